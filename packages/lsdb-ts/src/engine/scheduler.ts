// Hands a job's tasks to an executor, no faster than their outputs are taken, and gives the outputs in order.

import type { StoreSpec } from "@lsdb-ts/store";
import { failure, LsdbError, offAbort, onAbort, warnOnConsole } from "@lsdb-ts/wasm";
import { TemporaryFolder, tmpDirOf } from "../temporary/folder.js";
import { answererFor } from "./callbacks.js";
import { Condition } from "./condition.js";
import { type Job, type Resources, resourcesFor } from "./job.js";
import { releaseKept } from "./kept.js";
import { resultTooLarge } from "./memory.js";
import { Meter } from "./meter.js";
import type { RunOptions } from "./run-options.js";
import type { Output } from "./stage.js";
import type { Shared } from "./task.js";

/** Outputs that may wait for their turn, or for a slow reader, in batches for each worker. */
const BATCHES_AHEAD = 2;
/** An output with no bulk still takes some memory while it waits. */
const MIN_OUTPUT_BYTES = 2 ** 14;
/** Inputs that are made one by one are made this far ahead, so that no worker waits for the next. */
const INPUTS_AHEAD = 3;

interface StartedTask<Input, Result> {
  readonly outputs: [Result, Input][];
  isDone: boolean;
}

function weightOf({ bytes }: Output): number {
  return Math.max(bytes?.length ?? 0, MIN_OUTPUT_BYTES);
}

/** Other errors name their own file or partition. */
function inPlace(error: unknown, place: string): unknown {
  const isUnplaced = error instanceof LsdbError && ["INTERNAL", "CLUSTER_FAILED"].includes(error.code);
  return isUnplaced ? failure(error.code, `in ${place}, ${error.reason}`, error, error.cause) : error;
}

class Scheduler<Settings, Input, Result extends Output> {
  readonly #job: Job<Settings, Input, Result>;
  readonly #resources: Resources;
  readonly #shared: Shared;
  readonly #meter: Meter;
  readonly #inputs: Iterator<Input> | AsyncIterator<Input>;
  readonly #stop = new AbortController();
  readonly #change = new Condition();
  /** The tasks that the reader has not finished with, in order. */
  readonly #started: StartedTask<Input, Result>[] = [];
  #hasMoreInputs = true;
  #isReaderWaiting = false;
  #waitingBytes = 0;
  #madeBytes = 0;

  constructor(job: Job<Settings, Input, Result>, resources: Resources, temporary: StoreSpec, meter: Meter) {
    const { stage, label, settings, inputs, closures = [], destination } = job;
    const { batchBytes, roomBytes, wholeBytes } = resources.budget;
    const tiedBy = closures.length > 0 ? "closure" : destination?.kind === "blobs" ? "memory" : undefined;
    const allowance = { batchBytes, roomBytes, wholeBytes };
    this.#job = job;
    this.#resources = resources;
    this.#shared = { stage: stage.name, label, settings, allowance, temporary, tiedBy };
    this.#meter = meter;
    this.#inputs = Symbol.asyncIterator in inputs ? inputs[Symbol.asyncIterator]() : inputs.values();
  }

  readonly abort = (reason?: unknown): void => {
    this.#stop.abort(reason);
    this.#change.notifyAll();
  };

  /** Whether a task may go on, or with none given, whether another may start. */
  #mayRun(task?: StartedTask<Input, Result>): boolean {
    if (this.#stop.signal.aborted || this.#job.isCollected) return true;
    const { concurrency, batchBytes, resultBytes } = this.#resources.budget;
    // One thread gains nothing by running ahead of its reader.
    const aheadBytes = concurrency === 1 ? 0 : Math.min(BATCHES_AHEAD * concurrency * batchBytes, resultBytes);
    const isAwaited = this.#isReaderWaiting && task === this.#started[0] && !task?.outputs.length;
    return this.#waitingBytes < aheadBytes || isAwaited;
  }

