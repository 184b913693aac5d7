import { mapBatches } from "../../engine/batches.js";
import { byPartition, defineOperator, planRows } from "../../plan/operator.js";
import { columnsNamed, positionColumns } from "../../plan/plan.js";
import { keepColumns } from "../steps/node.js";
import { withJoinedGroups } from "./crossings.js";
import { type GroupsPlan, positionsIn } from "./node.js";

defineOperator<GroupsPlan>({
  op: "groups",
  inputs: ["input", "positions"],
  describe: ({ radiusArcsec }) => `group within ${radiusArcsec}″`,

  async *rows(context, plan, request) {
    const { tiles = plan.partitions, joined = new BigUint64Array() } = plan;
    for (const [cell, part] of byPartition({ partitions: tiles }, request)) {
      using inside = await positionsIn(context, plan, cell);
      using local = new context.wasm.LocalGroups(inside, JSON.stringify(plan.coordinates), plan.radiusArcsec);
      yield* mapBatches(planRows(context, plan.input, part), (batch) => local.label(batch, joined, ...plan.names));
    }
  },

  narrow(plan, columns) {
    const input = keepColumns(plan.input, columns);
    const positions = keepColumns(plan.positions, positionColumns(plan.positions));
    return { ...plan, input, positions, columns: [...input.columns, ...columnsNamed(plan, plan.names)] };
  },

  prepare: (plan, { options }) => withJoinedGroups(plan, options),
  traits: () => ({ isCostly: true }),
});
