// Splits and counts a nest's elements by the value of a sub-column.
import { type Column, checkOptions, failure, is, resolvePath } from "@lsdb-ts/wasm";
import { type Block, beside, lengthsOf, named, omit, pick, project } from "../block/block.js";
import { columnOf } from "../block/build.js";
import { type Code, call, isIn, perRow, reference, type Scalar } from "../expression/program.js";
import { warnOfRoundedNumbers } from "../expression/rounded-numbers.js";
import { nestNamed } from "../steps/builders.js";
import { without } from "../steps/naming.js";
import { applyStep, evaluate } from "./apply.js";
import { conformed } from "./combine.js";
import { type FrameState, indexOnly, withBlock } from "./state.js";
import { distinct, total } from "./totals.js";

function categoryOf(block: Block, nest: string, by: string): Code {
  return reference(resolvePath(block.columns, `${nest}.${by}`));
}

function refuseNulls(block: Block, nest: string, by: string, advice: string): void {
  if (total(evaluate(block, call("isna", categoryOf(block, nest, by)), by), "max")) {
    throw failure("INVALID_DATA", `some elements have no value here; ${advice}`, { column: `${nest}.${by}` });
  }
}

export interface SplitOptions<Values = readonly Scalar[]> {
  /** The values to split by. The default is every value, in order of first appearance. */
  readonly values?: Values;
  /** Leaves the sub-column that was split on out of the new nests. */
  readonly dropByCol?: boolean;
  /** Leaves the original nest out of the result. */
  readonly dropNested?: boolean;
}

export function split(
  state: FrameState,
  nest: string,
  by: string,
  options: SplitOptions<Iterable<Scalar>>,
): FrameState {
  checkOptions("split", options, {
    values: is.list,
    dropByCol: is.flag,
    dropNested: is.flag,
  });
  const source = pick(state.block, [nestNamed(state.block.columns, nest).name]);
  const category = categoryOf(source, nest, by);
  if (options.dropNested && !options.values)
    refuseNulls(source, nest, by, "they would be in no nest, so fill or drop them first");
  const values = [...(options.values ?? distinct(evaluate(source, category, by)))];
  warnOfRoundedNumbers(isIn(category, values), source.columns);
  const parts = values.map((value) => {
    const part = applyStep(source, { do: "filter", code: isIn(category, [value]) });
    return named(options.dropByCol ? project(part, without(part.columns, `${nest}.${by}`)) : part, `${nest}_${value}`);
  });
  return withBlock(state, beside(omit(state.block, options.dropNested ? [nest] : []), ...parts));
}

export interface CountNestedOptions {
  /** A sub-column whose values are each counted apart. */
  readonly by?: string;
  /** Whether the counts are added to the frame, which is the default. False gives just the counts. */
  readonly join?: boolean;
  /** Leaves out elements whose `by` is null, which are otherwise an error. */
  readonly dropna?: boolean;
}

export function countNested(state: FrameState, nest: string, options: CountNestedOptions): FrameState {
  checkOptions("countNested", options, { by: is.name, join: is.flag, dropna: is.flag });
  const { by, join = true } = options;
  const source = pick(state.block, [nestNamed(state.block.columns, nest).name]);
  const base = join ? state.block : indexOnly(state);
  if (by === undefined) return withBlock(state, beside(base, columnOf(`n_${nest}`, lengthsOf(source))));
  const category = categoryOf(source, nest, by);
  if (!options.dropna) refuseNulls(source, nest, by, "set dropna to leave them out");
  const counts = distinct(evaluate(source, category, by)).map((value) => {
    const column: Column = { name: `n_${nest}_${value}`, type: "Int32" };
    return conformed(evaluate(source, perRow("sum", isIn(category, [value])), column.name), [column]);
  });
  return withBlock(
    state,
    beside(base, ...counts.sort((a, b) => ((a.columns[0]?.name ?? "") < (b.columns[0]?.name ?? "") ? -1 : 1))),
  );
}
