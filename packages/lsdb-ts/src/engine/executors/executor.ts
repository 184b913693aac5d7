import type { Answerer } from "../callbacks.js";
import type { Task, TaskUpdate } from "../task.js";

/** Where tasks run. Get one from `inlineExecutor`, `workerPool` or `daskExecutor`. */
export interface Executor {
  /** How many tasks it runs at once. */
  readonly concurrency: number;
  /** @internal For a cluster, whose memory is not this process's: what each task has. */
  readonly clusterTaskBytes?: number;
  /** @internal Ends only once the task has stopped touching files. */
  run(task: Task, answer: Answerer, signal: AbortSignal): AsyncGenerator<TaskUpdate, void>;
  /** Stops its idle workers at once, or leaves its cluster. An idle executor never keeps a process alive. */
  close(): Promise<void>;
}
