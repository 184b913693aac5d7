// Shares a memory limit out: how many tasks run at once, and how large their batches are.
import { environmentVariable, failure, formatBytes, is, parseBytes } from "@lsdb-ts/wasm";
import { machineMemory } from "#platform";

const MIB = 2 ** 20;
export const MIN_LIMIT = 512 * MIB;
/** What the runtime and our code take, and then each task whatever its batches: its thread, pages, encoders and heap gaps. */
const PROCESS_BYTES = 192 * MIB;
const THREAD_BYTES = 192 * MIB;
/** The most that a task holds at once, in batches: its inputs, their copies, its output and what waits to be read. */
const BATCHES_PER_TASK = 16;
const LARGEST_BATCH = 32 * MIB;
/** Rather than go below this, fewer tasks run. */
const SMALL_BATCH = 4 * MIB;
/** A WebAssembly instance has 4 GiB, and joining pieces needs room for them twice. */
const LARGEST_ROOM = 640 * MIB;
/** A function's whole partition is held along with its result, which is copied on its way back. */
const WHOLE_PARTITION_COPIES = 3;

/** A number of bytes, or text such as "4GB" or "512 MiB". */
export type ByteSize = number | string;

function bytesIn(size: unknown): number {
  return (typeof size === "string" ? parseBytes(size) : typeof size === "number" ? size : undefined) ?? 0;
}

export const isMemoryLimit = is.custom(
  `a size of ${formatBytes(MIN_LIMIT)} or more, such as "2GB"`,
  (value) => bytesIn(value) >= MIN_LIMIT && Number.isFinite(bytesIn(value)),
);

export function memoryLimitOf({ memoryLimit }: { readonly memoryLimit?: ByteSize }): number {
  return memoryLimit === undefined ? Math.max(machineMemory() / 2, MIN_LIMIT) : bytesIn(memoryLimit);
}

/** What one task may use. */
export interface Allowance {
  readonly batchBytes: number;
  /** For rows that are best held together, such as the right side of a join. More are taken in parts. */
  readonly roomBytes: number;
  /** The largest partition that a user's function may be given whole. */
  readonly wholeBytes: number;
}

export interface Budget extends Allowance {
  readonly concurrency: number;
  /** What the process is expected to peak at, without any result that it keeps. */
  readonly workingBytes: number;
  /** What is left for such a result. */
  readonly resultBytes: number;
}

export interface Needs {
  readonly tasks: number;
  /** Whether the caller keeps all the rows. */
  readonly isCollected?: boolean;
  /** The largest partition that a task may hold whole. */
  readonly wholeBytes?: number;
}

function allowanceIn(taskBytes: number, wholeBytes = 0): Allowance {
  // Only tests set this, to show that results do not depend on it.
  const forced = Number(environmentVariable("LSDB_TS_BATCH_BYTES"));
  const forBatches = taskBytes - WHOLE_PARTITION_COPIES * wholeBytes;
  const batchBytes = forced || Math.floor(Math.min(Math.max(forBatches / BATCHES_PER_TASK, MIB), LARGEST_BATCH));
  return {
    batchBytes,
    roomBytes: forced ? 6 * forced : Math.floor(Math.min(taskBytes / 4, LARGEST_ROOM)),
    wholeBytes: Math.floor(taskBytes / WHOLE_PARTITION_COPIES),
  };
}

export function budgetFor(
  limit: number,
  executor: { readonly concurrency: number; readonly clusterTaskBytes?: number },
  needs: Needs,
): Budget {
  const wanted = Math.max(Math.min(executor.concurrency, needs.tasks), 1);
  if (executor.clusterTaskBytes !== undefined) {
    const allowance = allowanceIn(Math.max(executor.clusterTaskBytes - PROCESS_BYTES, MIN_LIMIT / 2), needs.wholeBytes);
    return { ...allowance, concurrency: wanted, workingBytes: PROCESS_BYTES, resultBytes: limit - PROCESS_BYTES };
  }
  const held = WHOLE_PARTITION_COPIES * (needs.wholeBytes ?? 0);
  const spare = (limit - PROCESS_BYTES) / (needs.isCollected && held === 0 ? 2 : 1);
  const concurrency = Math.max(
    Math.min(wanted, Math.floor(spare / (THREAD_BYTES + BATCHES_PER_TASK * SMALL_BATCH + held))),
    1,
  );
  const allowance = allowanceIn(
    Math.max(spare / concurrency - THREAD_BYTES, BATCHES_PER_TASK * SMALL_BATCH),
    needs.wholeBytes,
  );
  const taskBytes = THREAD_BYTES + BATCHES_PER_TASK * allowance.batchBytes + held;
  const workingBytes = Math.min(PROCESS_BYTES + concurrency * taskBytes, limit);
  return { ...allowance, concurrency, workingBytes, resultBytes: Math.max(limit - workingBytes, limit / 8) };
}

/** For work that the calling thread does by itself. */
export function ownAllowance(options: { readonly memoryLimit?: ByteSize }): Allowance {
  return budgetFor(memoryLimitOf(options), { concurrency: 1 }, { tasks: 1, isCollected: true });
}

export function resultTooLarge(bytes: number, most: number): Error {
  const advice = "take it in batches with `for await`, write it with writeCatalog or writeTable, or raise memoryLimit";
  return failure(
    "TOO_LARGE",
    `the result would take about ${formatBytes(bytes)}, but the memory limit leaves ${formatBytes(most)} for it; ${advice}`,
  );
}

/** `size` is as in "about 2 GiB". */
export function partitionTooLarge(partition: string, size: string, most: number): Error {
  const advice = "set inPieces on mapPartitions, use mapRows, load fewer columns, or raise memoryLimit";
  return failure(
    "TOO_LARGE",
    `the partition ${partition} takes ${size}, but the memory limit allows a function ${formatBytes(most)} at once; ${advice}`,
  );
}
