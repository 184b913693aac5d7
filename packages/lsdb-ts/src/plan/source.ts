// A source is rows of any origin, cut into slices for tasks: a plan, an exchange, a file, or rows that are sent.

import type { Step } from "@lsdb-ts/nested/steps";
import type { StoreSpec } from "@lsdb-ts/store";
import { type Batch, batchFromIpc, type Column, explain, failure, itemAt, LsdbError, locate } from "@lsdb-ts/wasm";
import type { Batches } from "../engine/batches.js";
import { type Exchange, readExchange, sizeOf } from "../engine/exchange/exchange.js";
import { type Merging, mergedRows } from "../engine/exchange/merge.js";
import { type Resources, resourcesFor, type Workload } from "../engine/job.js";
import { budgetFor, memoryLimitOf } from "../engine/memory.js";
import type { RunOptions } from "../engine/run-options.js";
import type { Context } from "../engine/stage.js";
import type { FilePart } from "../formats/file-parts.js";
import { tableBatches } from "../formats/table-spec.js";
import { coverageOf, endOf, type HealpixPixel, sortPixels } from "../sky/pixel.js";
import { firstWhere, type Ranges } from "../sky/ranges.js";
import { largestWhole } from "./cost.js";
import {
  cutTasks,
  describeSlice,
  groupCells,
  partitionsEnded,
  type SkySlice,
  tasksWorth,
  wholeCell,
} from "./cutting.js";
import { allTraits, estimateBytes, planRows } from "./operator.js";
import { batchColumns, type Plan } from "./plan.js";

/** What a task needs, besides its slice, to make the rows. */
export interface Feed {
  readonly plan?: Plan;
  readonly exchange?: Exchange;
  /** With this, the exchange holds rows that are still to be sorted or grouped. */
  readonly merging?: Merging;
  /** The columns to read from a file. */
  readonly read?: readonly Column[];
  /** These are applied to every batch. */
  readonly steps?: readonly Step[];
}

/** Rows that the calling thread has read, as Arrow IPC streams that are each in pieces. */
export interface SentRows {
  readonly streams: readonly (readonly Uint8Array[])[];
  readonly rowsBefore: number;
}

export type Slice = SkySlice | { readonly keys: Ranges } | { readonly file: FilePart } | SentRows;

export interface Source<Input extends Slice = Slice> extends Workload<Input> {
  readonly feed: Feed;
  /** The columns of its batches, after the feed's steps. */
  readonly columns: readonly Column[];
}

export interface SkySource extends Source<SkySlice> {
  readonly inputs: readonly SkySlice[];
  readonly resources: Resources;
}

/** The settings of a stage that reads a source. */
export interface Feeding {
  readonly feed: Feed;
  /** With this, the task takes its partitions one by one, and says which each output is of. */
  readonly isByPartition?: boolean;
}

/** The slice's cells must be in canonical order. */
export function rangesOfSlice({ cells, within }: SkySlice): Ranges {
  return within ?? coverageOf(cells);
}

async function* storedRows(context: Context, { plan, exchange, merging, read = [] }: Feed, slice: Slice): Batches {
  if ("streams" in slice) {
    for (const pieces of slice.streams) yield batchFromIpc(context.wasm, pieces);
  } else if ("file" in slice) {
    const { spec, rows } = slice.file;
    const { wasm, batchBytes, temporary: tmpDir, warn } = context;
    yield* tableBatches(wasm, spec, { columns: read, batchBytes: batchBytes / 4, rows, tmpDir, warn });
  } else {
    const ranges = "keys" in slice ? slice.keys : rangesOfSlice(slice);
    if (plan) yield* planRows(context, plan, { ranges });
    if (exchange)
      yield* merging ? mergedRows(context, exchange, ranges, merging) : readExchange(context, exchange, ranges);
  }
}

/** `rowsBefore` counts from the start of the slice. */
type Change = (batch: Batch, rowsBefore: number) => Batch;

function located(error: unknown, slice: Slice, rowsBefore: number): unknown {
  if ("streams" in slice) return locate(explain(error), {}, slice.rowsBefore + rowsBefore);
  // A row's place in a batch of an exchange would mean nothing to the user.
  if ("keys" in slice && error instanceof LsdbError && error.row !== undefined)
    return failure(error.code, error.reason, { column: error.column });
  if (!("file" in slice)) return error;
  const { spec, rows } = slice.file;
  return locate(explain(error), { file: spec.file }, (rows ? rows[0] : 0) + rowsBefore);
}

/** Gives a slice's rows. `change` takes the place of the feed's steps, and a fault in it is placed in its row. */
export async function* sliceRows(context: Context, feed: Feed, slice: Slice, change?: Change): Batches {
  if (!change && !feed.steps && "cells" in slice) return yield* storedRows(context, feed, slice);
  const steps = JSON.stringify(feed.steps ?? []);
  let rowsBefore = 0;
  for await (const batch of storedRows(context, feed, slice)) {
    const { rows } = batch;
    let changed: Batch;
    try {
      changed = change ? change(batch, rowsBefore) : batch.apply(steps);
    } catch (error) {
      throw located(error, slice, rowsBefore);
    } finally {
      batch.free();
    }
    rowsBefore += rows;
    if (changed.rows > 0) yield changed;
    else changed.free();
    await context.checkCancelled();
  }
}

