// A task is one cell of a job. Both are plain data, so a task runs on any thread with the same result.
import { explain } from "@lsdb-ts/wasm";
import type { WrittenLeaf } from "../hats/write-metadata.js";
import type { Plan } from "../plan/plan.js";
import { type HealpixPixel, rangesOf } from "../sky/pixel.js";
import { surroundings } from "../sky/surroundings.js";
import { createContext } from "./context.js";
import { type LeafSink, writeLeaf } from "./leaf-writer.js";
import type { Batches, Context } from "./operators/operator.js";

/** What becomes of a task's rows. */
export type Sink =
  { readonly kind: "arrow" | "count" } | { readonly kind: "csv"; readonly guardFormulas: boolean } | LeafSink;

export interface Job {
  readonly plan: Plan;
  readonly sink: Sink;
  readonly batchBytes: number;
  /** Asks for the rows round each cell, to this distance, instead of those in it. */
  readonly marginArcsec?: number;
}

export interface Task {
  readonly job: Job;
  readonly cell: HealpixPixel;
}

/** A part of a task's result. Which fields are set depends on the sink. */
export interface Piece {
  readonly rows: number;
  /** An Arrow IPC stream, or lines of CSV. */
  readonly bytes?: Uint8Array;
  readonly guardedCells?: number;
  readonly leaf?: WrittenLeaf;
}

/** A margin is drawn with cells at most this many orders below its partition's. */
const MARGIN_DETAIL = 14;

async function* drain(context: Context, { job: { sink }, cell }: Task, batches: Batches): AsyncGenerator<Piece, void> {
  switch (sink.kind) {
    case "arrow":
      for await (using batch of batches) yield { rows: batch.rows, bytes: batch.toIpc() };
      return;
    case "count":
      for await (using batch of batches) yield { rows: batch.rows };
      return;
    case "csv": {
      using writer = new context.wasm.CsvWriter(sink.guardFormulas);
      for await (using batch of batches)
        yield { rows: batch.rows, bytes: writer.rows(batch), guardedCells: writer.takeGuardedCells() };
      return;
    }
    case "leaf": {
      const leaf = await writeLeaf(context.wasm, sink, cell, batches);
      if (leaf) yield { rows: leaf.rows, leaf };
    }
  }
}

export async function* runTask(task: Task, signal?: AbortSignal): AsyncGenerator<Piece, void> {
  const { job, cell } = task;
  try {
    const context = createContext(job.batchBytes, signal);
    const ranges =
      job.marginArcsec === undefined ? rangesOf(cell) : surroundings(cell, job.marginArcsec, MARGIN_DETAIL);
    yield* drain(context, task, context.rows(job.plan, { ranges }));
  } catch (error) {
    throw explain(error);
  }
}
