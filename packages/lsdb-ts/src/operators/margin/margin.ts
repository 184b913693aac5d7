import { defineOperator, planRows } from "../../plan/operator.js";
import { type Plan, type PlanShape, shapeOf } from "../../plan/plan.js";
import { BASE_PIXELS, overlapping, splitBy } from "../../sky/pixel.js";
import { MARGIN_DETAIL, surroundings } from "../../sky/surroundings.js";
import { keepColumns } from "../steps/node.js";

/** For each partition, the rows round it. Unlike other plans, it can only be asked for whole partitions. */
export interface MarginPlan extends PlanShape {
  readonly op: "margin";
  readonly input: Plan;
  readonly arcsec: number;
}

/** The gaps get a margin too, for the sake of left rows that fall just outside the catalog. */
export function marginOf(input: Plan, arcsec: number): MarginPlan {
  const partitions = BASE_PIXELS.flatMap((cell) => splitBy(cell, input.partitions));
  return { ...shapeOf(input), op: "margin", input, arcsec, partitions };
}

defineOperator<MarginPlan>({
  op: "margin",
  inputs: ["input"],
  describe: ({ arcsec }) => `margin of ${arcsec}″`,

  async *rows(context, plan, request) {
    for (const cell of overlapping(plan.partitions, request.ranges))
      yield* planRows(context, plan.input, { ranges: surroundings(cell, plan.arcsec, MARGIN_DETAIL) });
  },

  narrow(plan, columns) {
    const input = keepColumns(plan.input, columns);
    return { ...plan, input, columns: input.columns };
  },
});