/**
 * Gives each partition of a slice with its rows, which must all be read before the next. An exchange is read once for
 * them all, since even a small range costs a block of every run.
 */
export async function* rowsByPartition(
  context: Context,
  feed: Feed,
  slice: SkySlice,
): AsyncGenerator<[HealpixPixel, Batches], void> {
  if (!feed.exchange || slice.cells.length === 1) {
    for (const cell of slice.cells) yield [cell, sliceRows(context, feed, wholeCell(cell))];
    return;
  }
  const sorted = sliceRows(context, feed, slice);
  let held = (await sorted.next()).value;
  async function* rowsIn(cell: HealpixPixel): Batches {
    while (held) {
      const indexes = held.indexes();
      const end = firstWhere(indexes.length, (row) => itemAt(indexes, row) >= endOf(cell));
      if (end > 0) yield held.slice(0, end);
      using passed = held;
      held = end < passed.rows ? passed.slice(end, passed.rows) : undefined;
      if (held) return;
      held = (await sorted.next()).value;
    }
  }
  try {
    for (const cell of slice.cells) yield [cell, rowsIn(cell)];
  } finally {
    if (held) held.free();
    await sorted.return();
  }
}

/** Splits a slice of several partitions into one for each. Any other slice stays whole. */
export function eachPartition(slice: Slice): Slice[] {
  return "cells" in slice ? slice.cells.map((cell) => ({ ...slice, cells: [cell] })) : [slice];
}

/** Returns the partition that a task took in a given turn. */
export function cellOf(slice: Slice, turn: number): HealpixPixel | undefined {
  return "cells" in slice ? slice.cells[turn] : undefined;
}

export interface Slicing {
  /** By default, the plan's partitions. */
  readonly cells?: readonly HealpixPixel[];
  /** Each task must have whole partitions. */
  readonly keepsPartitions?: boolean;
  readonly isCollected?: boolean;
  readonly isSerial?: boolean;
  /** What the whole of a larger piece of work reads, if this job is one of several that can share their workers. */
  readonly bytesInAll?: number;
  /** Where the tasks will write, if they do. */
  readonly destination?: StoreSpec;
}

const SKY_WORKLOAD = { describe: describeSlice, progressOf: partitionsEnded };

/** Returns what a plan asks of the machine, whichever way it is cut. */
export function demandOf(plan: Plan): Omit<Workload<never>, "inputs"> {
  const traits = allTraits(plan);
  return {
    bytes: estimateBytes(plan),
    stores: traits.flatMap(({ table }) => table?.store ?? []),
    isCostly: traits.some(({ isCostly }) => isCostly),
    closures: traits.flatMap(({ closure }) => closure ?? []),
  };
}

/** Cuts a prepared plan into tasks, and chooses where they will run. */
export async function planSource(plan: Plan, slicing: Slicing, options: RunOptions): Promise<SkySource> {
  const { cells = plan.partitions, keepsPartitions, isCollected, isSerial, destination } = slicing;
  const own = demandOf(plan);
  const stores = [...(own.stores ?? []), ...(destination ? [destination] : [])];
  const bytes = (own.bytes * cells.length) / Math.max(plan.partitions.length, 1);
  const demand = { ...own, bytes: slicing.bytesInAll ?? own.bytes, stores, isCollected, isSerial, tasks: cells.length };
  const usual = resourcesFor({ ...demand, tasks: Math.max(cells.length, tasksWorth(bytes)) }, options);
  const { concurrency, batchBytes } = usual.budget;
  const alone = budgetFor(memoryLimitOf(options), usual.executor, { tasks: 1 });
  const wholeBytes = await largestWhole(plan, sortPixels(cells), [batchBytes, alone.wholeBytes], options.signal);
  const inputs = keepsPartitions
    ? groupCells(cells, bytes, concurrency)
    : await cutTasks(plan, cells, bytes, concurrency);
  const resources = resourcesFor({ ...demand, wholeBytes, tasks: Math.max(cells.length, inputs.length) }, options);
  return { ...demand, ...SKY_WORKLOAD, feed: { plan }, columns: batchColumns(plan), inputs, resources };
}

/** Makes a source of an exchange that is keyed by the spatial index. Each task has whole cells. */
export function exchangeSource(exchange: Exchange, cells: readonly HealpixPixel[], options: RunOptions): SkySource {
  const demand = { bytes: sizeOf(exchange, "bytes"), stores: [exchange.store], tasks: cells.length };
  const resources = resourcesFor(demand, options);
  const inputs = groupCells(cells, demand.bytes, resources.budget.concurrency);
  return { ...demand, ...SKY_WORKLOAD, feed: { exchange }, columns: exchange.columns, inputs, resources };
}
