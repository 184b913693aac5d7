import { mapBatches } from "../../engine/batches.js";
import { partitionsText } from "../../plan/explain.js";
import { cutsIn, defineOperator, estimateBytes, planRows } from "../../plan/operator.js";
import { type Plan, type PlanShape, positionColumns, shapeOf } from "../../plan/plan.js";
import { coverageOf, overlapping } from "../../sky/pixel.js";
import { area, intersect, type Ranges, subtract, WHOLE_SKY } from "../../sky/ranges.js";
import type { Shape } from "../../sky/shapes.js";
import { keepColumns, keepRows } from "../steps/node.js";
import { type IndexLookup, lookUp } from "./lookup.js";

/** The rows of its input in some ranges of the sky and, with a shape, exactly inside that. */
export interface RegionPlan extends PlanShape {
  readonly op: "region";
  readonly input: Plan;
  readonly ranges: Ranges;
  readonly shape?: Shape;
  /** Preparing the plan turns these into narrower ranges. */
  readonly lookups?: readonly IndexLookup[];
}

/** Sorted leaves are read only in part, but a page is the least that can be. */
const MIN_SHARE_READ = 0.05;

export function within(input: Plan, ranges: Ranges, shape?: Shape): RegionPlan {
  return { ...shapeOf(input), op: "region", input, ranges, shape, partitions: overlapping(input.partitions, ranges) };
}

export const isRegion = defineOperator<RegionPlan>({
  op: "region",
  inputs: ["input"],

  describe(plan) {
    if (plan.lookups) return "look up ids in an index";
    const percent = Number(((100 * area(plan.ranges)) / area(WHOLE_SKY)).toPrecision(2));
    return `${plan.shape?.kind ?? "cells"}: ${percent}% of the sky, in ${partitionsText(plan)}`;
  },

  async *rows(context, plan, request) {
    const { shape, input } = plan;
    const ranges = intersect(request.ranges, plan.ranges);
    if (ranges.length === 0) return;
    if (!shape) return yield* planRows(context, input, { ...request, ranges });
    using test = new context.wasm.Region(JSON.stringify(shape));
    const near = planRows(context, input, { ...request, ranges, checkPositions: true });
    yield* mapBatches(near, (batch) => test.filter(batch, JSON.stringify(plan.coordinates)));
  },

  narrow(plan, columns) {
    const input = keepColumns(plan.input, plan.shape ? [...columns, ...positionColumns(plan)] : columns);
    return { ...plan, input, columns: input.columns };
  },

  pushFilter: (plan, condition) => ({ ...plan, input: keepRows(plan.input, condition) }),

  async prepare(plan) {
    let { ranges } = plan;
    for (const lookup of plan.lookups ?? []) ranges = intersect(ranges, await lookUp(lookup));
    return { ...plan, ranges, lookups: undefined, partitions: overlapping(plan.input.partitions, ranges) };
  },

  cuts: (plan, cell) => cutsIn(plan.input, cell),

  estimateBytes({ input, ranges, partitions }) {
    const touched = coverageOf(partitions);
    const share = Math.min(1, MIN_SHARE_READ + area(intersect(ranges, touched)) / (area(touched) || 1));
    return (estimateBytes(input) * share * partitions.length) / (input.partitions.length || 1);
  },

  traits: ({ shape, partitions, ranges }) => ({
    get keepsRows() {
      return !shape && subtract(coverageOf(partitions), ranges).length === 0;
    },
  }),
});
