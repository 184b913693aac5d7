// Sorts or groups the rows of a source, whatever their number, and makes a source of the result.
//
// Tasks reduce their rows as far as they can, and park what is left. If that is little, one task finishes it. Otherwise
// it is dealt into buckets between sampled keys, and each later task finishes some buckets.

import { type Ordering, ROW_NUMBER } from "@lsdb-ts/nested/steps";
import { openStore } from "@lsdb-ts/store";
import { type Batch, batchFromIpc, type Column, failure, formatBytes, itemAt, kernels } from "@lsdb-ts/wasm";
import { checkTotal } from "../../engine/batches.js";
import { ALL_KEYS, type Exchange, sizeOf } from "../../engine/exchange/exchange.js";
import { type Filled, gather } from "../../engine/exchange/gather.js";
import type { Regrouping } from "../../engine/exchange/merge.js";
import type { Run } from "../../engine/exchange/run.js";
import { memoryShare } from "../../engine/exchange/spill.js";
import { SMALL_JOB_BYTES } from "../../engine/executors/choose.js";
import { isOnCluster, resourcesFor, type Workload } from "../../engine/job.js";
import { ownAllowance } from "../../engine/memory.js";
import type { RunOptions } from "../../engine/run-options.js";
import { outputsOf } from "../../engine/scheduler.js";
import type { Ranges } from "../../sky/ranges.js";
import type { Preparation } from "../operator.js";
import type { Source } from "../source.js";
import { BUCKET, dealRows, type NumberedSlice, parkRows } from "./stages.js";

/** A bucket is meant to hold this share of a batch, which leaves room for the luck of the sample. */
const BUCKET_SHARE = 1 / 8;
/** Inputs that come one by one are taken to number about this many. */
const USUAL_TASKS = 256;

/** Returns the same work, with each slice given its place among the others. */
export function numberedSlices({ inputs, describe, progressOf, ...rest }: Source): Workload<NumberedSlice> {
  async function* oneByOne(): AsyncGenerator<NumberedSlice, void> {
    let task = 0;
    for await (const slice of inputs) yield { slice, task: task++ };
  }
  return {
    ...rest,
    inputs: Symbol.asyncIterator in inputs ? oneByOne() : inputs.map((slice, task) => ({ slice, task })),
    describe: describe && (({ slice }) => describe(slice)),
    progressOf: progressOf && (({ slice }) => progressOf(slice)),
  };
}

/** A cluster's tasks can write files only where `tmpDir` says. Without one, their rows come back in memory. */
export function lacksSharedFolder(options: RunOptions): boolean {
  return isOnCluster(options) && options.tmpDir === undefined;
}

/** Returns the columns of the parked rows, and the order in which they are dealt. */
function parkedLayout(columns: readonly Column[], regrouping: Regrouping): { columns: Column[]; ordering: Ordering } {
  const number: Column = { name: ROW_NUMBER, type: "Int64" };
  if ("ordering" in regrouping) {
    // The number lets a splitter fall among rows that tie, however many they are.
    const keys = [...regrouping.ordering.keys, [ROW_NUMBER, true] as const];
    return { columns: [number, ...columns], ordering: { ...regrouping.ordering, keys } };
  }
  const wasm = kernels();
  using empty = wasm.Batch.empty(JSON.stringify([number, ...columns]));
  using aggregator = new wasm.Aggregator(JSON.stringify(regrouping.aggregation));
  using partial = aggregator.partial(empty);
  const keys = aggregator.orderColumns(partial).map((name) => [name, true] as const);
  return { columns: [number, ...(JSON.parse(partial.columns()) as Column[])], ordering: { keys, nullsFirst: false } };
}

interface ParkedRows {
  readonly exchange: Exchange;
  readonly ordering: Ordering;
  readonly samples: readonly Uint8Array[];
}

async function park(source: Source, regrouping: Regrouping, preparation: Preparation): Promise<ParkedRows> {
  const { options } = preparation;
  const { columns, ordering } = parkedLayout(source.columns, regrouping);
  const tasks = Symbol.asyncIterator in source.inputs ? USUAL_TASKS : source.inputs.length;
  const isUnshared = lacksSharedFolder(options);
  const memoryBytes = isUnshared ? Number.MAX_SAFE_INTEGER : SMALL_JOB_BYTES / 2 / Math.max(tasks, 1);
  const target = { store: preparation.temporaryFolder(), order: 0, isBytes: false, memoryBytes };
  const sampled = [...new Set(ordering.keys.map(([name]) => name))];
  const settings = { ...target, feed: source.feed, regrouping, sampled };
  const label = "ordering" in regrouping ? "sorting" : "grouping";
  const room = ownAllowance(options).roomBytes;
  const runs: Run[] = [];
  const samples: Uint8Array[] = [];
  let bytes = 0;
  for await (const parked of outputsOf({ ...numberedSlices(source), stage: parkRows, label, settings }, options)) {
    runs.push(...parked.runs);
    if (parked.sample) samples.push(parked.sample);
    bytes += sizeOf(parked, "bytes");
    if (isUnshared && bytes > Math.max(room, SMALL_JOB_BYTES))
      throw failure(
        "TOO_LARGE",
        `${label} this on a cluster needs over ${formatBytes(bytes)} of space; name a shared folder in --tmp-dir or tmpDir`,
      );
  }
  return { exchange: { store: target.store, columns, ties: [], runs }, ordering, samples };
}