  #accept(task: StartedTask<Input, Result>, output: Result, input: Input): void {
    const { resultBytes } = this.#resources.budget;
    task.outputs.push([output, input]);
    this.#meter.rows += output.rows;
    this.#waitingBytes += weightOf(output);
    this.#madeBytes += output.bytes?.length ?? 0;
    if (this.#job.isCollected && this.#madeBytes > resultBytes)
      throw resultTooLarge(this.#madeBytes / this.#meter.shareStarted, resultBytes);
    this.#change.notifyAll();
  }

  async #perform(task: StartedTask<Input, Result>, input: Input): Promise<void> {
    const { closures = [], label, describe, progressOf, onWarning = warnOnConsole } = this.#job;
    const { signal } = this.#stop;
    const number = this.#meter.startTask();
    try {
      const updates = this.#resources.executor.run({ shared: this.#shared, input }, answererFor(closures), signal);
      for await (const { output, bytesRead, warnings } of updates) {
        this.#meter.bytesRead += bytesRead;
        for (const message of warnings) onWarning(message);
        if (!output) continue;
        // It was made by this job's stage, wherever that ran.
        this.#accept(task, output as Result, input);
        await this.#change.until(() => this.#mayRun(task));
        signal.throwIfAborted();
      }
    } catch (error) {
      throw inPlace(error, describe?.(input) ?? `${label} task ${number}`);
    }
    this.#meter.advance(progressOf?.(input) ?? 1);
  }

  async #runTasks(): Promise<void> {
    while (this.#hasMoreInputs) {
      await this.#change.until(() => this.#mayRun());
      this.#stop.signal.throwIfAborted();
      // The task takes its place first, since inputs may be slow to come.
      const task: StartedTask<Input, Result> = { outputs: [], isDone: false };
      this.#started.push(task);
      const next = await this.#inputs.next();
      if (next.done) this.#hasMoreInputs = false;
      else await this.#perform(task, next.value);
      task.isDone = true;
      this.#change.notifyAll();
    }
  }

  #hasNews(): boolean {
    const [first] = this.#started;
    return this.#stop.signal.aborted || (first ? first.isDone || first.outputs.length > 0 : !this.#hasMoreInputs);
  }

  async *outputs(): AsyncGenerator<[Result, Input], void> {
    const { executor, budget } = this.#resources;
    // Below the executor's own number, each further task would start another worker.
    const isPrefetched =
      !Array.isArray(this.#job.inputs) && budget.concurrency > 1 && budget.concurrency === executor.concurrency;
    const length = budget.concurrency * (isPrefetched ? INPUTS_AHEAD : 1);
    const runners = Array.from({ length }, () => this.#runTasks().catch(this.abort));
    try {
      for (;;) {
        this.#isReaderWaiting = true;
        this.#change.notifyAll();
        await this.#change.until(() => this.#hasNews());
        this.#isReaderWaiting = false;
        this.#stop.signal.throwIfAborted();
        const [first] = this.#started;
        if (!first) return;
        const next = first.outputs.shift();
        if (next) {
          this.#waitingBytes -= weightOf(next[0]);
          this.#change.notifyAll();
          yield next;
        } else {
          this.#started.shift();
        }
      }
    } finally {
      this.abort();
      await Promise.all(runners);
      await releaseKept(this.#shared);
      await this.#inputs.return?.();
    }
  }
}

/**
 * Runs a job and gives each output with its task's input, in the order of the inputs however the tasks finish.
 * When it ends, for any reason, no task is still running.
 */
export async function* runJob<Settings, Input, Result extends Output>(
  job: Job<Settings, Input, Result>,
  options: RunOptions,
): AsyncGenerator<[Result, Input], void> {
  const { signal } = options;
  const meter = new Meter(job, options);
  const resources = job.resources ?? resourcesFor({ ...job, tasks: meter.expectedTasks }, options);
  signal?.throwIfAborted();
  meter.start();
  signal?.throwIfAborted();
  await using temporary = TemporaryFolder.local(tmpDirOf(options));
  const scheduler = new Scheduler(job, resources, temporary.store.spec, meter);
  const relayAbort = (): void => scheduler.abort(signal?.reason);
  onAbort(signal, relayAbort);
  try {
    yield* scheduler.outputs();
    meter.finish();
  } finally {
    offAbort(signal, relayAbort);
  }
}

/** Runs a job whose outputs need no more than their order to be understood. */
export async function* outputsOf<Settings, Input, Result extends Output>(
  job: Job<Settings, Input, Result>,
  options: RunOptions,
): AsyncGenerator<Result, void> {
  for await (const [output] of runJob(job, options)) yield output;
}
