import type { Answerer } from "../callbacks.js";
import type { Piece, Task } from "../task.js";

/** Where tasks run. Get one from `inlineExecutor` or `workerPool`. */
export interface Executor {
  /** How many tasks it runs at once. */
  readonly concurrency: number;
  /** @internal Ends only once the task has stopped touching files. */
  run(task: Task, answer: Answerer, signal: AbortSignal): AsyncGenerator<Piece, void>;
  /** Stops its idle workers at once. They also stop by themselves, and never keep a process alive. */
  close(): Promise<void>;
}
