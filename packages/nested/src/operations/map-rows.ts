import {
  type ColumnPath,
  checkOptions,
  checkValue,
  failure,
  is,
  itemAt,
  locate,
  namesOf,
  resolvePath,
  subColumns,
} from "@lsdb-ts/wasm";
import { type Data, DataType } from "apache-arrow";
import { type Block, beside, bounded, pick, placed } from "../block/block.js";
import { CHUNK_BYTES } from "../block/bridge.js";
import { arrayReader, cellReader, type Reader, rawNumbers, spanReader, type Value } from "../block/cells.js";
import { copyOfArray, DEEPEST, inferType, type TypedArray, typeOfArray } from "../block/infer.js";
import { listOf, type Names, nestNamed, pathsInNest, targetOf } from "../steps/builders.js";
import { parseType } from "../steps/types.js";
import { applyStep, graft } from "./apply.js";
import { checkSameShape } from "./assign.js";
import { columnsOfObjects, type Types, typedColumn } from "./create.js";
import { type FrameState, indexOnly, withBlock } from "./state.js";

/** A base value, or a row's values of a sub-column or list. It is a copy, which the function may sort or change. */
export type RowInput = Value | TypedArray;

export interface MapRowsOptions {
  /** What the function is given. A nest's name means all its sub-columns. The default is every column. */
  readonly columns?: Names;
  /** "dict", the default, passes one object keyed by name; "args" passes each value as an argument. */
  readonly rowContainer?: "dict" | "args";
  /** Names for the outputs, in order. */
  readonly outputNames?: Names;
  /** Whether outputs named `x.y` go in the nest `x`. The default is true. */
  readonly inferNesting?: boolean;
  /** Adds the outputs to the frame's columns, instead of just to its index. */
  readonly appendColumns?: boolean;
  /** The outputs' types, such as `{ n: "int32", "lc.phase": "float" }`. Otherwise they are inferred. */
  readonly meta?: Types;
  /** Arguments that are passed to the function after the row. */
  readonly args?: readonly unknown[];
}

export const MAP_ROWS_CHECKS = {
  columns: is.nameOrNames,
  rowContainer: is.oneOf("dict", "args"),
  outputNames: is.nameOrNames,
  inferNesting: is.flag,
  appendColumns: is.flag,
  meta: is.record,
  args: is.custom("a list", Array.isArray),
};

/** Returns a value, an array of values for several columns, a typed array for a list, or an object of named outputs. */
export type RowFunction = (...inputs: never[]) => unknown;

/** What the function gave for one row, by name or position. */
type Outputs = Readonly<Record<string, unknown>>;

function inputReader(block: Block, { column, nest }: ColumnPath, data: readonly Data[]): Reader<RowInput> {
  const own = itemAt(data, namesOf(block.columns).indexOf((nest ?? column).name));
  if (!DataType.isList(own.type) && !DataType.isFixedSizeList(own.type)) {
    const read = cellReader(own);
    return DataType.isFloat(own.type) ? (row) => read(row) ?? Number.NaN : read;
  }
  const { items, span } = spanReader(own);
  const values = nest ? itemAt(items.children, namesOf(subColumns(nest.type) ?? []).indexOf(column.name)) : items;
  // One copy for the whole chunk keeps the frame out of the function's reach, and costs less than one for each row.
  const read = arrayReader(values, rawNumbers(values)?.slice());
  return (row) => (nest || own.getValid(row) ? read(...span(row)) : null);
}

function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** A function may return the same array or object for every row, filled afresh, so each result is copied at once. */
function snapshot(value: unknown, depth = 0): unknown {
  if (typeof value !== "object" || value === null || depth > DEEPEST) return value;
  if (typeOfArray(value)) return copyOfArray(value as TypedArray);
  if (value instanceof Date) return new Date(value);
  if (Array.isArray(value)) return value.map((item) => snapshot(item, depth + 1));
  if (!isPlainObject(value)) return value;
  const copy = { ...value };
  for (const name in copy) copy[name] = snapshot(copy[name], depth + 1);
  return copy;
}

