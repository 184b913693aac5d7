// Tells whether an unfinished run was of the same plan, on the same files.

import { digestOfFile, digestOfText, openStore, withSource } from "@lsdb-ts/store";
import { toPlainJson } from "../../engine/plain-json.js";
import { leafPaths } from "../../hats/partitions.js";
import { inputsOf, traitsOf } from "../../plan/operator.js";
import type { Plan } from "../../plan/plan.js";

/** The result changes whenever a file that the plan reads does. */
async function versionsOf(plan: Plan): Promise<string[]> {
  const { table } = traitsOf(plan);
  if (!table) return (await Promise.all(inputsOf(plan).map(versionsOf))).flat();
  const store = openStore(table.store);
  const versions: string[] = [];
  for (const cell of plan.partitions)
    for (const path of await leafPaths(table, cell)) {
      const version = await withSource(store, path, async (source) => source.version);
      versions.push(version ?? (await digestOfFile(store, path)));
    }
  return versions;
}

/** A user's function cannot be compared with an earlier run's, so only its place in the plan counts. */
export async function fingerprintOf(plan: Plan, settings: unknown): Promise<string> {
  return digestOfText(toPlainJson([plan, settings, await versionsOf(plan)]).replace(/"callback":\{"id":\d+\}/g, ""));
}
