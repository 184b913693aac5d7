import { takeBytesRead } from "@lsdb-ts/wasm";
import { peakMemory } from "#platform";
import type { Workload } from "./job.js";
import type { RunOptions } from "./run-options.js";

/** Counts what a job has done, and tells the user's `onProgress` and `onReport`. */
export class Meter {
  rows = 0;
  bytesRead = 0;
  /** This is infinite where inputs come one by one. Such a job reports no progress. */
  readonly expectedTasks: number;
  readonly #stage: string;
  readonly #total: number | undefined;
  readonly #options: RunOptions;
  readonly #began = performance.now();
  #tasks = 0;
  #done = 0;

  constructor(job: Pick<Workload<unknown>, "inputs" | "progressOf"> & { readonly label: string }, options: RunOptions) {
    const listed = Symbol.asyncIterator in job.inputs ? undefined : job.inputs;
    this.expectedTasks = listed?.length ?? Number.POSITIVE_INFINITY;
    this.#total = listed?.reduce((total: number, input) => total + (job.progressOf?.(input) ?? 1), 0);
    this.#stage = job.label;
    this.#options = options;
  }

  #show(): void {
    if (this.#total === undefined) return;
    this.#options.onProgress?.({ stage: this.#stage, done: this.#done, total: this.#total, rows: this.rows });
  }

  start(): void {
    this.#show();
  }

  /** Returns the task's number, counted from 1. */
  startTask(): number {
    return ++this.#tasks;
  }

  get shareStarted(): number {
    return this.#total === undefined ? 1 : this.#tasks / this.expectedTasks;
  }

  /** A task that is only a part of one step shows its rows and moves nothing. */
  advance(steps: number): void {
    if (steps === 0 && this.#done > 0) this.#show();
    for (let step = 0; step < steps; step++) {
      this.#done++;
      this.#show();
    }
  }

  finish(): void {
    this.#options.onReport?.({
      stage: this.#stage,
      seconds: (performance.now() - this.#began) / 1000,
      tasks: this.#tasks,
      rows: this.rows,
      // Inputs that come one by one are read on this thread, outside any task.
      bytesRead: this.bytesRead + (this.#total === undefined ? takeBytesRead() : 0),
      peakMemoryBytes: peakMemory(),
    });
  }
}
