// Operations that call a user's function. It runs on the calling thread, while workers read ahead.
import { type Assignment, type MapRowsOptions, NestedFrame, type RowFunction } from "@lsdb-ts/nested";
import { columnsOf, frameFromStreams, MAP_ROWS_CHECKS, withSpatialIndex } from "@lsdb-ts/nested/internal";
import { coveringColumns, listOf, parseType } from "@lsdb-ts/nested/steps";
import { type Column, checkOptions, checkValue, failure, is, namesOf, selectColumns } from "@lsdb-ts/wasm";
import { register } from "../engine/callbacks.js";
import { coordinatesAmong } from "../plan/build.js";
import { alignedPartitions } from "../plan/pairs.js";
import { batchColumns, type Plan } from "../plan/plan.js";
import { type HealpixPixel, INDEX_COLUMN, startOf } from "../sky/pixel.js";
import { type CatalogState, withPlan } from "./state.js";
import { explainingUnloaded, refuseMoving, withoutIndexOn } from "./transforms.js";

export function emptyFrameOf(plan: Plan): NestedFrame {
  return frameFromStreams(batchColumns(plan), [], INDEX_COLUMN);
}

function resultColumns(frame: NestedFrame): Column[] {
  return columnsOf(frame).filter(({ name }) => name !== INDEX_COLUMN);
}

function refuseUndeclared(frame: NestedFrame, declared: readonly Column[]): NestedFrame {
  const [given, expected] = [namesOf(resultColumns(frame)), namesOf(declared)];
  const column =
    given.find((name) => !expected.includes(name)) ??
    expected.find((name) => frame.length > 0 && !given.includes(name));
  if (column === undefined) return frame;
  throw failure(
    "USER_FUNCTION",
    `the function's result must have the columns ${expected.join(", ")}; declare them with meta`,
    { column },
  );
}

/** An operation that is a frame method applied to each batch. */
function onBatches(
  state: CatalogState,
  change: (rows: NestedFrame) => NestedFrame,
  reads?: readonly Column[],
): CatalogState {
  const { plan: input } = state;
  const columns = resultColumns(explainingUnloaded(state, () => change(emptyFrameOf(input))));
  const callback = register(([rows]) => {
    const result = change(rows as NestedFrame);
    return refuseUndeclared(
      result,
      columns.filter(({ name }) => !reads || result.columns.includes(name)),
    );
  });
  const plan: Plan = {
    op: "call",
    input,
    callback,
    isWhole: false,
    reads,
    columns,
    coordinates: coordinatesAmong(columns, input.coordinates),
    partitions: input.partitions,
  };
  return { ...state, plan };
}

export function mappedRows(state: CatalogState, func: RowFunction, options: MapRowsOptions): CatalogState {
  checkOptions("mapRows", options, MAP_ROWS_CHECKS);
  const { meta, appendColumns } = options;
  if (!meta)
    throw failure("INVALID_ARGUMENT", 'a catalog needs the types of the outputs, as in meta: { period: "double" }');
  const stored = batchColumns(state.plan);
  const columns = listOf(options.columns ?? namesOf(stored));
  const outputs = Object.keys(meta);
  for (const name of outputs) refuseMoving(state, name);
  const extended = appendColumns
    ? stored.filter(({ name }) => outputs.some((output) => output.startsWith(`${name}.`)))
    : [];
  const reads = explainingUnloaded(state, () =>
    coveringColumns(stored, extended, ...columns.map((name) => selectColumns(stored, [name]))),
  );
  const mapped = onBatches(state, (rows) => rows.mapRows(func, { ...options, columns }), reads);
  return withoutIndexOn(mapped, appendColumns ? outputs : [...(state.indexes?.keys() ?? [])]);
}

export function assignedByFunction(
  state: CatalogState,
  name: string,
  func: Extract<Assignment, (frame: NestedFrame) => unknown>,
): CatalogState {
  refuseMoving(state, name);
  const assigned = onBatches(state, (rows) => rows.assign({ [name]: func }));
  if (assigned.plan.columns.some((column) => column.name === name && column.type === "Null")) {
    throw failure(
      "INVALID_ARGUMENT",
      "the type of the function's values cannot be told from no rows; return a series or a typed array",
      { column: name },
    );
  }
  return withoutIndexOn(assigned, [name]);
}

