import { nestOf, type Step, stepInputs } from "@lsdb-ts/nested/steps";
import { type Batch, type Column, failure, LsdbError, namesOf } from "@lsdb-ts/wasm";
import { mapBatches } from "../../engine/batches.js";
import { columnsText } from "../../plan/explain.js";
import { cutsIn, defineOperator, planRows } from "../../plan/operator.js";
import { batchColumns } from "../../plan/plan.js";
import { isCostlyStep } from "../../plan/table-source.js";
import { stepText } from "./describe.js";
import { keepColumns, keepRows, type StepsPlan, translated } from "./node.js";

const ROW_KEEPING_STEPS = ["select", "rename", "pack", "sortElements"];

/** Returns the column that a step makes or changes, if there is just one. */
function columnChangedBy(step: Step): string | undefined {
  switch (step.do) {
    case "assign":
      return step.nest ?? step.name;
    case "filter":
      return nestOf(step.code);
    case "sortElements":
      return step.nest;
    case "pack":
      return step.name;
    default:
      return undefined;
  }
}

/** Returns the input's column that comes through a lone step as `name`, with its values and type unchanged. */
function sourceOf(plan: StepsPlan, name: string): string | undefined {
  const [step, ...others] = plan.steps;
  if (!step || others.length > 0 || step.do === "explode" || name === columnChangedBy(step)) return undefined;
  const before = batchColumns(plan.input);
  const after = batchColumns(plan);
  const source = step.do === "rename" ? before[namesOf(after).indexOf(name)]?.name : name;
  const typeIn = (columns: Column[], wanted?: string): string =>
    JSON.stringify(columns.find((column) => column.name === wanted)?.type);
  return typeIn(before, source) === typeIn(after, name) ? source : undefined;
}

function applied(batch: Batch, steps: string): Batch {
  try {
    return batch.apply(steps);
  } catch (error) {
    if (!(error instanceof LsdbError) || error.row === undefined) throw error;
    // A place in a batch means nothing to the user, but the row's index finds it.
    const place = `in the row whose _healpix_29 is ${batch.indexes()[error.row - 1]}`;
    throw failure(error.code, `${error.reason}, ${place}`, { column: error.column });
  }
}

export const isSteps = defineOperator<StepsPlan>({
  op: "steps",
  inputs: ["input"],
  describe: (plan) => plan.steps.flatMap((step) => stepText(step) ?? []).join("; ") || `select ${columnsText(plan)}`,

  rows(context, plan, request) {
    const steps = JSON.stringify(plan.steps);
    return mapBatches(planRows(context, plan.input, request), (batch) => applied(batch, steps));
  },

  narrow(plan, columns) {
    const { inputs, steps } = stepInputs(batchColumns(plan.input), plan.steps, batchColumns({ columns }));
    return { ...plan, columns, steps, input: keepColumns(plan.input, inputs) };
  },

  pushFilter(plan, condition) {
    const own = translated(condition, (name) => sourceOf(plan, name));
    return own && { ...plan, input: keepRows(plan.input, own) };
  },

  // Preparing the input may have left it fewer partitions.
  prepare: async (plan) => ({ ...plan, partitions: plan.input.partitions }),
  cuts: (plan, cell) => cutsIn(plan.input, cell),
  traits: ({ steps }) => ({
    isCostly: steps.some(isCostlyStep),
    keepsRows: steps.every((step) => ROW_KEEPING_STEPS.includes(step.do)),
  }),
});
