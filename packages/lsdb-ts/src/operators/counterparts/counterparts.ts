import { itemAt, namesOf } from "@lsdb-ts/wasm";
import { partitionsText } from "../../plan/explain.js";
import { cutsIn, defineOperator } from "../../plan/operator.js";
import { columnsNamed, type Plan } from "../../plan/plan.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { type ErrorSpec, errorColumns } from "../pairing/errors.js";
import { keepColumns } from "../steps/node.js";
import { groupsOf, weighed } from "./groups.js";
import { type CounterpartsPlan, carriedColumns, inRoles, OTHER_ROLES, othersOf } from "./node.js";
import { settled } from "./settle.js";

// It has no `pushFilter`: with fewer rows beneath it, the densities, the completeness and the rivals would all change.
export const isCounterparts = defineOperator<CounterpartsPlan>({
  op: "counterparts",
  inputs: ["primary", ...OTHER_ROLES],
  describe: (plan) => `weigh counterparts within ${plan.model.radiusArcsec}″, in ${partitionsText(plan)}`,

  async *rows(context, plan, request) {
    const outputs = JSON.stringify([{ name: INDEX_COLUMN, from: { column: [0, INDEX_COLUMN] } }, ...plan.outputs]);
    for await (const groups of groupsOf(context, plan, request)) {
      const next = () => weighed(() => groups.nextBatch(outputs, context.batchBytes));
      for (let batch = next(); batch; batch = next()) {
        yield batch;
        await context.checkCancelled();
      }
    }
  },

  narrow(plan, columns) {
    const { model } = plan;
    const outputs = plan.outputs.filter(({ name }) => namesOf(columns).includes(name));
    const narrowed = (input: Plan, catalog: number, errors: ErrorSpec, used: (string | undefined)[]): Plan =>
      keepColumns(input, [
        ...carriedColumns(outputs, columns, catalog),
        ...errorColumns(input, errors),
        ...columnsNamed(input, used),
      ]);
    const measured = model.others.flatMap(({ density, covered }) => [density.column, covered]);
    const others = othersOf(plan).map((other, at) => {
      const { errors, priors } = itemAt(model.others, at);
      return narrowed(
        other,
        at + 1,
        errors,
        priors.map(({ column }) => column),
      );
    });
    return {
      ...plan,
      ...inRoles(others),
      columns,
      outputs,
      primary: narrowed(plan.primary, 0, model.primary, measured),
    };
  },

  prepare: (plan, { options }) => settled(plan, options),
  cuts: (plan, cell) => cutsIn(plan.primary, cell),
  traits: () => ({ isCostly: true }),
});
