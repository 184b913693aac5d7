// Picks where a job runs, when its caller has not.
import { ignoresRanges, isRemote, type StoreSpec } from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";
import { availableCores, isPageThread } from "#platform";
import { budgetFor, memoryLimitOf } from "../memory.js";
import type { RunOptions } from "../run-options.js";
import type { Executor } from "./executor.js";
import { inlineExecutor } from "./inline.js";
import { workerPool } from "./pool.js";

/** Below this, starting workers takes longer than it saves. */
export const SMALL_JOB_BYTES = 48 * 2 ** 20;
const SMALL_JOB_TASKS = 500;
/** A task on remote files spends much of its time waiting, so up to this many run even on fewer cores. */
const WAITING_TASKS = 8;

export interface Demand {
  /** About how much the tasks read in all. */
  readonly bytes: number;
  readonly tasks: number;
  readonly stores: readonly StoreSpec[];
}

const sharedPools = new Map<number, Executor>();

function sharedPool(workers: number): Executor {
  const pool = sharedPools.get(workers) ?? workerPool({ workers });
  sharedPools.set(workers, pool);
  return pool;
}

/** The calling thread, unless that is a page's. */
export function oneThread(): Executor {
  return isPageThread ? sharedPool(1) : inlineExecutor();
}

export function chooseExecutor({ bytes, tasks, stores }: Demand, options: RunOptions): Executor {
  const { executor, workers } = options;
  if (executor && workers) throw failure("INVALID_ARGUMENT", "give executor or workers, not both");
  if (executor) return executor;
  if (workers) return workers === 1 ? inlineExecutor() : sharedPool(workers);
  const [cores, remote] = [availableCores(), stores.filter(isRemote)];
  const isSmall = tasks < SMALL_JOB_TASKS && bytes < SMALL_JOB_BYTES;
  if (budgetFor(memoryLimitOf(options), { concurrency: 2 }, { tasks }).concurrency < 2) return oneThread();
  // Each thread would download whole files for itself.
  if (remote.some(ignoresRanges)) return oneThread();
  if (remote.length === 0) return isSmall || cores === 1 ? oneThread() : sharedPool(cores);
  if (isSmall && !isPageThread) return { ...inlineExecutor(), concurrency: WAITING_TASKS };
  return sharedPool(Math.max(cores, Math.min(2 * cores, WAITING_TASKS)));
}
