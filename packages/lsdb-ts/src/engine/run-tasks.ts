// Hands tasks to an executor, no faster than their results are taken.
import { randomId } from "@lsdb-ts/store";
import { failure, LsdbError, offAbort, onAbort } from "@lsdb-ts/wasm";
import { peakMemory, temporaryFolder } from "#platform";
import { Bell } from "./bell.js";
import { answererFor } from "./callbacks.js";
import type { Executor } from "./executors/executor.js";
import { type Budget, resultTooLarge } from "./memory.js";
import type { RunOptions } from "./run-options.js";
import type { Job, Piece, Work } from "./task.js";

/** Results that may wait for their turn, or for a slow reader, in batches for each worker. */
const BATCHES_AHEAD = 2;

interface Workload<Part> {
  readonly stage: string;
  readonly parts: readonly Part[];
  readonly executor: Executor;
  readonly budget: Budget;
  readonly isCollected?: boolean;
  describe(part: Part): string;
}

async function removeScratch({ scratchName }: Job): Promise<void> {
  const folder = temporaryFolder();
  for (const path of await folder.list("", 2))
    if (path.startsWith(scratchName)) await folder.at(path).parent().remove();
}

/** Other errors name their own file or partition. */
function inPlace(error: unknown, place: string): unknown {
  const isUnplaced = error instanceof LsdbError && ["INTERNAL", "CLUSTER_FAILED"].includes(error.code);
  return isUnplaced ? failure(error.code, `in ${place}, ${error.reason}`, error, error.cause) : error;
}

/**
 * Runs a task for each part and gives their pieces in the order of the parts, however they finish.
 * When it ends, for any reason, no task is still running.
 */
export async function* runTasks<Part>(
  work: Work,
  workload: Workload<Part>,
  options: RunOptions,
): AsyncGenerator<Piece & { part: Part }, void> {
  const { stage, parts, executor, isCollected, budget } = workload;
  const { concurrency, batchBytes, roomBytes, wholeBytes, resultBytes } = budget;
  const job: Job = { ...work, stage, allowance: { batchBytes, roomBytes, wholeBytes }, scratchName: randomId() };
  const answer = "plan" in job ? answererFor(job.plan) : async () => [];
  const began = performance.now();
  options.signal?.throwIfAborted();
  // One thread gains nothing by running ahead of its reader.
  const aheadBytes = concurrency === 1 ? 0 : Math.min(BATCHES_AHEAD * concurrency * batchBytes, resultBytes);
  const tasks = parts.map((part) => ({ part, pieces: [] as Piece[], isDone: false }));
  const [stop, bell] = [new AbortController(), new Bell()];
  const abort = (reason: unknown): void => {
    stop.abort(reason);
    bell.ring();
  };
  const relayAbort = (): void => abort(options.signal?.reason);
  let [started, reading, done, rows, waitingBytes, madeBytes, bytesRead] = [0, 0, 0, 0, 0, 0, 0];
  let isReaderWaiting = false;
  const report = (): void => options.onProgress?.({ stage, done, total: parts.length, rows });
  const mayRun = (position: number): boolean =>
    stop.signal.aborted ||
    isCollected ||
    waitingBytes < aheadBytes ||
    (position === reading && isReaderWaiting && tasks[position]?.pieces.length === 0);

  async function perform(task: (typeof tasks)[number], position: number): Promise<void> {
    for await (const piece of executor.run({ job, part: task.part }, answer, stop.signal)) {
      bytesRead += piece.bytesRead ?? 0;
      if (piece.isTally) continue;
      task.pieces.push(piece);
      rows += piece.rows;
      waitingBytes += piece.bytes?.length ?? 0;
      madeBytes += piece.bytes?.length ?? 0;
      if (isCollected && madeBytes > resultBytes)
        throw resultTooLarge((madeBytes * parts.length) / Math.min(started, parts.length), resultBytes);
      bell.ring();
      await bell.until(() => mayRun(position));
      stop.signal.throwIfAborted();
    }
  }

  async function takeTasks(): Promise<void> {
    for (let position = started++, task = tasks[position]; task; position = started++, task = tasks[position]) {
      await bell.until(() => mayRun(position));
      stop.signal.throwIfAborted();
      const { part } = task;
      await perform(task, position).catch((error: unknown) => Promise.reject(inPlace(error, workload.describe(part))));
      task.isDone = true;
      done++;
      report();
      bell.ring();
    }
  }

  report();
  options.signal?.throwIfAborted();
  onAbort(options.signal, relayAbort);
  const workers = Array.from({ length: concurrency }, () => takeTasks().catch(abort));
  try {
    for (let task = tasks[0]; task; task = tasks[reading]) {
      const { pieces } = task;
      isReaderWaiting = true;
      bell.ring();
      await bell.until(() => stop.signal.aborted || pieces.length > 0 || task.isDone);
      isReaderWaiting = false;
      stop.signal.throwIfAborted();
      const piece = pieces.shift();
      if (piece) {
        waitingBytes -= piece.bytes?.length ?? 0;
        bell.ring();
        yield { ...piece, part: task.part };
      } else {
        reading++;
      }
    }
    const seconds = (performance.now() - began) / 1000;
    options.onReport?.({ stage, seconds, tasks: parts.length, rows, bytesRead, peakMemoryBytes: peakMemory() });
  } finally {
    offAbort(options.signal, relayAbort);
    abort(undefined);
    await Promise.all(workers);
    // A worker that was ended could not clear up after itself.
    if (done < parts.length) await removeScratch(job).catch(() => {});
  }
}
