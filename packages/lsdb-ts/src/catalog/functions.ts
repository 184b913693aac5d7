// Operations that call a user's function: a closure on the calling thread, or a reference wherever the task runs.

import { type Assignment, type MapRowsOptions, NestedFrame, type RowFunction } from "@lsdb-ts/nested";
import { frameFromStreams, MAP_ROWS_CHECKS, type Untyped } from "@lsdb-ts/nested/internal";
import { coveringColumns, listOf, parseType } from "@lsdb-ts/nested/steps";
import { type Column, checkOptions, checkValue, failure, is, namesOf, selectColumns, typeName } from "@lsdb-ts/wasm";
import { moduleUrl } from "#platform";
import { type Callback, register, type Usage } from "../engine/callbacks.js";
import type { CallPlan } from "../operators/call/node.js";
import {
  type AnyFunction,
  asFrame,
  callOnPartition,
  frameFunction,
  refuseUndeclared,
  resultColumns,
} from "../operators/call/user-functions.js";
import { alignedPartitions } from "../operators/pairing/layout.js";
import { batchColumns, coordinatesAmong, type Plan } from "../plan/plan.js";
import { type HealpixPixel, INDEX_COLUMN } from "../sky/pixel.js";
import { type CatalogState, withPlan } from "./state.js";
import { explainingUnloaded, refuseMoving, withoutIndexOn } from "./transforms.js";

/** A function that each worker imports for itself, so that it runs on every core or on a cluster. */
export interface FunctionReference {
  /** A URL, or a path from the working folder. */
  readonly module: string | URL;
  /** By default, the default export. */
  readonly export?: string;
  /** Plain data, passed to the function last. */
  readonly args?: readonly unknown[];
}

type UserFunction = ((...inputs: never[]) => unknown) | FunctionReference;

const isList = is.custom("a list", Array.isArray);

/** All that follows the rows in a call. */
function extraArguments(func: UserFunction, args: readonly unknown[] = []): readonly unknown[] {
  checkValue(
    "the function",
    func,
    is.either(
      is.callable,
      is.custom("{ module, export }", (value) => Object(value).module !== undefined),
    ),
  );
  if (typeof func === "function") return [...args];
  const isModule = is.custom("a path or URL", (value) => value instanceof URL || is.name.test(value));
  checkOptions("a function reference", func, { module: isModule, export: is.name, args: isList });
  try {
    return structuredClone([...args, ...(func.args ?? [])]);
  } catch (error) {
    throw failure("INVALID_ARGUMENT", "the args of a function reference must be plain data", {}, error);
  }
}

function callbackFor(func: UserFunction, usage: Usage): Callback {
  if (typeof func === "function") return register(frameFunction(func as AnyFunction, usage));
  return { recipe: { module: moduleUrl(func.module), name: func.export ?? "default", usage } };
}

export function emptyFrameOf(plan: Plan): NestedFrame {
  return frameFromStreams(batchColumns(plan), [], INDEX_COLUMN);
}

/** An operation that is a frame method applied to each batch. */
function onBatches(
  state: CatalogState,
  columns: readonly Column[],
  callback: Callback,
  reads?: readonly Column[],
): CatalogState {
  const { plan: input } = state;
  const coordinates = coordinatesAmong(columns, input.coordinates);
  const { partitions } = input;
  const plan: CallPlan = { op: "call", input, callback, isWhole: false, reads, columns, coordinates, partitions };
  return { ...state, plan };
}

export function mappedRows(
  state: CatalogState,
  func: RowFunction | FunctionReference,
  given: MapRowsOptions,
): CatalogState {
  checkOptions("mapRows", given, MAP_ROWS_CHECKS);
  const { meta, appendColumns } = given;
  if (!meta)
    throw failure("INVALID_ARGUMENT", 'a catalog needs the types of the outputs, as in meta: { period: "double" }');
  const stored = batchColumns(state.plan);
  const options = {
    ...given,
    meta: { ...meta },
    outputNames: given.outputNames === undefined ? undefined : listOf(given.outputNames),
    columns: listOf(given.columns ?? namesOf(stored)),
    args: extraArguments(func, given.args),
  };
  const outputs = Object.keys(meta);
  for (const name of outputs) refuseMoving(state, name);
  const extended = appendColumns
    ? stored.filter(({ name }) => outputs.some((output) => output.startsWith(`${name}.`)))
    : [];
  const reads = explainingUnloaded(state, () =>
    coveringColumns(stored, extended, ...options.columns.map((name) => selectColumns(stored, [name]))),
  );
  const columns = resultColumns(emptyFrameOf(state.plan).mapRows(() => null, options));
  const mapped = onBatches(state, columns, callbackFor(func, { on: "rows", options, columns }), reads);
  return withoutIndexOn(mapped, appendColumns ? outputs : [...(state.indexes?.keys() ?? [])]);
}

