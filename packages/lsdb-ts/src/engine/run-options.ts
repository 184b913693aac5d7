import { isLocation } from "@lsdb-ts/store";
import { is, type OptionChecks } from "@lsdb-ts/wasm";
import type { TemporaryChoice } from "../temporary/folder.js";
import type { Executor } from "./executors/executor.js";
import { isWorkerCount } from "./executors/pool.js";
import { type ByteSize, isMemoryLimit } from "./memory.js";

export interface Progress {
  /** A word for what is being done, such as "computing" or "writing". */
  readonly stage: string;
  /** Partitions or files finished, out of `total`. */
  readonly done: number;
  readonly total: number;
  /** Rows produced so far in this stage. */
  readonly rows: number;
}

export interface StageReport {
  readonly stage: string;
  readonly seconds: number;
  readonly tasks: number;
  readonly rows: number;
  /** As stored, and including temporary files. */
  readonly bytesRead: number;
  /** The most that this process has taken so far. A browser does not say. */
  readonly peakMemoryBytes?: number;
}

/** Taken by every call that reads a catalog's rows. */
export interface RunOptions extends TemporaryChoice {
  /** Aborting it stops the work and rejects with its reason. Nothing is left half written. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** Called as each stage ends. */
  readonly onReport?: (report: StageReport) => void;
  /** For the whole process. By default, half of what the machine or container has. */
  readonly memoryLimit?: ByteSize;
  /** By default, every core for a large job and the calling thread for a small one. */
  readonly executor?: Executor;
  /** Short for an executor with this many workers; 1 is the calling thread, unless a `signal` must stop a long kernel. */
  readonly workers?: number;
}

export const RUN_CHECKS: OptionChecks<RunOptions> = {
  signal: is.signal,
  onProgress: is.callable,
  onReport: is.callable,
  memoryLimit: isMemoryLimit,
  executor: is.custom("an executor from inlineExecutor(), workerPool() or daskExecutor()", (value) =>
    is.callable.test((value as Executor | null)?.run),
  ),
  workers: isWorkerCount,
  tmpDir: isLocation,
};

/** Returns the options for a job that is too slight to show among the stages of the user's call. */
export function unreported(options: RunOptions): RunOptions {
  return { ...options, onProgress: undefined, onReport: undefined };
}
