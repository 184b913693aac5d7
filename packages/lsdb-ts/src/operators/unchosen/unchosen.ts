import { byPartition, defineOperator } from "../../plan/operator.js";
import { type Plan, type PlanShape, positionColumns, shapeOf } from "../../plan/plan.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { withExtent } from "../crossmatch/extent.js";
import { type CrossmatchPlan, type Match, matchPlan } from "../crossmatch/node.js";
import { probesOf, requestNear, rowsNear } from "../pairing/nearby.js";
import { closedBatches } from "../pairing/node.js";
import { keepColumns } from "../steps/node.js";

/** The rows of `input` that `pairs`, a match against the same rows, never chose. */
export interface UnchosenPlan extends PlanShape {
  readonly op: "unchosen";
  readonly input: Plan;
  readonly pairs: CrossmatchPlan;
}

/** Returns the right rows of a match that are in no pair. */
export function unchosenRows(match: Match): UnchosenPlan {
  const pairs = matchPlan(match, "matched", {
    outputs: [
      { from: "right", column: INDEX_COLUMN, name: "index" },
      { from: "rightOrdinal", name: "ordinal" },
    ],
    columns: [
      { name: "index", type: "Int64" },
      { name: "ordinal", type: "UInt32" },
    ],
  });
  return { ...shapeOf(match.right), op: "unchosen", input: match.right, pairs };
}

defineOperator<UnchosenPlan>({
  op: "unchosen",
  inputs: ["input", "pairs"],
  describe: () => "rows that no pair has",

  async *rows(context, plan, request) {
    const { extent, rule, left } = plan.pairs;
    const radiusArcsec = extent ? extent.radius + extent.shift : rule.radiusArcsec;
    for (const [cell, part] of byPartition(plan, { ...request, checkPositions: true })) {
      const vicinity = { left: plan.input, cell, rule: { radiusArcsec } };
      for await (using rows of closedBatches(context, plan.input, part)) {
        using probes = probesOf(context, vicinity, rows);
        using chosen = await rowsNear(context, plan.pairs, requestNear(vicinity, probes, left));
        const rest = rows.without(chosen);
        if (rest.rows > 0) yield rest;
        else rest.free();
      }
    }
  },

  narrow(plan, columns) {
    const input = keepColumns(plan.input, [...columns, ...positionColumns(plan)]);
    // The match keeps all its own columns, so it stays a match, and only its inputs are narrowed.
    const pairs = keepColumns(plan.pairs, plan.pairs.columns) as CrossmatchPlan;
    return { ...plan, input, columns: input.columns, pairs };
  },

  prepare: async (plan, { options }) => ({ ...plan, pairs: await withExtent(plan.pairs, options) }),
});
