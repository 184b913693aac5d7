// Finds out what a pipeline's input files hold.

import { openStore, type Store, type StoreSpec } from "@lsdb-ts/store";
import { itemAt } from "@lsdb-ts/wasm";
import { resumeJob } from "../engine/checkpoints.js";
import type { RunOptions } from "../engine/run-options.js";
import { type Context, defineStage } from "../engine/stage.js";
import type { Declarations } from "../formats/open-table.js";
import type { TableSpec } from "../formats/table-file.js";
import { describeTable } from "../formats/table-spec.js";

export const describeFile = defineStage(
  "describe file",
  async (context: Context, inquiry: Declarations["inquiry"], file: StoreSpec) => {
    const { wasm, checkCancelled, signal, temporary: tmpDir } = context;
    const spec = await describeTable(wasm, openStore(file, signal), { ...inquiry, checkCancelled, tmpDir });
    return { rows: spec.rows ?? 0, spec };
  },
);

export async function describeFiles(
  { files, bytes }: { readonly files: readonly Store[]; readonly bytes: number },
  inquiry: Declarations["inquiry"],
  checkpoints: Store | undefined,
  options: RunOptions,
): Promise<TableSpec[]> {
  const specs: TableSpec[] = [];
  const job = {
    stage: describeFile,
    label: "scanning",
    settings: inquiry,
    inputs: files.map(({ spec }) => spec),
    bytes,
  };
  // A checkpoint holds no credentials, so the way to each file is put back.
  for await (const { spec } of resumeJob(job, checkpoints, async () => true, options))
    specs.push({ ...spec, store: itemAt(files, specs.length).spec });
  return specs;
}
