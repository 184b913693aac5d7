import type { Column } from "@lsdb-ts/wasm";
import type { Coordinates } from "../../hats/table.js";
import { byPartition, defineOperator, mapInputs, planRows } from "../../plan/operator.js";
import type { Plan, PlanShape } from "../../plan/plan.js";
import { alignOuter } from "../../sky/pixel.js";
import { keepColumns, keepRows, withColumns } from "../steps/node.js";

/** In each partition, the rows of one input and then those of the other. */
export interface ConcatPlan extends PlanShape {
  readonly op: "concat";
  readonly left: Plan;
  readonly right: Plan;
}

export function concatenated(
  left: Plan,
  right: Plan,
  columns: readonly Column[],
  coordinates: Coordinates | undefined,
): ConcatPlan {
  return {
    op: "concat",
    left: withColumns(left, columns),
    right: withColumns(right, columns),
    columns,
    coordinates,
    partitions: alignOuter(left.partitions, right.partitions),
  };
}

defineOperator<ConcatPlan>({
  op: "concat",
  inputs: ["left", "right"],
  describe: () => "concatenate",

  async *rows(context, plan, request) {
    for (const [, part] of byPartition(plan, request)) {
      yield* planRows(context, plan.left, part);
      yield* planRows(context, plan.right, part);
    }
  },

  narrow: (plan, columns) => ({ ...mapInputs(plan, (input) => keepColumns(input, columns)), columns }),
  pushFilter: (plan, condition) => mapInputs(plan, (input) => keepRows(input, condition)),
});
