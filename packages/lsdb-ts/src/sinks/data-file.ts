// Writes one Parquet file of a HATS table, from a task.
import { digestOfFile, isRemote, openStore, type Store, type StoreSpec, writeChunks } from "@lsdb-ts/store";
import { type Batch, encodeParquet, type ParquetWriting } from "@lsdb-ts/wasm";
import type { Context } from "../engine/stage.js";
import { DATASET } from "../hats/partitions.js";
import type { HealpixPixel } from "../sky/pixel.js";

const MIN_GROUP_BYTES = 4 * 2 ** 20;

export function rowGroupBytesOf({ batchBytes }: { readonly batchBytes: number }): number {
  return Math.max(2 * batchBytes, MIN_GROUP_BYTES);
}

export interface FileSink {
  readonly store: StoreSpec;
  readonly writing: ParquetWriting;
  /** Whether to take each file's digest, by which a resumed run knows it. */
  readonly isDigested: boolean;
}

/** What a task reports of the file that it wrote. */
export interface WrittenFile {
  /** The path is relative to `dataset/`. */
  readonly path: string;
  readonly rows: number;
  readonly bytes: number;
  /** The Thrift metadata, without the length and magic number that follow it. */
  readonly footer: Uint8Array;
  readonly digest?: string;
  /** The next two are set for a leaf. */
  readonly partition?: HealpixPixel;
  /** The counts are cell, count, cell, count, at the order of the sky map. */
  readonly cellCounts?: BigUint64Array;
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
  const rowGroupBytes = rowGroupBytesOf({ batchBytes });
  using checksum = isDigested && !isRemote(spec) ? new wasm.Checksum() : undefined;
  let rows = 0;
  let bytes = 0;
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
  const store = openStore(spec);
  const fullPath = `${DATASET}/${path}`;
  await writeChunks(store, fullPath, measured());
  const digest = isDigested ? (checksum?.text() ?? (await digestOfFile(store, fullPath))) : undefined;
  return { path, rows, bytes, footer: footerOf(lastChunk), digest };
}

/** Checks that a file which an earlier run wrote is still as it was. */
export async function isUnchanged(store: Store, { path, digest }: WrittenFile): Promise<boolean> {
  return digest !== undefined && digest === (await digestOfFile(store, `${DATASET}/${path}`).catch(() => undefined));
}
