import { type Code, columnsAfter, constant, coveringColumns, type Instruction, type Step } from "@lsdb-ts/nested/steps";
import { type Column, namesOf, subColumns } from "@lsdb-ts/wasm";
import { operatorOf } from "../../plan/operator.js";
import { batchColumns, coordinatesAmong, type Plan, type PlanShape, shapeOf } from "../../plan/plan.js";

/** Steps that need no more than the batch in hand: filters, new columns, periods and so on. */
export interface StepsPlan extends PlanShape {
  readonly op: "steps";
  readonly input: Plan;
  readonly steps: readonly Step[];
}

export function withStep(input: Plan, step: Step): StepsPlan {
  const columns = columnsAfter(batchColumns(input), [step]).slice(1);
  const follow = (name: string): string =>
    step.do === "rename" ? (columns[namesOf(input.columns).indexOf(name)]?.name ?? name) : name;
  const coordinates = input.coordinates && { ra: follow(input.coordinates.ra), dec: follow(input.coordinates.dec) };
  return {
    op: "steps",
    input,
    steps: [step],
    columns,
    coordinates: coordinatesAmong(columns, coordinates),
    partitions: input.partitions,
  };
}

/** Picks and converts columns by name. Those that the input lacks are null. */
export function withColumns(input: Plan, columns: readonly Column[]): Plan {
  const missing = columns.filter(({ name }) => !namesOf(input.columns).includes(name));
  const filled = missing.reduce(
    (plan: Plan, { name }) => withStep(plan, { do: "assign", name, code: constant(null) }),
    input,
  );
  return withStep(filled, { do: "select", columns: batchColumns({ columns }) });
}

export function withNames(input: Plan, rename: (name: string) => string): Plan {
  const columns = input.columns.map((column) => ({ ...column, name: rename(column.name) }));
  return withStep(input, { do: "rename", columns: batchColumns({ columns }) });
}

function spelling(columns: readonly Column[]): string {
  return JSON.stringify(columns.map(({ name, type }) => [name, namesOf(subColumns(type) ?? [])]));
}

/**
 * Returns the same rows with just the wanted columns and sub-columns, in the plan's own order. Every node beneath is
 * narrowed to what something above it uses.
 */
export function keepColumns(plan: Plan, wanted: readonly Column[]): Plan {
  const columns = coveringColumns(plan.columns, wanted);
  const input = operatorOf(plan).narrow(plan, columns);
  if (spelling(input.columns) === spelling(columns)) return input;
  const steps: Step[] = [{ do: "select", columns: batchColumns({ columns }) }];
  const selected: StepsPlan = { ...shapeOf(input), op: "steps", input, columns, steps };
  return selected;
}

export function filtered(input: Plan, code: Code): StepsPlan {
  return { ...shapeOf(input), op: "steps", input, steps: [{ do: "filter", code }] };
}

/** Applies a condition as near to the plan's scans as it can go without changing the result. */
export function keepRows(plan: Plan, condition: Code): Plan {
  return operatorOf(plan).pushFilter?.(plan, condition) ?? filtered(plan, condition);
}

/** Returns the condition in terms of an input's columns, if each of its own is one of those unchanged. */
export function translated(code: Code, source: (name: string) => string | undefined): Code | undefined {
  const steps = code.map((step): Instruction | undefined => {
    if (step.op !== "column") return step;
    const name = source(step.name);
    return name === undefined ? undefined : { op: "column", name };
  });
  return steps.every((step) => step !== undefined) ? steps : undefined;
}
