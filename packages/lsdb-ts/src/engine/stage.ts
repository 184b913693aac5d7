// A stage is a named function from one piece of input to output. Any thread or machine can run it by its name.

import type { StoreSpec } from "@lsdb-ts/store";
import { failure, type Kernels } from "@lsdb-ts/wasm";
import type { Answerer } from "./callbacks.js";
import type { Allowance } from "./memory.js";

/** What a stage has at hand while it runs a task. */
export interface Context extends Allowance {
  readonly wasm: Kernels;
  /** A folder for files that the task alone will read. It goes when the job ends. */
  readonly temporary: StoreSpec;
  /** This is unset in a worker, which is cancelled by ending it. */
  readonly signal?: AbortSignal;
  /** Calls a user's closure, on the thread that made it. */
  readonly call: Answerer;
  /** Passes a warning to the job's caller. */
  warn(message: string): void;
  /** Makes something once on each thread, for all the tasks of the job that run there. */
  keep<T extends Disposable | undefined>(key: string, make: () => Promise<T>): Promise<T>;
  /** Lets timers and signals run, and throws if the job was cancelled. */
  checkCancelled(): Promise<void>;
}

/** What a task gives back. A stage adds its own fields, which must be plain data. */
export interface Output {
  readonly rows: number;
  /** The bulk of the output. It moves between threads with no copy, and counts against the memory limit. */
  readonly bytes?: Uint8Array;
}

export interface Stage<Settings, Input, Result extends Output> {
  readonly name: string;
  /** `settings` are the same for every task of a job. A generator is paused while its reader is behind. */
  run(context: Context, settings: Settings, input: Input): Promise<Result> | AsyncGenerator<Result, void>;
}

type AnyStage = Stage<unknown, unknown, Output>;

const stages = new Map<string, AnyStage>();
let loadOtherStages: (() => Promise<unknown>) | undefined;

/** Makes a stage known to every thread that imports its file. */
export function defineStage<Settings, Input, Result extends Output>(
  name: string,
  run: (context: Context, settings: Settings, input: Input) => Promise<Result> | AsyncGenerator<Result, void>,
): Stage<Settings, Input, Result> {
  const stage: Stage<Settings, Input, Result> = { name, run };
  stages.set(name, stage);
  return stage;
}

/** Tells a worker how to import the stages that it does not load at its start. */
export function loadStagesWith(load: () => Promise<unknown>): void {
  loadOtherStages = load;
}

export async function stageNamed(name: string): Promise<AnyStage> {
  if (!stages.has(name)) await loadOtherStages?.();
  const stage = stages.get(name);
  if (!stage) throw failure("INTERNAL", `no stage is named "${name}"`);
  return stage;
}
