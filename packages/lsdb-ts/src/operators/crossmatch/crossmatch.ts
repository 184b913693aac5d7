import type { Batch } from "@lsdb-ts/wasm";
import { type Batches, coalesce } from "../../engine/batches.js";
import type { Context } from "../../engine/stage.js";
import { partitionsText } from "../../plan/explain.js";
import { cutsIn, defineOperator, type RowRequest } from "../../plan/operator.js";
import { positionColumns } from "../../plan/plan.js";
import { errorColumns } from "../pairing/errors.js";
import { type Probes, probeSpec, requestNear, rowsNear, withNearbyRows } from "../pairing/nearby.js";
import { neighbourhoodsOf } from "../pairing/neighbourhoods.js";
import { closedBatches, filterSide, narrowPaired, pairedBatches, pairingSpec, rowsInTurn } from "../pairing/node.js";
import { keepColumns } from "../steps/node.js";
import { withExtent } from "./extent.js";
import { type CrossmatchPlan, probeColumns } from "./node.js";

async function* leftBatches(context: Context, { left, rivals, rule }: CrossmatchPlan, parts: RowRequest[]): Batches {
  if (rivals || rule.excludeSelf) for (const part of parts) yield* closedBatches(context, left, part);
  else yield* coalesce(context, rowsInTurn(context, left, parts), context.batchBytes);
}

async function* matchRows(context: Context, plan: CrossmatchPlan, request: RowRequest): Batches {
  const { left, right, rule, rivals, extent } = plan;
  const spec = JSON.stringify({ ...rule, left: probeSpec(plan), right: right.coordinates });
  const layout = pairingSpec(context, plan);
  for (const { cell, parts } of neighbourhoodsOf(plan, [right], request)) {
    const vicinity = { left, cell, rule };
    async function* match(rows: Batch, nearby: Batch, probes: Probes): Batches {
      // A rival is within the radius of a right row that is within the radius of a probe, once it too has moved.
      const rivalReach = 2 * probes.largestRadius + (extent?.shift ?? 0);
      const rivalRows = rivals && (await rowsNear(context, rivals, requestNear(vicinity, probes, rivals, rivalReach)));
      yield* pairedBatches(context, context.wasm.Pairing.nearest(rows, probes, nearby, rivalRows, spec, layout));
    }
    for await (using rows of leftBatches(context, plan, parts))
      yield* withNearbyRows(context, vicinity, right, rows, match);
  }
}

export const isCrossmatch = defineOperator<CrossmatchPlan>({
  op: "crossmatch",
  inputs: ["left", "right", "rivals"],

  describe(plan) {
    const radius = plan.rule.radiusColumn ?? `${plan.rule.radiusArcsec}″`;
    return `crossmatch within ${radius}, keeping ${plan.keep} left rows, in ${partitionsText(plan)}`;
  },

  rows: matchRows,

  narrow: (plan, columns) => ({
    ...narrowPaired(plan, columns, {
      left: [...probeColumns(plan), ...errorColumns(plan.left, plan.rule.chiSquare?.left)],
      right: [...positionColumns(plan.right), ...errorColumns(plan.right, plan.rule.chiSquare?.right)],
    }),
    rivals: plan.rivals && keepColumns(plan.rivals, probeColumns(plan)),
  }),

  // Without a right row, a left row would choose its next nearest. A left row may be known by its place among all.
  pushFilter: (plan, condition) =>
    plan.rivals || plan.rule.excludeSelf ? undefined : filterSide(plan, "left", condition),

  prepare: async (plan, { options }) => (plan.rivals ? withExtent(plan, options) : plan),
  cuts: (plan, cell) => cutsIn(plan.left, cell),
  traits: () => ({ isCostly: true }),
});
