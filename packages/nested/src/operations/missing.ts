// Drops and fills a frame's missing values.
import { type Column, type ColumnPath, checkOptions, checkValue, explodedNames, is, resolvePath } from "@lsdb-ts/wasm";
import { type Block, lengthOf, omit, project } from "../block/block.js";
import { call, constant, isScalar, reference, type Scalar } from "../expression/program.js";
import { warnOfRoundedNumbers } from "../expression/rounded-numbers.js";
import { assignStep, targetOf } from "../steps/builders.js";
import {
  countsNan,
  type DropnaOptions,
  dropnaPaths,
  dropnaStep,
  dropsColumns,
  isPresent,
  MISSING_CHECKS,
  type MissingOptions,
} from "../steps/missing.js";
import { without } from "../steps/naming.js";
import { applyStep, evaluate, nullWhereEmpty, scopeOf } from "./apply.js";
import { applyOrPostpone } from "./postpone.js";
import { type FrameState, withBlock, withoutIndex } from "./state.js";
import { total } from "./totals.js";

function tally(block: Block, path: ColumnPath, options: MissingOptions): { present: number; missing: number } {
  const flags = evaluate(block, isPresent(path, options), path.column.name);
  const present = Number(total(flags, "sum"));
  return { present, missing: lengthOf(flags) - present };
}

function withoutSparseColumns(state: FrameState, options: DropnaOptions): Block {
  const { block } = state;
  const isSparse = (path: ColumnPath): boolean => {
    const { present, missing } = tally(block, path, options);
    if (options.thresh !== undefined) return present < options.thresh;
    return options.how === "all" ? present === 0 : missing > 0;
  };
  const names = dropnaPaths(scopeOf(state), options)
    .filter(isSparse)
    .map(({ column, nest }) => (nest ? `${nest.name}.${column.name}` : column.name));
  return project(block, without(block.columns, names));
}

export function dropna(state: FrameState, options: DropnaOptions): FrameState {
  checkValue("the options of dropna", options, is.record);
  const block = dropsColumns(options)
    ? withoutSparseColumns(state, options)
    : applyOrPostpone(state.block, dropnaStep(scopeOf(state), options));
  const kept = withBlock(state, block);
  return options.ignoreIndex ? withoutIndex(kept) : kept;
}

function suits(filler: Scalar, { type }: Column): boolean {
  if (typeof type !== "string") return false;
  if (type === "Null") return true;
  if (typeof filler === "string") return type === "Utf8";
  if (typeof filler === "boolean") return type === "Boolean";
  return filler instanceof Date ? /^(Date|Timestamp)/.test(type) : /^(U?Int|Float|Decimal)/.test(type);
}

export function fillna(
  state: FrameState,
  value: Scalar | Readonly<Record<string, Scalar>>,
  options: MissingOptions,
): FrameState {
  checkValue(
    "the filler",
    value,
    is.custom("a value, or an object of one for each column", (given) => isScalar(given) || is.record.test(given)),
  );
  checkOptions("fillna", options, MISSING_CHECKS);
  const { columns } = state.block;
  const needs = (filler: Scalar, path: ColumnPath): boolean =>
    suits(filler, path.column) && tally(state.block, path, options).missing > 0;
  const everywhere = (filler: Scalar): [string, Scalar][] =>
    explodedNames(omit(state.block, [state.index]).columns)
      .filter((name) => needs(filler, resolvePath(columns, name)))
      .map((name) => [name, filler]);
  let { block } = state;
  for (const [name, filler] of isScalar(value) ? everywhere(value) : Object.entries(value)) {
    const path = resolvePath(columns, name);
    const own = reference(path);
    const values = countsNan(path, options) ? call("where", call("isnan", own), constant(null), own) : own;
    const filled = call("fillna", values, constant(filler));
    warnOfRoundedNumbers(filled, columns);
    block = applyStep(block, assignStep(columns, targetOf(columns, name), filled));
    if (path.nest) block = nullWhereEmpty(block, path.nest.name);
  }
  return withBlock(state, block);
}
