import { runTask } from "../task.js";
import type { Executor } from "./executor.js";

/** Runs tasks one after another on the calling thread. */
export function inlineExecutor(): Executor {
  return { concurrency: 1, run: runTask, close: async () => {} };
}
