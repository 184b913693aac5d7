// A task is a stage with one input. It is plain data, so it gives the same result on any thread.

import { limitRemoteCache, type StoreSpec } from "@lsdb-ts/store";
import { explain, kernels, takeBytesRead } from "@lsdb-ts/wasm";
import type { Answerer } from "./callbacks.js";
import { checkCancelled } from "./cancellation.js";
import { keep } from "./kept.js";
import type { Allowance } from "./memory.js";
import { type Context, type Output, stageNamed } from "./stage.js";

const REMOTE_CACHE_BATCHES = 3;

/** What all the tasks of a job share. It is sent to each worker once. */
export interface Shared {
  readonly stage: string;
  readonly label: string;
  readonly settings: unknown;
  readonly allowance: Allowance;
  readonly temporary: StoreSpec;
  /** Why the job cannot leave this process, if it cannot. */
  readonly tiedBy?: "closure" | "memory";
}

export interface Task {
  readonly shared: Shared;
  readonly input: unknown;
}

/** One message from a running task. The last may have no output. */
export interface TaskUpdate {
  readonly output?: Output;
  /** These two tell what has happened since the update before. */
  readonly bytesRead: number;
  readonly warnings: readonly string[];
}

export async function* runTask(
  { shared, input }: Task,
  answer: Answerer,
  signal?: AbortSignal,
): AsyncGenerator<TaskUpdate, void> {
  const warnings: string[] = [];
  const updateWith = (output?: Output): TaskUpdate => ({
    output,
    bytesRead: takeBytesRead(),
    warnings: warnings.splice(0),
  });
  try {
    const wasm = kernels();
    const context: Context = {
      ...shared.allowance,
      wasm,
      temporary: shared.temporary,
      signal,
      call: answer,
      warn: (message) => void warnings.push(message),
      keep: (key, make) => keep(shared, wasm, key, make),
      // Without a signal, as in a worker, nothing else needs the thread.
      checkCancelled: async () => signal && checkCancelled(signal),
    };
    limitRemoteCache(REMOTE_CACHE_BATCHES * context.batchBytes);
    const started = (await stageNamed(shared.stage)).run(context, shared.settings, input);
    for await (const output of started instanceof Promise ? [await started] : started) yield updateWith(output);
    const last = updateWith();
    if (last.bytesRead > 0 || last.warnings.length > 0) yield last;
  } catch (error) {
    throw explain(error);
  }
}
