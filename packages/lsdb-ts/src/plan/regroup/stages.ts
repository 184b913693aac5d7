// The tasks of a sample sort that reads its input once: reduce and park the rows, and then deal them into buckets.
import { type Aggregation, type Ordering, ROW_NUMBER } from "@lsdb-ts/nested/steps";
import { type Batch, batchFromIpc, namesOf } from "@lsdb-ts/wasm";
import { type Batches, coalesce, mapBatches } from "../../engine/batches.js";
import { ALL_KEYS, type Exchange, readExchange } from "../../engine/exchange/exchange.js";
import { type Regrouping, type Sorting, sortedBatch } from "../../engine/exchange/merge.js";
import type { Run } from "../../engine/exchange/run.js";
import { type Spilled, type SpillTarget, spill } from "../../engine/exchange/spill.js";
import { type Context, defineStage } from "../../engine/stage.js";
import { type Feeding, type Slice, sliceRows } from "../source.js";

/** The key of the rows once they are dealt. Before that it is {@link ROW_NUMBER}. */
export const BUCKET = "\0bucket";

/** A row's number starts with its task's, and then counts in this many bits. */
const ROW_BITS = 36n;
/** The rows of a batch are sampled about this many times. */
const SAMPLES_PER_BATCH = 128;
/** About what a kernel needs for each row, and then for each aggregate of each row, beside the row itself. */
const WORKING_BYTES = 48;

export interface NumberedSlice {
  readonly slice: Slice;
  readonly task: number;
}

function numbered({ wasm }: Context, batches: Batches, task: number): Batches {
  let next = BigInt(task) << ROW_BITS;
  return mapBatches(batches, (rows) => {
    next += BigInt(rows.rows);
    return wasm.withRowNumbers(rows, ROW_NUMBER, next - BigInt(rows.rows));
  });
}

/** Gives the first rows in order, or more. What is kept is passed on whenever it grows to half a batch. */
async function* firstRows(context: Context, batches: Batches, sorting: Sorting): Batches {
  using kept = new context.wasm.BatchList();
  for await (using rows of batches) {
    using own = sortedBatch(context, rows, sorting);
    kept.push(own);
    using both = kept.join() as Batch;
    using best = sortedBatch(context, both, sorting);
    if (best.bytes < context.batchBytes / 2) kept.push(best);
    else yield best.slice(0, best.rows);
  }
  const rest = kept.join();
  if (rest) yield rest;
}

async function* partialRows(context: Context, batches: Batches, aggregation: Aggregation): Batches {
  using aggregator = new context.wasm.Aggregator(JSON.stringify(aggregation));
  const workingBytes = WORKING_BYTES * (1 + aggregation.aggregates.length);
  // The larger a batch is, the more its groups shrink it.
  for await (using rows of coalesce(context, batches, context.batchBytes / 16)) {
    const step = Math.ceil(rows.rows / Math.ceil((rows.bytes + rows.rows * workingBytes) / context.batchBytes));
    for (let start = 0; start < rows.rows; start += step) {
      using piece = rows.slice(start, start + step);
      yield aggregator.partial(piece);
    }
  }
}

function reducedRows(context: Context, batches: Batches, regrouping: Regrouping, task: number): Batches {
  if ("aggregation" in regrouping) {
    const { aggregation } = regrouping;
    const rows = aggregation.needsRowNumbers ? numbered(context, batches, task) : batches;
    return numbered(context, partialRows(context, rows, aggregation), task);
  }
  // Rows that tie come out of `firstRows` in their first order, so they can be numbered afterwards.
  return numbered(context, regrouping.limit === undefined ? batches : firstRows(context, batches, regrouping), task);
}

export interface Parking extends Feeding, SpillTarget {
  readonly regrouping: Regrouping;
  /** The columns by which the parked rows will be dealt. */
  readonly sampled: readonly string[];
}

export interface Parked extends Spilled {
  /** Keys that were drawn at random from the parked rows, as an Arrow IPC stream. */
  readonly sample?: Uint8Array;
}

export const parkRows = defineStage(
  "park rows",
  async (context: Context, settings: Parking, { slice, task }: NumberedSlice): Promise<Parked> => {
    const { wasm, batchBytes } = context;
    using samples = new wasm.BatchList();
    const reduced = reducedRows(context, sliceRows(context, settings.feed, slice), settings.regrouping, task);
    const sampled = mapBatches(reduced, (rows) => {
      using drawn = wasm.drawRows(rows, Math.ceil(batchBytes / SAMPLES_PER_BATCH), [...settings.sampled]);
      samples.push(drawn);
      return rows.slice(0, rows.rows);
    });
    const spilled = await spill(context, settings, `parked-${task}`, sampled);
    using sample = samples.join();
    return { ...spilled, sample: sample?.rows ? sample.toIpc() : undefined };
  },
);

export interface Dealing extends SpillTarget {
  /** The parked rows, without their runs. */
  readonly parked: Exchange;
  readonly splitters: Uint8Array;
  readonly ordering: Ordering;
}

export const dealRows = defineStage(
  "deal rows",
  async (context: Context, settings: Dealing, runs: readonly Run[]): Promise<Spilled> => {
    const { parked, ordering } = settings;
    using splitters = batchFromIpc(context.wasm, [settings.splitters]);
    const dealt = mapBatches(readExchange(context, { ...parked, runs }, ALL_KEYS), (rows) => {
      using keyed = context.wasm.withBuckets(rows, splitters, BUCKET, JSON.stringify(ordering));
      // An exchange keeps the order of rows with one key, so their numbers are no longer needed.
      return keyed.select([BUCKET, ...namesOf(parked.columns.slice(1))]);
    });
    return await spill(context, settings, `dealt-${runs[0]?.keys[0]}`, dealt);
  },
);

/** Spills rows by their first column, as they are. */
export const spillRows = defineStage(
  "spill rows",
  (context: Context, settings: Feeding & SpillTarget, { slice, task }: NumberedSlice): Promise<Spilled> =>
    spill(context, settings, `rows-${task}`, sliceRows(context, settings.feed, slice)),
);