/** Returns the splitters as an Arrow IPC stream, and for a grouping the buckets at which a task may start. */
function splittersOf(
  { exchange, ordering, samples }: ParkedRows,
  regrouping: Regrouping,
  bucketBytes: number,
): { splitters: Uint8Array; starts?: Set<number> } {
  const wasm = kernels();
  using parts = new wasm.BatchList();
  for (const stream of samples) {
    using sample = batchFromIpc(wasm, [stream]);
    parts.push(sample);
  }
  using all = parts.join() as Batch;
  const step = Math.max(Math.floor((all.rows * bucketBytes) / sizeOf(exchange, "bytes")), 1);
  using splitters = wasm.sampleRows(all, step, JSON.stringify(ordering));
  if ("ordering" in regrouping) return { splitters: splitters.toIpc() };
  using aggregator = new wasm.Aggregator(JSON.stringify(regrouping.aggregation));
  const starts = new Set(aggregator.alignSplitters(splitters));
  return { splitters: splitters.toIpc(), starts };
}

/** Takes neighbouring runs together, until they hold `bytes`. */
function runGroups(runs: readonly Run[], bytes: number): Run[][] {
  const groups: Run[][] = [];
  let held = Number.POSITIVE_INFINITY;
  for (const run of runs) {
    if (held >= bytes) {
      groups.push([]);
      held = 0;
    }
    itemAt(groups, groups.length - 1).push(run);
    held += run.bytes;
  }
  return groups;
}

async function deal(
  { exchange: parked, ordering }: ParkedRows,
  splitters: Uint8Array,
  batchBytes: number,
  { options, temporaryFolder }: Preparation,
): Promise<Filled> {
  const bytes = sizeOf(parked, "bytes");
  const inputs = runGroups(parked.runs, batchBytes);
  const target = { store: temporaryFolder(), order: 29, isBytes: true, memoryBytes: memoryShare(bytes, inputs.length) };
  const settings = { ...target, parked: { ...parked, runs: [] }, splitters, ordering };
  const job = { stage: dealRows, label: "dealing", settings, inputs, bytes };
  const columns = [{ name: BUCKET, type: "Int64" }, ...parked.columns.slice(1)];
  const dealt = await gather({ ...target, columns }, outputsOf(job, options), options);
  checkTotal("dealing", dealt.rows, sizeOf(parked, "rows"));
  if (parked.runs.some(({ place }) => typeof place === "string")) await openStore(parked.store).remove();
  return dealt;
}

/** Shares the buckets out, about `bytes` to a task. With `starts`, a task may begin only at one of those. */
function taskRanges(amounts: BigUint64Array, bytes: number, starts?: ReadonlySet<number>): Ranges[] {
  const bounds = [0n];
  let held = 0;
  for (let at = 0; at < amounts.length; at += 2) {
    const bucket = itemAt(amounts, at);
    const amount = Number(itemAt(amounts, at + 1));
    if (held > 0 && held + amount > bytes && (starts?.has(Number(bucket)) ?? true)) {
      bounds.push(bucket);
      held = 0;
    }
    held += amount;
  }
  return bounds.map((start, at) => [start, bounds[at + 1] ?? itemAt(ALL_KEYS, 1)]);
}

/** A source, and the options with which it must be read. */
export interface OpenSource {
  readonly source: Source;
  readonly options: RunOptions;
}

/** `columns` are those of the result. It lasts as long as the preparation's folders. */
export async function regroup(
  input: Source,
  regrouping: Regrouping,
  columns: readonly Column[],
  preparation: Preparation,
): Promise<OpenSource> {
  const parked = await park(input, regrouping, preparation);
  const bytes = sizeOf(parked.exchange, "bytes");
  const given = preparation.options;
  const options = lacksSharedFolder(given) ? { ...given, executor: undefined } : given;
  const { batchBytes } = resourcesFor({ bytes, tasks: USUAL_TASKS }, options).budget;
  const shape = { columns, bytes, stores: [parked.exchange.store] };
  // Rows with no keys to sample are all of one group, of which each task has left only a few.
  if (bytes <= batchBytes || parked.samples.length === 0 || parked.ordering.keys.length === 0) {
    const feed = { exchange: parked.exchange, merging: { regrouping, isWhole: true } };
    return { source: { ...shape, feed, inputs: [{ keys: ALL_KEYS }] }, options };
  }
  const { splitters, starts } = splittersOf(parked, regrouping, BUCKET_SHARE * batchBytes);
  const { exchange, amounts } = await deal(parked, splitters, batchBytes, { ...preparation, options });
  const inputs = taskRanges(amounts, batchBytes, starts).map((keys) => ({ keys }));
  return { source: { ...shape, feed: { exchange, merging: { regrouping, isWhole: false } }, inputs }, options };
}