export function assignedByFunction(
  state: CatalogState,
  name: string,
  func: Extract<Assignment, (frame: NestedFrame) => unknown>,
): CatalogState {
  refuseMoving(state, name);
  const assign = (rows: NestedFrame): NestedFrame => rows.assign({ [name]: func });
  const columns = resultColumns(explainingUnloaded(state, () => assign(emptyFrameOf(state.plan))));
  if (columns.some((column) => column.name === name && column.type === "Null")) {
    throw failure(
      "INVALID_ARGUMENT",
      "the type of the function's values cannot be told from no rows; return a series or a typed array",
      { column: name },
    );
  }
  const callback = register(([rows]) => refuseUndeclared(assign(rows as NestedFrame), columns));
  return withoutIndexOn(onBatches(state, columns, callback), [name]);
}

export interface MapPartitionsOptions {
  /** The result's columns: types by name, or a frame like it. Otherwise the function is tried on a frame of no rows. */
  readonly meta?: Readonly<Record<string, string>> | NestedFrame;
  /** Passes the partition's pixel after its rows. */
  readonly includePixel?: boolean;
  /** Calls the function on pieces of each partition, whose size follows from the memory limit. */
  readonly inPieces?: boolean;
  /** Passed to the function last. */
  readonly args?: readonly unknown[];
}

/** Returns a frame; or an object or a single value, which becomes one row for the partition. */
export type PartitionFunction<Row = Untyped> = (rows: NestedFrame<Row>, ...rest: Untyped[]) => unknown;

/** The most columns that a message spells out. */
const COLUMNS_SHOWN = 12;

/** Shows the `meta` of a function that keeps its input's columns, for the user to copy and edit. */
function metaAdvice({ columns }: Plan): string {
  const entries = columns.map(({ name, type }) => {
    const key = /^[A-Za-z_]\w*$/.test(name) ? name : JSON.stringify(name);
    return `${key}: ${JSON.stringify(typeName(type))}`;
  });
  const listed = columns.length > COLUMNS_SHOWN ? ["...catalog.dtypes"] : entries;
  return `declare its columns with meta. If it returns the columns that it is given, write { meta: { ${listed.join(", ")} } }; otherwise list the ones that it returns in that form, such as { meta: { n: "int64", mean: "double" } }`;
}

function declaredColumns(
  input: Plan,
  meta: MapPartitionsOptions["meta"],
  trial: (() => unknown) | undefined,
): Column[] {
  if (meta)
    return meta instanceof NestedFrame
      ? resultColumns(meta)
      : Object.entries(meta).map(([name, type]) => ({ name, type: parseType(type, name) }));
  if (!trial)
    throw failure(
      "INVALID_ARGUMENT",
      `a function reference needs meta, since it is not tried on no rows: ${metaAdvice(input)}`,
    );
  try {
    return resultColumns(asFrame(trial()));
  } catch (error) {
    const reason = error instanceof Error ? error.message : error;
    throw failure(
      "USER_FUNCTION",
      `trying the function on no rows failed (${reason}); ${metaAdvice(input)}`,
      {},
      error,
    );
  }
}

function onPartitions(
  state: CatalogState,
  other: Plan | undefined,
  func: UserFunction,
  options: MapPartitionsOptions,
): CatalogState {
  const { plan: input } = state;
  const { meta, inPieces, includePixel = false } = options;
  const inputs = other ? [input, other] : [input];
  const calling = { on: other ? "map" : "partitions", includePixel, args: extraArguments(func, options.args) } as const;
  const trial = (): unknown =>
    callOnPartition(
      func as AnyFunction,
      calling,
      inputs.map(emptyFrameOf),
      inputs.map(() => ({ order: 0, pixel: 0 })),
    );
  const columns = declaredColumns(input, meta, typeof func === "function" ? trial : undefined);
  const coordinates = coordinatesAmong(columns, input.coordinates);
  const callback = callbackFor(func, {
    ...calling,
    columns,
    coordinates,
    types: meta instanceof NestedFrame ? undefined : meta && { ...meta },
  });
  const partitions = other ? alignedPartitions(input, other, 0) : input.partitions;
  const plan: CallPlan = {
    op: "call",
    input,
    other,
    callback,
    isWhole: true,
    inPieces,
    columns,
    coordinates,
    partitions,
  };
  return {
    ...withPlan(state, plan),
    indexes: undefined,
  };
}

const META_CHECKS = { meta: is.record, args: isList };

export function mappedPartitions(
  state: CatalogState,
  func: PartitionFunction | FunctionReference,
  options: MapPartitionsOptions,
): CatalogState {
  checkOptions("mapPartitions", options, { ...META_CHECKS, includePixel: is.flag, inPieces: is.flag });
  return onPartitions(state, undefined, func, options);
}

export type MapFunction = (
  rows: NestedFrame,
  mapRows: NestedFrame,
  catalogPixel: HealpixPixel,
  mapPixel: HealpixPixel,
  ...args: never[]
) => unknown;
export type MergeMapOptions = Omit<MapPartitionsOptions, "includePixel" | "inPieces">;

export function mergedWithMap(
  state: CatalogState,
  map: CatalogState,
  func: MapFunction | FunctionReference,
  options: MergeMapOptions,
): CatalogState {
  checkOptions("mergeMap", options, META_CHECKS);
  return { ...onPartitions(state, map.plan, func, { ...options, includePixel: true }), margin: undefined };
}
