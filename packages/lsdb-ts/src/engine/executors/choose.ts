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
  /** About how much the tasks read in all, which decides whether workers are worth starting. */
  readonly bytes: number;
  readonly tasks: number;
  /** Where they read and write, if any of it may be remote. */
  readonly stores?: readonly StoreSpec[];
  /** Whether one call to a kernel may take long, however few the bytes. */
  readonly isCostly?: boolean;
  /** Whether the first task is usually enough, so that starting others would be a waste. */
  readonly isSerial?: boolean;
}

const sharedPools = new Map<number, Executor>();

function sharedPool(workers: number): Executor {
  const pool = sharedPools.get(workers) ?? workerPool({ workers });
  sharedPools.set(workers, pool);
  return pool;
}

export function chooseExecutor(demand: Demand, options: RunOptions): Executor {
  const { bytes, tasks, stores = [], isCostly, isSerial } = demand;
  const { executor, workers, signal } = options;
  if (executor && workers) throw failure("INVALID_ARGUMENT", "give executor or workers, not both");
  if (executor) return executor;
  // A thread that is inside a kernel hears no signal, and only a worker can be ended from outside.
  const mustListen = isCostly && signal !== undefined;
  if (workers) return workers === 1 && !mustListen ? inlineExecutor() : sharedPool(workers);
  const oneThread = isPageThread || mustListen ? sharedPool(1) : inlineExecutor();
  const cores = availableCores();
  const remote = stores.filter(isRemote);
  const isSmall = tasks < SMALL_JOB_TASKS && bytes < SMALL_JOB_BYTES;
  if (isSerial || budgetFor(memoryLimitOf(options), { concurrency: 2 }, { tasks }).concurrency < 2) return oneThread;
  // Each thread would download whole files for itself.
  if (remote.some(ignoresRanges)) return isPageThread ? oneThread : inlineExecutor();
  if (remote.length === 0) return isSmall || cores === 1 ? oneThread : sharedPool(cores);
  if (isSmall && !isPageThread && !mustListen) return { ...inlineExecutor(), concurrency: WAITING_TASKS };
  return sharedPool(Math.max(cores, Math.min(2 * cores, WAITING_TASKS)));
}