export interface MapPartitionsOptions {
  /** The result's columns: types by name, or a frame like it. Otherwise the function is tried on a frame of no rows. */
  readonly meta?: Readonly<Record<string, string>> | NestedFrame;
  /** Passes the partition's pixel after its rows. */
  readonly includePixel?: boolean;
  /** Passed to the function last. */
  readonly args?: readonly unknown[];
}

/** Returns a frame; or an object or a single value, which becomes one row for the partition. */
export type PartitionFunction = (rows: NestedFrame, ...rest: never[]) => unknown;

function asFrame(result: unknown, types?: Readonly<Record<string, string>>): NestedFrame {
  if (result instanceof NestedFrame) return result;
  if (result instanceof Promise)
    throw failure("INVALID_ARGUMENT", "an async function needs meta, since its columns cannot be found by trying it");
  if (result === undefined) throw failure("USER_FUNCTION", "the function returned nothing");
  const isRecord = typeof result === "object" && result !== null && Object.getPrototypeOf(result) === Object.prototype;
  return NestedFrame.fromObjects([isRecord ? result : { [Object.keys(types ?? {})[0] ?? "result"]: result }], {
    types,
  });
}

function declaredColumns(meta: MapPartitionsOptions["meta"], trial: () => unknown): Column[] {
  if (meta)
    return meta instanceof NestedFrame
      ? resultColumns(meta)
      : Object.entries(meta).map(([name, type]) => ({ name, type: parseType(type, name) }));
  try {
    return resultColumns(asFrame(trial()));
  } catch (error) {
    throw failure(
      "USER_FUNCTION",
      `trying the function on no rows failed (${error instanceof Error ? error.message : error}); declare its columns with meta`,
      {},
      error,
    );
  }
}

function onPartitions(
  state: CatalogState,
  other: Plan | undefined,
  run: (frames: NestedFrame[], pixels: HealpixPixel[]) => unknown,
  meta: MapPartitionsOptions["meta"],
): CatalogState {
  const { plan: input } = state;
  const inputs = other ? [input, other] : [input];
  const columns = declaredColumns(meta, () =>
    run(
      inputs.map(emptyFrameOf),
      inputs.map(() => ({ order: 0, pixel: 0 })),
    ),
  );
  const coordinates = coordinatesAmong(columns, input.coordinates);
  const callback = register(async (frames, pixels, cell) => {
    const result = asFrame(await run(frames, pixels), meta instanceof NestedFrame ? undefined : meta);
    return withSpatialIndex(refuseUndeclared(result, columns), INDEX_COLUMN, coordinates, startOf(cell));
  });
  const partitions = other ? alignedPartitions(input, other, 0) : input.partitions;
  return {
    ...withPlan(state, { op: "call", input, other, callback, isWhole: true, columns, coordinates, partitions }),
    indexes: undefined,
  };
}

const META_CHECKS = { meta: is.record, args: is.custom("a list", Array.isArray) };

export function mappedPartitions(
  state: CatalogState,
  func: PartitionFunction,
  options: MapPartitionsOptions,
): CatalogState {
  checkValue("the partition function", func, is.callable);
  checkOptions("mapPartitions", options, { ...META_CHECKS, includePixel: is.flag });
  const call = func as (...inputs: unknown[]) => unknown;
  return onPartitions(
    state,
    undefined,
    (frames, pixels) => call(...frames, ...(options.includePixel ? pixels : []), ...(options.args ?? [])),
    options.meta,
  );
}

export type MapFunction = (
  rows: NestedFrame,
  mapRows: NestedFrame,
  catalogPixel: HealpixPixel,
  mapPixel: HealpixPixel,
  ...args: never[]
) => unknown;
export type MergeMapOptions = Omit<MapPartitionsOptions, "includePixel">;

export function mergedWithMap(
  state: CatalogState,
  map: CatalogState,
  func: MapFunction,
  options: MergeMapOptions,
): CatalogState {
  checkValue("the function", func, is.callable);
  checkOptions("mergeMap", options, META_CHECKS);
  const call = func as (...inputs: unknown[]) => unknown;
  const run = (frames: NestedFrame[], pixels: HealpixPixel[]): unknown =>
    call(...frames.map((frame) => frame.sortValues(INDEX_COLUMN)), ...pixels, ...(options.args ?? []));
  return { ...onPartitions(state, map.plan, run, options.meta), margin: undefined };
}
