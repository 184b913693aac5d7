// Works backwards through steps, to find how little of their input some of their output needs.
import { type Column, itemAt, namesOf, nestType, subColumns } from "@lsdb-ts/wasm";
import { columnsRead, nestOf } from "../expression/program.js";
import { columnsAfter, type Step } from "./step.js";

/**
 * Returns those of `columns` that any list wants, in their own order. A nest has the sub-columns wanted, and at least
 * one.
 */
export function coveringColumns(columns: readonly Column[], ...lists: readonly (readonly Column[])[]): Column[] {
  const wanted = lists.flat();
  return columns.flatMap((column) => {
    const asks = wanted.filter(({ name }) => name === column.name);
    const fields = subColumns(column.type);
    if (asks.length === 0 || !fields) return asks.length === 0 ? [] : [column];
    const names = asks.flatMap(({ type }) => namesOf(subColumns(type) ?? []));
    const kept = fields.filter(({ name }) => names.includes(name));
    return [
      kept.length === fields.length
        ? column
        : { ...column, type: nestType(kept.length > 0 ? kept : fields.slice(0, 1)) },
    ];
  });
}

function partOfNest(name: string, subs: readonly string[]): Column {
  return { name, type: nestType(subs.map((sub) => ({ name: sub, type: "Null" }))) };
}

function renamedBack(before: readonly Column[], after: readonly Column[], wanted: readonly Column[]): Column[] {
  return wanted.map(({ name, type }) => {
    const at = namesOf(after).indexOf(name);
    const old = itemAt(before, at);
    const fresh = itemAt(after, at);
    const fields = subColumns(type);
    return fields
      ? { ...old, type: nestType(renamedBack(subColumns(old.type) ?? [], subColumns(fresh.type) ?? [], fields)) }
      : old;
  });
}

/** Returns the step as it should run, or nothing if its work is unwanted; and what it then needs. */
function narrowStep(
  step: Step,
  before: readonly Column[],
  after: readonly Column[],
  wanted: readonly Column[],
): [Step | undefined, readonly Column[]] {
  const find = (name: string): Column | undefined => wanted.find((column) => column.name === name);
  const besides = (name: string): Column[] => wanted.filter((column) => column.name !== name);
  const subsWanted = (nest: string): string[] => namesOf(subColumns(find(nest)?.type ?? "Null") ?? []);
  switch (step.do) {
    case "select":
      return [{ do: "select", columns: wanted }, wanted];
    case "rename":
      return [{ do: "rename", columns: wanted }, renamedBack(before, after, wanted)];
    case "filter": {
      const nest = nestOf(step.code);
      return nest !== undefined && !find(nest)
        ? [undefined, wanted]
        : [step, [...wanted, ...columnsRead(step.code, before)]];
    }
    case "assign": {
      if (step.nest === undefined)
        return find(step.name)
          ? [step, [...besides(step.name), ...columnsRead(step.code, before)]]
          : [undefined, wanted];
      const subs = subsWanted(step.nest);
      if (!subs.includes(step.name)) return [undefined, wanted];
      return [
        step,
        [
          ...besides(step.nest),
          partOfNest(
            step.nest,
            subs.filter((sub) => sub !== step.name),
          ),
          ...columnsRead(step.code, before),
        ],
      ];
    }
    case "sortElements":
      return find(step.nest)
        ? [
            step,
            [
              ...wanted,
              partOfNest(
                step.nest,
                step.ordering.keys.map(([key]) => key),
              ),
            ],
          ]
        : [undefined, wanted];
    case "periods":
    case "features":
    case "bins": {
      const { nest, time, value, error = time, band = time } = step.curves;
      return step.outputs.some(find)
        ? [step, [...wanted, partOfNest(nest, [time, value, error, band])]]
        : [undefined, wanted];
    }
    case "pack": {
      const lists = subsWanted(step.name);
      return find(step.name)
        ? [{ ...step, lists }, [...besides(step.name), ...before.filter(({ name }) => lists.includes(name))]]
        : [undefined, wanted];
    }
    default:
      return [step, before];
  }
}

/** Returns the input columns that `wanted` depends on, and steps that make exactly `wanted` from them. */
export function stepInputs(
  columns: readonly Column[],
  steps: readonly Step[],
  wanted: readonly Column[],
): { inputs: Column[]; steps: Step[] } {
  const stages = [columns];
  for (const step of steps) stages.push(columnsAfter(stages.at(-1) ?? [], [step]));
  let needed = coveringColumns(stages.at(-1) ?? [], wanted);
  const narrowed: Step[] = [{ do: "select", columns: wanted }];
  for (let at = steps.length - 1; at >= 0; at--) {
    const [step, needs] = narrowStep(itemAt(steps, at), stages[at] ?? [], stages[at + 1] ?? [], needed);
    needed = coveringColumns(stages[at] ?? [], needs);
    // Each step gets exactly the columns that it expects, since a rename goes by position.
    if (step) narrowed.unshift({ do: "select", columns: needed }, step);
  }
  return { inputs: needed, steps: narrowed };
}
