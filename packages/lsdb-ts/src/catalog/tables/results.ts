// Brings a lazy table's rows, or what sums them up, to the caller.
import type { NestedFrame } from "@lsdb-ts/nested";
import {
  codeOf,
  countGrouping,
  type DescribeOptions,
  describeByGroups,
  type GroupKeys,
  grouping,
  type Histogram,
  type Histogram2d,
  type Histogram2dOptions,
  type HistogramOptions,
  histogram,
  histogram2d,
  ROW_NUMBER_CODE,
  type Scalar,
  type Scope,
  type Summarising,
} from "@lsdb-ts/nested/steps";
import { checkOptions, checkValue, is, itemAt, namesOf } from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../../engine/run-options.js";
import type { Chunks } from "../../formats/writers/writer.js";
import { countSource } from "../../plan/count.js";
import { type FileRequest, fileChunks } from "../../sinks/file.js";
import { streamsOf } from "../../sinks/streams.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { groupedTable, sortedTable, type TablePlan, TableRun } from "./table-plan.js";

/** A lazy table, with what its expressions may name. */
export interface ScopedTable {
  readonly table: TablePlan;
  readonly scope: Scope;
}

export function scopedTable(table: TablePlan): ScopedTable {
  const { columns } = table;
  return { table, scope: { columns, index: columns[0]?.name === INDEX_COLUMN ? INDEX_COLUMN : undefined } };
}

/** Gives the rows in order, as Arrow IPC streams. */
export async function* tableStreams(
  table: TablePlan,
  given: RunOptions,
  isCollected = false,
): AsyncGenerator<Uint8Array, void> {
  await using run = new TableRun(given);
  const { source, options } = await table.open(run, [], table.columns);
  for await (const { bytes } of streamsOf({ ...source, isCollected }, { label: "computing" }, options)) yield bytes;
}

export async function frameOf(table: TablePlan, streams: readonly Uint8Array[]): Promise<NestedFrame> {
  const { frameFromStreams } = await import("@lsdb-ts/nested/internal");
  return frameFromStreams(table.columns, streams, scopedTable(table).scope.index);
}

export async function computeTable(table: TablePlan, options: RunOptions): Promise<NestedFrame> {
  const streams: Uint8Array[] = [];
  for await (const bytes of tableStreams(table, options, true)) streams.push(bytes);
  return frameOf(table, streams);
}

export async function countTable(table: TablePlan, given: RunOptions): Promise<number> {
  await using run = new TableRun(given);
  const { source, options } = await table.open(run, [], []);
  return await countSource(source, "counting", options);
}

/** Gives the bytes of one file of all the rows. */
export async function* tableChunks(table: TablePlan, request: FileRequest, given: RunOptions): Chunks {
  await using run = new TableRun(given);
  const { source, options } = await table.open(run, [], table.columns);
  yield* fileChunks(source, request, options);
}

/** Parts a call's options into those that say how to run it, and its own. */
function splitOptions<Own extends object>(call: string, options: Own & RunOptions): [RunOptions, Own] {
  checkValue(`the options of ${call}`, options, is.record);
  const entries = Object.entries(options);
  const running = Object.fromEntries(entries.filter(([key]) => Object.hasOwn(RUN_CHECKS, key)));
  checkOptions(call, running as RunOptions, RUN_CHECKS);
  return [running, Object.fromEntries(entries.filter(([key]) => !Object.hasOwn(RUN_CHECKS, key))) as Own];
}

async function summarised<Result>(table: TablePlan, work: Summarising<Result>, options: RunOptions): Promise<Result> {
  let next = work.next();
  while (!next.done) {
    const groups = await computeTable(groupedTable(table, next.value), options);
    next = work.next(groups.columns.map((name) => groups.get(name).toArray()));
  }
  return next.value;
}

export async function describeTable(
  { table, scope }: ScopedTable,
  options: DescribeOptions & RunOptions,
): Promise<NestedFrame> {
  const [running, own] = splitOptions<DescribeOptions>("describe", options);
  const description = await summarised(table, describeByGroups(scope, own), running);
  const { frameFromValues } = await import("@lsdb-ts/nested/internal");
  return frameFromValues(description).setIndex(itemAt(description, 0)[0].name);
}

export function histogramOf(
  { table, scope }: ScopedTable,
  values: string,
  options: HistogramOptions & RunOptions,
): Promise<Histogram> {
  const [running, own] = splitOptions<HistogramOptions>("histogram", options);
  return summarised(table, histogram(scope, values, own), running);
}

export function histogram2dOf(
  { table, scope }: ScopedTable,
  x: string,
  y: string,
  options: Histogram2dOptions & RunOptions,
): Promise<Histogram2d> {
  const [running, own] = splitOptions<Histogram2dOptions>("histogram2d", options);
  return summarised(table, histogram2d(scope, x, y, own), running);
}

/** Returns the distinct keys with their counts, the commonest first. */
export function countedTable({ table, scope }: ScopedTable, keys: GroupKeys): TablePlan {
  const counts = groupedTable(table, countGrouping(scope, keys));
  const [count = ""] = namesOf(counts.columns.slice(-1));
  return sortedTable(counts, { keys: [[count, false]], nullsFirst: false });
}

/** Returns the distinct values other than null, in order of the first row that has each. */
export async function uniqueValues(
  { table, scope }: ScopedTable,
  values: string,
  options: RunOptions,
): Promise<Scalar[]> {
  checkOptions("unique", options, RUN_CHECKS);
  const first = { name: "first", statistic: "firstRow", operands: [ROW_NUMBER_CODE] } as const;
  const groups = groupedTable(
    table,
    grouping(scope.columns, [{ name: "value", code: codeOf(values, scope) }], [first]),
  );
  const frame = await computeTable(groups, options);
  return frame.dropna({ subset: "value" }).sortValues("first").get("value").toArray() as Scalar[];
}
