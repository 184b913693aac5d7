import { digestOfFile, isRemote, openStore, type StoreSpec, writeChunks } from "@lsdb-ts/store";
import { type Batch, encodeParquet, type ParquetWriting } from "@lsdb-ts/wasm";
import { DATASET, leafPath } from "../hats/partitions.js";
import type { TableLayout, WrittenFile, WrittenLeaf } from "../hats/write-metadata.js";
import type { HealpixPixel } from "../sky/pixel.js";
import type { Context } from "./operators/operator.js";

const LEAST_GROUP_BYTES = 4 * 2 ** 20;

export interface FileSink {
  readonly store: StoreSpec;
  readonly writing: ParquetWriting;
  readonly isDigested: boolean;
}

export interface LeafSink extends TableLayout, FileSink {
  readonly kind: "leaf";
}

function footerOf(lastChunk: Uint8Array): Uint8Array {
  const end = lastChunk.length - 8;
  return lastChunk.slice(end - new DataView(lastChunk.buffer, lastChunk.byteOffset).getUint32(end, true), end);
}

/** `path` is relative to `dataset/`. The batches are freed. */
export async function writeDataFile(
  { wasm, batchBytes }: Context,
  { store: spec, writing, isDigested }: FileSink,
  path: string,
  batches: AsyncIterable<Batch>,
): Promise<WrittenFile> {
  const rowGroupBytes = Math.max(2 * batchBytes, LEAST_GROUP_BYTES);
  let [rows, bytes] = [0, 0];
  using checksum = isDigested && !isRemote(spec) ? new wasm.Checksum() : undefined;
  let lastChunk: Uint8Array = new Uint8Array();
  async function* counted(): AsyncGenerator<Batch> {
    for await (const batch of batches) {
      rows += batch.rows;
      yield batch;
    }
  }
  async function* measured(): AsyncGenerator<Uint8Array> {
    for await (lastChunk of encodeParquet(wasm, { ...writing, rowGroupBytes }, counted())) {
      bytes += lastChunk.length;
      checksum?.add(lastChunk);
      yield lastChunk;
    }
  }
  const [store, full] = [openStore(spec), `${DATASET}/${path}`];
  await writeChunks(store, full, measured());
  return {
    path,
    rows,
    bytes,
    footer: footerOf(lastChunk),
    digest: isDigested ? (checksum?.text() ?? (await digestOfFile(store, full))) : undefined,
  };
}

/** Writes a partition's file, unless it has no rows. */
export async function writeLeaf(
  context: Context,
  sink: LeafSink,
  partition: HealpixPixel,
  batches: AsyncGenerator<Batch, void>,
): Promise<WrittenLeaf | undefined> {
  const first = (await batches.next()).value;
  if (!first) return undefined;
  using counts = sink.skymapOrder === undefined ? undefined : new context.wasm.CellCounts(sink.skymapOrder);
  async function* mapped(batch: Batch | undefined): AsyncGenerator<Batch> {
    for (; batch; batch = (await batches.next()).value ?? undefined) {
      counts?.add(batch);
      yield batch;
    }
  }
  const path = leafPath(partition, sink.suffix === "/" ? `/Npix=${partition.pixel}.parquet` : sink.suffix);
  try {
    const file = await writeDataFile(context, sink, path, mapped(first));
    return { ...file, partition, cellCounts: counts?.pairs() };
  } finally {
    await batches.return();
  }
}
