// Records finished work beside the output that is being built, so that a later run can keep it.
import {
  digestOfFile,
  digestOfText,
  isOutputName,
  openStore,
  readText,
  type Store,
  withSource,
  writeFile,
} from "@lsdb-ts/store";
import { type Column, describeParquet, kernels, typeName } from "@lsdb-ts/wasm";
import { fromPlainJson, toPlainJson } from "../../engine/plain-json.js";
import { DATASET, leafPaths } from "../../hats/partitions.js";
import type { WrittenFile } from "../../hats/write-metadata.js";
import { inputsOf, type Plan } from "../../plan/plan.js";

/** Changes whenever a file that the plan reads does. */
async function versionsOf(plan: Plan): Promise<string[]> {
  if (plan.op !== "scan") return (await Promise.all(inputsOf(plan).map(versionsOf))).flat();
  const [store, versions] = [openStore(plan.table.store), [] as string[]];
  for (const cell of plan.partitions) {
    for (const path of await leafPaths(plan.table, cell))
      versions.push(
        (await withSource(store, path, async ({ version }) => version)) ?? (await digestOfFile(store, path)),
      );
  }
  return versions;
}

/** A user's function cannot be compared with an earlier run's, so only its place in the plan counts. */
export async function fingerprintOf(plan: Plan, settings: unknown): Promise<string> {
  return digestOfText(toPlainJson([plan, settings, await versionsOf(plan)]).replace(/"callback":\{"id":\d+\}/g, ""));
}

export function keepReceipt(notes: Store, name: string, result: unknown): Promise<void> {
  return writeFile(notes, `${name}.json`, toPlainJson(result));
}

/** Nothing if there is none, or it was cut short: then its task is simply done again. */
export async function readReceipt<T>(notes: Store, name: string): Promise<T | undefined> {
  try {
    return fromPlainJson((await readText(notes, `${name}.json`)) ?? "") as T;
  } catch {
    return undefined;
  }
}

/** Makes a choice that memory or workers could sway, and holds a resumed run to it, since its kept work depends on it. */
export async function decidedOnce<T>(notes: Store | undefined, name: string, decide: () => Promise<T>): Promise<T> {
  const earlier = notes && (await readReceipt<T>(notes, name));
  if (earlier !== undefined) return earlier;
  const choice = await decide();
  if (notes) await keepReceipt(notes, name, choice);
  return choice;
}

/** Deletes the data files of a table that an earlier run wrote and this one has no use for. */
export async function removeStrays(table: Store, files: readonly WrittenFile[]): Promise<void> {
  const wanted = new Set(files.map(({ path }) => path));
  const strays = (await table.list(DATASET)).filter((name) => !wanted.has(name) && isOutputName(`${DATASET}/${name}`));
  for (const name of strays) await table.remove(`${DATASET}/${name}`);
}

/** Whether a leaf that an earlier run wrote has these columns. Another release may have read the same input otherwise. */
export async function hasColumns(table: Store, { path }: WrittenFile, columns: readonly Column[]): Promise<boolean> {
  const stored = await withSource(table, `${DATASET}/${path}`, (source) => describeParquet(kernels(), source, true));
  const spelled = (all: readonly Column[]): string =>
    JSON.stringify(all.map(({ name, type, metadata }) => [name, typeName(type), metadata?.unit]));
  return spelled(stored.columns) === spelled(columns);
}
