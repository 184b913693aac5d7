// A task is one part of a job. Both are plain data, so a task runs on any thread with the same result.

import { limitRemoteCache, type StoreSpec } from "@lsdb-ts/store";
import { explain, takeBytesRead } from "@lsdb-ts/wasm";
import type { WrittenLeaf } from "../hats/write-metadata.js";
import type { Extent, GroupsPlan, Plan } from "../plan/plan.js";
import { type HealpixPixel, rangesOf } from "../sky/pixel.js";
import { firstWhere } from "../sky/ranges.js";
import type { Answerer } from "./callbacks.js";
import { createContext } from "./context.js";
import { type LeafSink, writeLeaf } from "./leaf-writer.js";
import type { Allowance } from "./memory.js";
import { crossingsOf } from "./operators/groups.js";
import type { Context } from "./operators/operator.js";
import type { ChoreName } from "./run-chores.js";

const REMOTE_CACHE_BATCHES = 3;

export type KeySlice = readonly [from: bigint, to: bigint];

export function keysBetween(ascending: BigUint64Array, slice: KeySlice): BigUint64Array {
  return ascending.subarray(
    ...slice.map((bound) => firstWhere(ascending.length, (at) => (ascending[at] ?? 0n) >= bound)),
  );
}

/** What becomes of a task's rows. */
export type Sink =
  | { readonly kind: "arrow" | "count" | "crossings" }
  | { readonly kind: "csv"; readonly guardFormulas: boolean }
  | { readonly kind: "keys"; readonly keys: readonly string[]; readonly slice: KeySlice }
  | { readonly kind: "extent"; readonly probes: object }
  | LeafSink;

export interface PlanJob {
  readonly plan: Plan;
  readonly sink: Sink;
}

export type Work = PlanJob | { readonly chore: ChoreName; readonly settings: unknown };

export type Job = Work & { readonly stage: string; readonly allowance: Allowance; readonly scratchName: string };

/** Where its tasks write, if they do. */
export function outputOf(work: Work): StoreSpec | undefined {
  return ("plan" in work ? (work.sink as Partial<LeafSink>) : (work.settings as Partial<LeafSink> | undefined))?.store;
}

export interface Task {
  readonly job: Job;
  /** For a plan, a cell. Many bytes come as a function that makes them for each try, so a worker can take them whole. */
  readonly part: unknown;
}

export function partOf({ part }: Task): unknown {
  return typeof part === "function" ? part() : part;
}

/** A part of a task's result. Which fields are set depends on the sink. */
export interface Piece {
  readonly rows: number;
  /** An Arrow IPC stream, or lines of CSV. */
  readonly bytes?: Uint8Array;
  readonly guardedCells?: number;
  readonly numbers?: BigUint64Array;
  readonly extent?: Extent;
  readonly leaf?: WrittenLeaf;
  /** A chore's. */
  readonly result?: unknown;
  /** Since the last piece. With `isTally`, that is all that this one says. */
  readonly bytesRead?: number;
  readonly isTally?: boolean;
}

async function* drain(context: Context, { plan, sink }: PlanJob, cell: HealpixPixel): AsyncGenerator<Piece, void> {
  const { wasm } = context;
  if (sink.kind === "crossings")
    return yield { rows: 0, numbers: await crossingsOf(context, plan as GroupsPlan, cell) };
  const batches = context.rows(plan, { ranges: rangesOf(cell), checkPositions: sink.kind === "extent" });
  if (sink.kind === "leaf") {
    const leaf = await writeLeaf(context, sink, cell, batches);
    return yield { rows: leaf?.rows ?? 0, leaf };
  }
  for await (using batch of batches) {
    const { rows } = batch;
    using writer = sink.kind === "csv" ? new wasm.CsvWriter(sink.guardFormulas) : undefined;
    using keys = sink.kind === "keys" ? new wasm.KeySet(batch, [...sink.keys]) : undefined;
    using probes = sink.kind === "extent" ? new wasm.Probes(batch, JSON.stringify(sink.probes)) : undefined;
    yield {
      rows,
      bytes: sink.kind === "arrow" ? batch.toIpc() : writer?.rows(batch),
      guardedCells: writer?.takeGuardedCells(),
      numbers: keys && sink.kind === "keys" ? keysBetween(keys.ascending(), sink.slice).slice() : undefined,
      extent: probes && { radius: probes.largestRadius, shift: probes.largestShift },
    };
  }
}

export async function* runTask(task: Task, answer: Answerer, signal?: AbortSignal): AsyncGenerator<Piece, void> {
  const [job, part] = [task.job, partOf(task)];
  try {
    const context = createContext(job.allowance, signal, answer, job.scratchName);
    limitRemoteCache(REMOTE_CACHE_BATCHES * context.batchBytes);
    if ("plan" in job) {
      for await (const piece of drain(context, job, part as HealpixPixel))
        yield { ...piece, bytesRead: takeBytesRead() };
      const bytesRead = takeBytesRead();
      return bytesRead > 0 ? yield { rows: 0, bytesRead, isTally: true } : undefined;
    }
    const result = await (await import("./chores/index.js"))[job.chore](context, job.settings as never, part as never);
    yield { rows: result.rows, result, bytesRead: takeBytesRead() };
  } catch (error) {
    throw explain(error);
  }
}
