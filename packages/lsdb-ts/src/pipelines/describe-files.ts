// Finds out what a pipeline's input files hold.
import type { Store } from "@lsdb-ts/store";
import type { RunOptions } from "../engine/run-options.js";
import type { Declarations } from "../tables/open-table.js";
import type { TableSpec } from "../tables/table-file.js";
import type { ImportSource } from "./import-source.js";
import { runStage } from "./stages.js";

export async function describeFiles(
  { files, bytes }: ImportSource,
  inquiry: Declarations["inquiry"],
  notes: Store | undefined,
  options: RunOptions,
): Promise<TableSpec[]> {
  const specs: TableSpec[] = [];
  const job = {
    chore: "describeFile",
    stage: "scanning",
    settings: inquiry,
    parts: files.map(({ spec }) => spec),
    bytes,
  } as const;
  // A receipt holds no credentials, so the way to each file is put back.
  for await (const { spec } of runStage(job, notes, async () => true, options))
    specs.push({ ...spec, store: (files[specs.length] as Store).spec });
  return specs;
}
