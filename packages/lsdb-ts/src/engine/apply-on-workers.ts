// Shares slow steps out among workers, for rows that can only be read in order on one thread.
import type { Step } from "@lsdb-ts/nested/steps";
import { randomId } from "@lsdb-ts/store";
import { type Batch, batchFromIpc, kernels, locate } from "@lsdb-ts/wasm";
import { chooseExecutor } from "./executors/choose.js";
import { budgetFor, memoryLimitOf } from "./memory.js";
import type { Batches } from "./operators/operator.js";
import type { ChoreResult } from "./run-chores.js";
import type { RunOptions } from "./run-options.js";
import type { Job } from "./task.js";

/** Small enough to share evenly, and to keep each worker's memory low. */
const TASK_BYTES = 4 * 2 ** 20;
const TASKS_AHEAD = 3;

/** `bytes` is about how much work there is. Frees the batches, and keeps their order. */
export async function* applyOnWorkers(
  batches: Batches,
  steps: readonly Step[],
  bytes: number,
  options: RunOptions,
): Batches {
  const tasks = Number.POSITIVE_INFINITY;
  const executor = chooseExecutor({ bytes, tasks: 2, stores: [] }, options);
  const { concurrency, batchBytes, roomBytes, wholeBytes } = budgetFor(memoryLimitOf(options), executor, {
    tasks,
    isCollected: true,
  });
  const allowance = { batchBytes, roomBytes, wholeBytes };
  const job: Job = {
    chore: "applySteps",
    settings: JSON.stringify(steps),
    stage: "computing",
    allowance,
    scratchName: randomId(),
  };
  const [stop, pending] = [new AbortController(), [] as Promise<Uint8Array>[]];
  const signal = options.signal ? AbortSignal.any([options.signal, stop.signal]) : stop.signal;
  // Below the executor's own number, each task that is sent would start another worker.
  const mostPending = concurrency < executor.concurrency ? concurrency : TASKS_AHEAD * concurrency;
  const run = async (slice: Batch, rowsBefore: number): Promise<Uint8Array> => {
    using some = slice;
    const part = (): Uint8Array => some.toIpc();
    let stream: Uint8Array = new Uint8Array();
    try {
      for await (const { result } of executor.run({ job, part }, async () => [], signal))
        ({ stream } = result as ChoreResult<"applySteps">);
    } catch (error) {
      throw locate(error, {}, rowsBefore);
    }
    return stream;
  };
  let rowsBefore = 0;
  try {
    for await (using batch of batches) {
      const step = Math.ceil(batch.rows / Math.ceil(batch.bytes / TASK_BYTES));
      for (let start = 0; start < batch.rows; start += step) {
        if (pending.length >= mostPending)
          yield batchFromIpc(kernels(), [await (pending.shift() as Promise<Uint8Array>)]);
        pending.push(run(batch.slice(start, start + step), rowsBefore + start));
        // It is awaited in its turn, and must not count as unhandled until then.
        pending.at(-1)?.catch(() => {});
        // Workers are sent their next task only when this thread is free.
        await new Promise((resume) => setTimeout(resume));
      }
      rowsBefore += batch.rows;
    }
    for (let next = pending.shift(); next; next = pending.shift()) yield batchFromIpc(kernels(), [await next]);
  } finally {
    stop.abort();
    await Promise.allSettled(pending);
  }
}
