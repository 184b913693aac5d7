// Helpers for streams of batches.
import { type Batch, type Column, failure, formatBytes } from "@lsdb-ts/wasm";
import type { Context } from "./stage.js";

/** Whoever reads these frees each batch. */
export type Batches = AsyncGenerator<Batch, void>;

/** Joins small batches, so that each but the last holds at least `minBytes`. */
export async function* coalesce({ wasm }: Context, batches: Batches | Iterable<Batch>, minBytes: number): Batches {
  using pending = new wasm.BatchList();
  let bytes = 0;
  for await (const batch of batches) {
    bytes += batch.bytes;
    pending.push(batch);
    batch.free();
    if (bytes >= minBytes) {
      bytes = 0;
      yield pending.join() as Batch;
    }
  }
  const rest = pending.join();
  if (rest) yield rest;
}

/** Returns all the rows as one batch: nothing if there are none, and "too large" past `maxBytes`. */
export async function collect(
  { wasm }: Context,
  batches: Batches,
  maxBytes: number,
): Promise<Batch | undefined | "too large"> {
  using all = new wasm.BatchList();
  let bytes = 0;
  for await (using batch of batches) {
    bytes += batch.bytes;
    if (bytes > maxBytes) return "too large";
    all.push(batch);
  }
  return all.join();
}

/** Runs a stream for its effects alone. */
export async function drain(batches: Batches): Promise<void> {
  for await (const batch of batches) batch.free();
}

export function emptyBatch({ wasm }: Context, columns: readonly Column[]): Batch {
  return wasm.Batch.empty(JSON.stringify(columns));
}

/** What cannot be taken in parts may have twice the usual room, and at least this. */
const MIN_AT_ONCE = 64 * 2 ** 20;

/** Returns all the rows as one batch, which may be empty. `what` names them, in case they do not fit. */
export async function collectAll(
  context: Context,
  columns: readonly Column[],
  batches: Batches,
  what: string,
): Promise<Batch> {
  const most = Math.max(2 * context.roomBytes, MIN_AT_ONCE);
  const found = await collect(context, batches, most);
  if (found !== "too large") return found ?? emptyBatch(context, columns);
  const advice = `load fewer columns${most < 2 ** 30 ? ", or raise the memory limit" : ""}`;
  throw failure("TOO_LARGE", `${what} take over ${formatBytes(most)}, which is too much to hold at once; ${advice}`);
}

/** Changes each batch, and passes on those that still have rows. */
export async function* mapBatches(batches: Batches, change: (batch: Batch) => Batch): Batches {
  for await (using batch of batches) {
    const changed = change(batch);
    if (changed.rows > 0) yield changed;
    else changed.free();
  }
}

/** Totals are compared between stages, so that a fault cannot lose rows unseen. */
export function checkTotal(stage: string, found: number, expected: number): void {
  if (found === expected) return;
  const doubt = "did an input or a temporary file change during the run?";
  throw failure("INVALID_DATA", `${stage} gave ${found} rows where there should be ${expected}; ${doubt}`);
}
