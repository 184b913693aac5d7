import { writeParquetFolder } from "@lsdb-ts/nested/steps";
import type { Store } from "@lsdb-ts/store";
import { type Batch, batchFromIpc, kernels } from "@lsdb-ts/wasm";
import { batchColumns, type Plan } from "../../plan/plan.js";
import { startOf } from "../../sky/pixel.js";
import { type Encoding, encodeTable } from "../../tables/encode-table.js";
import { run } from "../results.js";
import type { WriteFileOptions } from "./file.js";
import type { WriteSummary } from "./options.js";

/** One Parquet file for each partition that has rows. A catalog with none gives one file of no rows. */
export async function writePartitionFiles(
  plan: Plan,
  target: Store,
  encoding: Omit<Encoding, "columns">,
  options: WriteFileOptions,
): Promise<WriteSummary> {
  const wasm = kernels();
  let rows = 0;
  async function* filledPieces(): AsyncGenerator<{ start: bigint; stream: Uint8Array }, undefined> {
    for await (const piece of run(plan, { kind: "arrow" }, { stage: "writing" }, options)) {
      rows += piece.rows;
      if (piece.bytes && piece.rows > 0) yield { start: startOf(piece.cell), stream: piece.bytes };
    }
  }
  const pieces = filledPieces();
  async function* files(): AsyncGenerator<AsyncIterable<Uint8Array>> {
    let next = (await pieces.next()).value;
    async function* batchesOfOnePartition(): AsyncGenerator<Batch> {
      const start = next?.start;
      while (next && next.start === start) {
        yield batchFromIpc(wasm, [next.stream]);
        next = (await pieces.next()).value;
      }
    }
    do yield encodeTable(wasm, { ...encoding, columns: batchColumns(plan) }, batchesOfOnePartition());
    while (next);
  }
  try {
    await writeParquetFolder(target, options.overwrite ?? false, files(), plan.partitions.length);
  } finally {
    await pieces.return(undefined);
  }
  return { rows };
}
