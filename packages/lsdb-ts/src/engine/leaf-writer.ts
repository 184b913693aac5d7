import { type Batch, encodeParquet, type Kernels, openStore, type StoreSpec, writeChunks } from "@lsdb-ts/wasm";
import { DATASET, leafPath } from "../hats/partitions.js";
import type { TableLayout, WrittenLeaf } from "../hats/write-metadata.js";
import type { HealpixPixel } from "../sky/pixel.js";

export interface LeafSink extends TableLayout {
  readonly kind: "leaf";
  readonly store: StoreSpec;
}

function footerOf(lastChunk: Uint8Array): Uint8Array {
  const end = lastChunk.length - 8;
  return lastChunk.slice(end - new DataView(lastChunk.buffer, lastChunk.byteOffset).getUint32(end, true), end);
}

/** Writes a partition's file, unless it has no rows. */
export async function writeLeaf(
  wasm: Kernels,
  sink: LeafSink,
  partition: HealpixPixel,
  batches: AsyncGenerator<Batch, void>,
): Promise<WrittenLeaf | undefined> {
  const first = (await batches.next()).value;
  if (!first) return undefined;
  using counts = sink.skymapOrder === undefined ? undefined : new wasm.CellCounts(sink.skymapOrder);
  let [rows, bytes] = [0, 0];
  let lastChunk: Uint8Array = new Uint8Array();
  async function* counted(batch: Batch | undefined): AsyncGenerator<Batch> {
    for (; batch; batch = (await batches.next()).value ?? undefined) {
      rows += batch.rows;
      counts?.add(batch);
      yield batch;
    }
  }
  async function* measured(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (lastChunk of chunks) {
      bytes += lastChunk.length;
      yield lastChunk;
    }
  }
  const path = leafPath(partition, sink.suffix === "/" ? `/Npix=${partition.pixel}.parquet` : sink.suffix);
  try {
    await writeChunks(
      openStore(sink.store),
      `${DATASET}/${path}`,
      measured(encodeParquet(wasm, sink.writing, counted(first))),
    );
  } finally {
    await batches.return();
  }
  return { partition, path, rows, bytes, footer: footerOf(lastChunk), cellCounts: counts?.pairs() };
}
