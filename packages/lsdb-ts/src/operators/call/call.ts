import { cutsIn, defineOperator, mapInputs } from "../../plan/operator.js";
import { keepColumns } from "../steps/node.js";
import type { CallPlan } from "./node.js";
import { callRows } from "./run.js";

defineOperator<CallPlan>({
  op: "call",
  inputs: ["input", "other"],
  describe: ({ isWhole }) => `call a function on ${isWhole ? "each partition" : "batches of rows"}`,
  rows: callRows,

  narrow(plan, columns) {
    const whole = mapInputs(plan, (input) => keepColumns(input, input.columns));
    return plan.reads ? { ...whole, columns, input: keepColumns(plan.input, [...plan.reads, ...columns]) } : whole;
  },

  cuts: async (plan, cell) => (plan.isWhole ? [] : cutsIn(plan.input, cell)),
  traits: ({ input, callback, isWhole, inPieces }) => ({
    wholeInput: isWhole && !inPieces ? input : undefined,
    closure: callback.recipe ? undefined : callback,
  }),
});
