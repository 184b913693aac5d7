import type { Batch, Kernels } from "@lsdb-ts/wasm";
import type { Plan } from "../../plan/plan.js";
import type { HealpixPixel } from "../../sky/pixel.js";
import type { Ranges } from "../../sky/ranges.js";

export interface Request {
  readonly ranges: Ranges;
  /** Rows farther than this from the cell are of no use and may be left out, so a margin can serve. */
  readonly near?: { readonly cell: HealpixPixel; readonly arcsec: number };
  /** The caller will do geometry, so a bad position is an error. */
  readonly checkPositions?: boolean;
}

/** The caller frees each batch. */
export type Batches = AsyncGenerator<Batch, void>;

export interface Context {
  readonly wasm: Kernels;
  /** About the most that one batch should hold. */
  readonly batchBytes: number;
  rows(plan: Plan, request: Request): Batches;
  /** Lets the thread breathe, and throws if the job was cancelled. */
  checkpoint(): Promise<void>;
}

/** Joins small batches, so that each but the last holds at least `leastBytes`. */
export async function* coalesce({ wasm }: Context, batches: Batches, leastBytes: number): Batches {
  using pending = new wasm.BatchList();
  let bytes = 0;
  for await (const batch of batches) {
    bytes += batch.bytes;
    pending.push(batch);
    batch.free();
    if (bytes >= leastBytes) {
      bytes = 0;
      yield pending.join() as Batch;
    }
  }
  const rest = pending.join();
  if (rest) yield rest;
}

/** All the rows as one batch: nothing if there are none, and "too large" past `mostBytes`. */
export async function collect(
  { wasm }: Context,
  batches: Batches,
  mostBytes: number,
): Promise<Batch | undefined | "too large"> {
  using all = new wasm.BatchList();
  let bytes = 0;
  for await (using batch of batches) {
    bytes += batch.bytes;
    if (bytes > mostBytes) return "too large";
    all.push(batch);
  }
  return all.join();
}
