// Brings a plan's rows to the caller.
import type { NestedFrame } from "@lsdb-ts/nested";
import { batchFromIpc, encodeParquet, explain, kernels, namesOf } from "@lsdb-ts/wasm";
import { BATCH_BYTES } from "../engine/context.js";
import { runJob, type Schedule } from "../engine/run-job.js";
import type { RunOptions } from "../engine/run-options.js";
import type { Piece, Sink } from "../engine/task.js";
import { batchColumns, type Plan } from "../plan/plan.js";
import { keepColumns } from "../plan/push-down.js";
import { INDEX_COLUMN } from "../sky/pixel.js";

export function run(
  plan: Plan,
  sink: Sink,
  schedule: Schedule,
  options: RunOptions,
  marginArcsec?: number,
): AsyncGenerator<Piece, void> {
  // Only tests change the batch size, to show that results do not depend on it.
  const batchBytes = Number(globalThis.process?.env.LSDB_TS_BATCH_BYTES) || BATCH_BYTES;
  return runJob({ plan, sink, batchBytes, marginArcsec }, schedule, options);
}

/** Each an Arrow IPC stream of one batch. */
async function* streams(
  plan: Plan,
  schedule: Schedule,
  options: RunOptions,
): AsyncGenerator<[stream: Uint8Array, rows: number]> {
  for await (const { bytes, rows } of run(plan, { kind: "arrow" }, schedule, options)) if (bytes) yield [bytes, rows];
}

/** Arrow takes a while to load, and commands that only write files never need it. */
async function toFrame(plan: Plan, parts: readonly Uint8Array[]): Promise<NestedFrame> {
  const { frameFromStreams } = await import("@lsdb-ts/nested/internal");
  return frameFromStreams(batchColumns(plan), parts, INDEX_COLUMN);
}

export async function compute(plan: Plan, options: RunOptions): Promise<NestedFrame> {
  const parts: Uint8Array[] = [];
  for await (const [stream] of streams(plan, { stage: "computing", isCollected: true }, options)) parts.push(stream);
  return toFrame(plan, parts);
}

export async function* frames(plan: Plan, options: RunOptions): AsyncGenerator<NestedFrame, void> {
  for await (const [stream] of streams(plan, { stage: "computing" }, options)) yield await toFrame(plan, [stream]);
}

export async function head(plan: Plan, count: number, options: RunOptions): Promise<NestedFrame> {
  const parts: Uint8Array[] = [];
  let missing = count;
  // The first partition is usually enough, and workers would each start one.
  const settings = options.executor || options.workers ? options : { ...options, workers: 1 };
  for await (const [stream, rows] of count > 0 ? streams(plan, { stage: "computing" }, settings) : []) {
    parts.push(stream);
    missing -= rows;
    if (missing <= 0) break;
  }
  return (await toFrame(plan, parts)).head(count);
}

export async function countRows(plan: Plan, options: RunOptions): Promise<number> {
  let total = 0;
  for await (const { rows } of run(keepColumns(plan, []), { kind: "count" }, { stage: "counting" }, options))
    total += rows;
  return total;
}

/** Counts what went into a file. */
export interface Tally {
  rows: number;
  guardedCells: number;
}

export async function* csvChunks(
  plan: Plan,
  guardFormulas: boolean,
  tally: Tally,
  options: RunOptions,
): AsyncGenerator<Uint8Array> {
  using writer = new (kernels().CsvWriter)(guardFormulas);
  // Held back until there are rows, so that a job that fails at once prints nothing.
  let header: Uint8Array[] = [writer.header(namesOf(batchColumns(plan)))];
  tally.guardedCells += writer.takeGuardedCells();
  for await (const { bytes, rows, guardedCells = 0 } of run(
    plan,
    { kind: "csv", guardFormulas },
    { stage: "writing" },
    options,
  )) {
    tally.rows += rows;
    tally.guardedCells += guardedCells;
    yield* [...header, ...(bytes ? [bytes] : [])];
    header = [];
  }
  yield* header;
}

export async function* parquetChunks(plan: Plan, tally: Tally, options: RunOptions): AsyncGenerator<Uint8Array> {
  const wasm = kernels();
  async function* batches(): AsyncGenerator<ReturnType<typeof batchFromIpc>> {
    for await (const [stream, rows] of streams(plan, { stage: "writing" }, options)) {
      tally.rows += rows;
      yield batchFromIpc(wasm, [stream]);
    }
  }
  try {
    yield* encodeParquet(wasm, { columns: batchColumns(plan), compression: "zstd", compressionLevel: 1 }, batches());
  } catch (error) {
    throw explain(error);
  }
}