function callOnRows(block: Block, func: RowFunction, { columns, rowContainer, args = [] }: MapRowsOptions): Outputs[] {
  const paths = listOf(columns ?? namesOf(block.columns)).flatMap((name) => {
    const path = resolvePath(block.columns, name);
    return !path.nest && subColumns(path.column.type) ? pathsInNest(block.columns, name) : [path];
  });
  const keys = paths.map(({ column, nest }) => (nest ? `${nest.name}.${column.name}` : column.name));
  const call = func as (...inputs: unknown[]) => unknown;
  const results: Outputs[] = [];
  for (const [{ length, data }, start] of placed(bounded(block, CHUNK_BYTES))) {
    const readers = paths.map((path) => inputReader(block, path, data));
    for (let row = 0; row < length; row++) {
      const inputs = readers.map((read) => read(row));
      let result: unknown;
      try {
        result =
          rowContainer === "args"
            ? call(...inputs, ...args)
            : call(Object.fromEntries(keys.map((key, at) => [key, inputs[at]])), ...args);
      } catch (error) {
        throw failure("USER_FUNCTION", `the function threw ${error}`, { row: start + row + 1 }, error);
      }
      if (result instanceof Promise)
        throw failure("USER_FUNCTION", "the function must not be async", { row: start + row + 1 });
      results.push(asRecord(snapshot(result)));
    }
  }
  return results;
}

function asRecord(result: unknown): Outputs {
  if (result === null || result === undefined) return {};
  if (isPlainObject(result)) return result;
  return Array.isArray(result) ? Object.fromEntries(result.entries()) : { 0: result };
}

function namedOutputs(results: readonly Outputs[], { outputNames, meta }: MapRowsOptions): [string, unknown[]][] {
  const outputs = columnsOfObjects(results);
  const declared = Object.keys(meta ?? {});
  const isUnnamed = outputs.every(([name], at) => name === String(at));
  const names = outputNames === undefined ? (isUnnamed && meta ? declared : undefined) : listOf(outputNames);
  const blank = (): unknown[] => results.map(() => null);
  if (names && outputs.length > 0 && outputs.length !== names.length) {
    throw failure("INVALID_ARGUMENT", `the function gives ${outputs.length} outputs, but ${names.length} were named`);
  }
  const named = new Map(names ? names.map((name, at) => [name, outputs[at]?.[1] ?? blank()]) : outputs);
  return [...named, ...declared.filter((name) => !named.has(name)).map((name): [string, unknown[]] => [name, blank()])];
}

export function mapRows(state: FrameState, func: RowFunction, options: MapRowsOptions): FrameState {
  checkValue("the row function", func, is.callable);
  checkOptions("mapRows", options, MAP_ROWS_CHECKS);
  const { inferNesting = true, appendColumns = false } = options;
  const types = new Map(Object.entries(options.meta ?? {}).map(([name, type]) => [name, parseType(type, name)]));
  let block = appendColumns ? state.block : indexOnly(state);
  const nests = new Map<string, Block[]>();
  for (const [output, values] of namedOutputs(callOnRows(state.block, func, options), options)) {
    const { nest, name } = inferNesting ? targetOf(state.block.columns, output) : { nest: undefined, name: output };
    const declared = types.get(output);
    if (nest === undefined) {
      block = beside(block, typedColumn(name, values, declared ?? inferType(values, name)));
      continue;
    }
    try {
      const inferred = declared ? { list: declared } : inferType(values, output);
      if (inferred !== "Null" && !(typeof inferred === "object" && "list" in inferred))
        throw failure("INVALID_DATA", "an output for a nest must be an array");
      nests.set(nest, [
        ...(nests.get(nest) ?? []),
        typedColumn(name, values, inferred === "Null" ? { list: inferred } : inferred),
      ]);
    } catch (error) {
      throw locate(error, { column: output });
    }
  }
  for (const [name, lists] of nests) {
    const together = beside(...lists);
    const nest = applyStep(together, { do: "pack", name, lists: namesOf(together.columns) });
    if (namesOf(block.columns).includes(name)) checkSameShape(pick(block, [nestNamed(block.columns, name).name]), nest);
    block = graft(block, nest);
  }
  return withBlock(state, block);
}
