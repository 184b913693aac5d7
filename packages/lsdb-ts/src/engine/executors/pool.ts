import { checkOptions, is, Semaphore } from "@lsdb-ts/wasm";
import { availableCores, mostWorkers, startBackgroundTimer } from "#platform";
import type { Answer, Answerer } from "../callbacks.js";
import type { Task, TaskUpdate } from "../task.js";
import type { Executor } from "./executor.js";
import { inlineExecutor } from "./inline.js";
import type { Reply } from "./protocol.js";
import { RemoteWorker } from "./remote-worker.js";
import { isWorkerFault, withRetries } from "./retry.js";

/** WebAssembly's memory never shrinks, so stopping an idle worker is the only way to give it back. */
const IDLE_MS = 2000;

/** A task whose reader is away this long gives up its turn: the reader may be waiting on this very pool. */
const AWAY_MS = 200;

export const isWorkerCount = is.integer(1, 1024);

class WorkerPool implements Executor {
  readonly concurrency: number;
  readonly #semaphore: Semaphore;
  /** Each with the function that cancels its retirement. */
  readonly #idle = new Map<RemoteWorker, () => void>();

  constructor(concurrency: number) {
    this.concurrency = concurrency;
    this.#semaphore = new Semaphore(concurrency);
  }

  #takeWorker(): RemoteWorker {
    for (const [worker, keep] of this.#idle) {
      keep();
      this.#idle.delete(worker);
      if (worker.isAlive) return worker;
    }
    return new RemoteWorker();
  }

  #rest(worker: RemoteWorker): void {
    const retire = (): void => {
      this.#idle.delete(worker);
      void worker.terminate();
    };
    this.#idle.set(worker, startBackgroundTimer(retire, IDLE_MS));
  }

  run(task: Task, answer: Answerer, signal: AbortSignal): AsyncGenerator<TaskUpdate, void> {
    return withRetries(() => this.#attempt(task, answer, signal));
  }

  async *#attempt(task: Task, answer: Answerer, signal: AbortSignal): AsyncGenerator<TaskUpdate, void> {
    let release = await this.#semaphore.acquire(signal);
    let worker: RemoteWorker | undefined;
    let reply: Reply = {};
    try {
      worker = this.#takeWorker();
      for (reply = await worker.start(task, signal); reply.update || reply.call; ) {
        let wasAway = false;
        let streams: Answer | undefined;
        const timer = setTimeout(() => {
          wasAway = release();
        }, AWAY_MS);
        try {
          if (reply.update) yield reply.update;
          else if (reply.call) streams = await answer(reply.call);
        } finally {
          clearTimeout(timer);
        }
        if (wasAway) release = await this.#semaphore.acquire(signal);
        reply = await (streams ? worker.answer(streams, signal) : worker.next(signal));
      }
    } catch (error) {
      // After a trap it may still hold gigabytes.
      if (isWorkerFault(error)) await worker?.terminate();
      throw error;
    } finally {
      // A task that is waiting for an answer cannot be told to stop.
      if (reply.call) await worker?.terminate();
      else if (reply.update && worker?.isAlive) await worker.stop().catch(() => worker?.terminate());
      if (worker?.isAlive) this.#rest(worker);
      release();
    }
  }

  async close(): Promise<void> {
    const idle = [...this.#idle];
    this.#idle.clear();
    for (const [, keep] of idle) keep();
    await Promise.all(idle.map(([worker]) => worker.terminate()));
  }
}

export interface WorkerPoolOptions {
  /** By default, one for each core. */
  readonly workers?: number;
}

/** Runs tasks on worker threads, which start when they are needed. Under `ulimit -v` it starts only as many as fit. */
export function workerPool(options: WorkerPoolOptions = {}): Executor {
  checkOptions("workerPool", options, { workers: isWorkerCount });
  const workers = Math.min(options.workers ?? availableCores(), mostWorkers());
  return workers === 0 ? inlineExecutor() : new WorkerPool(workers);
}
