// Records finished work beside the output that is being built, so that a later run can keep it.
import { digestOfText, readText, type Store, writeFile } from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";
import type { Job } from "./job.js";
import { fromPlainJson, toPlainJson } from "./plain-json.js";
import type { RunOptions } from "./run-options.js";
import { outputsOf } from "./scheduler.js";
import type { Output } from "./stage.js";

/** Where a run that builds a catalog does its work. */
export interface Workspace {
  /** This becomes the output. */
  readonly root: Store;
  readonly tmp: Store;
  /** This is unset if the run cannot be resumed. */
  readonly checkpoints?: Store;
}

function saveCheckpoint(folder: Store, name: string, result: unknown): Promise<void> {
  return writeFile(folder, `${name}.json`, toPlainJson(result));
}

/** Gives nothing if there is no checkpoint, or it was cut short. Its work is then simply done again. */
async function loadCheckpoint<T>(folder: Store, name: string): Promise<T | undefined> {
  try {
    return fromPlainJson((await readText(folder, `${name}.json`)) ?? "") as T;
  } catch {
    return undefined;
  }
}

/** Makes a choice that memory or workers could sway, and holds a resumed run to it, since its kept work depends on it. */
export async function decidedOnce<T>(folder: Store | undefined, name: string, decide: () => Promise<T>): Promise<T> {
  const earlier = folder && (await loadCheckpoint<T>(folder, name));
  if (earlier !== undefined) return earlier;
  const choice = await decide();
  if (folder) await saveCheckpoint(folder, name, choice);
  return choice;
}

export interface Resumable<Item, Result> {
  /** Without a folder, all the work is done and none is recorded. */
  readonly folder: Store | undefined;
  readonly items: readonly Item[];
  nameOf(item: Item): string;
  /** Checks that what an earlier run made is still as it was. */
  isIntact(result: Result): Promise<boolean>;
  /** Gives one result for each item, in order. */
  run(items: readonly Item[]): AsyncGenerator<Result, void>;
}

/** Gives each item's result in order, from its checkpoint if that still holds. */
export async function* resume<Item, Result>(work: Resumable<Item, Result>): AsyncGenerator<Result, void> {
  const { folder, items } = work;
  if (!folder) return yield* work.run(items);
  const entries: { readonly item: Item; readonly name: string; readonly isDone: boolean }[] = [];
  for (const item of items) {
    const name = work.nameOf(item);
    const kept = await loadCheckpoint<Result>(folder, name);
    entries.push({ item, name, isDone: kept !== undefined && (await work.isIntact(kept).catch(() => false)) });
  }
  const fresh = work.run(entries.filter(({ isDone }) => !isDone).map(({ item }) => item));
  try {
    // Checkpoints are read again here, so that they need not all be held at once.
    for (const { name, isDone } of entries) {
      const result = isDone ? await loadCheckpoint<Result>(folder, name) : (await fresh.next()).value;
      if (result === undefined)
        throw failure("IO_FAILED", "a checkpoint went missing during the run", { file: folder.describe(name) });
      if (!isDone) await saveCheckpoint(folder, name, result);
      yield result;
    }
    await fresh.next();
  } finally {
    await fresh.return();
  }
}

export function digestOf(value: unknown): string {
  return digestOfText(toPlainJson(value));
}

/** Stores are left out, since the folder in which a run works has a new name each time. */
function digestOfSettings(settings: unknown): string {
  const plain: unknown = JSON.parse(toPlainJson(settings));
  return digestOfText(JSON.stringify(plain, (key, value: unknown) => (key === "store" ? undefined : value)));
}

/** Runs a job whose tasks give one output each. An earlier run's output is taken only if it had the same settings. */
export function resumeJob<Settings, Input, Result extends Output>(
  job: Job<Settings, Input, Result> & { readonly inputs: readonly Input[] },
  checkpoints: Store | undefined,
  isIntact: (result: Result) => Promise<boolean>,
  options: RunOptions,
): AsyncGenerator<Result, void> {
  const settings = checkpoints && digestOfSettings(job.settings);
  return resume({
    folder: checkpoints?.at(job.label),
    items: job.inputs,
    nameOf: (input) => digestOf([settings, input]),
    isIntact,
    run: (inputs) => outputsOf({ ...job, inputs }, options),
  });
}
