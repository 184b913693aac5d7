// A task's side of filling an exchange.
import { openStore, type StoreSpec } from "@lsdb-ts/store";
import type { Batch } from "@lsdb-ts/wasm";
import { type Batches, coalesce } from "../batches.js";
import { SMALL_JOB_BYTES } from "../executors/choose.js";
import type { Context } from "../stage.js";
import { sizeOf } from "./exchange.js";
import { type Run, writeRun } from "./run.js";

/** How the spilled rows are counted, so that the keys can later be shared out evenly. */
export interface Measure {
  /** Keys are counted together as the spatial indexes in a cell of this order are: 4^(29 − order) at a time. */
  readonly order: number;
  readonly isBytes: boolean;
}

export interface SpillTarget extends Measure {
  readonly store: StoreSpec;
  /** How much each task may keep in memory before it writes files. By default nothing. */
  readonly memoryBytes?: number;
}

export interface Spilled {
  readonly rows: number;
  readonly runs: readonly Run[];
  /** The counts, as cell, amount, cell, amount. */
  readonly amounts: BigUint64Array;
}

/** Sorts rows by their first column into as many runs as memory needs. Their files' names start with `name`. */
export async function spill(
  context: Context,
  { store, memoryBytes = 0, order, isBytes }: SpillTarget,
  name: string,
  batches: Batches | Iterable<Batch>,
): Promise<Spilled> {
  using counts = new context.wasm.CellCounts(order);
  const runs: Run[] = [];
  let bytes = 0;
  for await (using rows of coalesce(context, batches, 1.5 * context.batchBytes)) {
    if (rows.rows === 0) continue;
    bytes += rows.bytes;
    const sorted = rows.sortByKey([]);
    counts.addKeyed(sorted, isBytes);
    const path = bytes > memoryBytes ? `${name}-${runs.length}` : undefined;
    runs.push(await writeRun(context.wasm, openStore(store), path, [sorted]));
    await context.checkCancelled();
  }
  return { rows: sizeOf({ runs }, "rows"), runs, amounts: counts.pairs() };
}

/**
 * Returns what each of some tasks may keep in memory, when they spill about `bytes` in all. A small exchange stays
 * in memory unless it proves much larger than was thought, and a large one goes straight to files.
 */
export function memoryShare(bytes: number, tasks: number): number {
  return bytes < SMALL_JOB_BYTES ? (2 * SMALL_JOB_BYTES) / Math.max(tasks, 1) : 0;
}
