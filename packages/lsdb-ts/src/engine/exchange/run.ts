// A run is sorted rows in small blocks, followed by a fence for each block: its first key, its last key and its end.
import { type Store, withSource } from "@lsdb-ts/store";
import {
  type Batch,
  type ByteSource,
  blobSource,
  drain,
  explain,
  itemAt,
  type Kernels,
  transferBuffer,
} from "@lsdb-ts/wasm";
import { writeTemporary } from "../../temporary/folder.js";
import type { Batches } from "../batches.js";

const FENCE_BYTES = 24;
const FENCES_AT_ONCE = 4096;

export interface Run {
  /** The run itself if it is in memory, or else its path in the exchange's store. */
  readonly place: Blob | string;
  readonly version?: string;
  readonly rows: number;
  /** The size of the blocks, without the fences. */
  readonly bytes: number;
  readonly blocks: number;
  readonly keys: readonly [first: bigint, last: bigint];
}

export async function withRun<T>(store: Store, { place }: Run, use: (source: ByteSource) => Promise<T>): Promise<T> {
  if (typeof place !== "string") return use(blobSource("sorted rows", place));
  return withSource(store, place, use).catch((error: unknown) => Promise.reject(explain(error, store.describe(place))));
}

/**
 * Writes a run, to memory if no `path` is given. The batches are freed. They must be in order of their first column,
 * within and between them, and not all empty.
 */
export async function writeRun(
  wasm: Kernels,
  store: Store,
  path: string | undefined,
  sorted: Batches | Iterable<Batch>,
): Promise<Run> {
  const fences: bigint[] = [];
  const through = transferBuffer();
  let rows = 0;
  let end = 0n;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (using batch of sorted) {
      rows += batch.rows;
      using blocks = new wasm.Blocks(batch);
      const own = blocks.fences();
      for (let at = 0; at < own.length; at += 3) {
        end += itemAt(own, at + 2);
        fences.push(itemAt(own, at), itemAt(own, at + 1), end);
      }
      yield* drain(blocks.take(), through);
    }
    yield new Uint8Array(BigUint64Array.from(fences).buffer);
  }
  const placed = path === undefined ? await inMemory(chunks()) : await inFile(store, path, chunks());
  const keys = [itemAt(fences, 0), itemAt(fences, fences.length - 2)] as const;
  return { ...placed, rows, bytes: Number(end), blocks: fences.length / 3, keys };
}

async function inMemory(chunks: AsyncIterable<Uint8Array>): Promise<Pick<Run, "place">> {
  const parts: Blob[] = [];
  for await (const chunk of chunks) parts.push(new Blob([chunk as Uint8Array<ArrayBuffer>]));
  return { place: new Blob(parts) };
}

async function inFile(
  store: Store,
  path: string,
  chunks: AsyncIterable<Uint8Array>,
): Promise<Pick<Run, "place" | "version">> {
  await writeTemporary(store, path, chunks);
  return { place: path, version: await withSource(store, path, async (source) => source.version) };
}

/** Checks that runs which an earlier process wrote are still as it left them. */
export async function areIntact(store: Store, runs: readonly Run[]): Promise<boolean> {
  for (const run of runs)
    if (typeof run.place !== "string" || (await withRun(store, run, async ({ version }) => version)) !== run.version)
      return false;
  return true;
}

export interface Block {
  readonly first: bigint;
  readonly last: bigint;
  readonly start: number;
  readonly end: number;
}

/** Finds the blocks that may hold keys from `low` and below `high`. A long run's fences are not all read. */
export async function blocksIn(source: ByteSource, run: Run, low: bigint, high: bigint): Promise<Block[]> {
  const fences = async (from: number, to: number): Promise<BigUint64Array> => {
    const bytes = await source.read(run.bytes + from * FENCE_BYTES, run.bytes + to * FENCE_BYTES);
    return new BigUint64Array(bytes.slice().buffer);
  };
  let from = 0;
  let to = run.blocks;
  while (to - from > FENCES_AT_ONCE) {
    const middle = (from + to) >>> 1;
    if (itemAt(await fences(middle, middle + 1), 1) < low) from = middle;
    else to = middle;
  }
  const blocks: Block[] = [];
  // Unless it is the run's first, the block at `from` is below the range, and only says where the next starts.
  for (let start = 0; from < run.blocks; from += FENCES_AT_ONCE) {
    const some = await fences(from, Math.min(from + FENCES_AT_ONCE, run.blocks));
    for (let at = 0; at < some.length; at += 3) {
      const block = { first: itemAt(some, at), last: itemAt(some, at + 1), start, end: Number(itemAt(some, at + 2)) };
      if (block.first >= high) return blocks;
      if (block.last >= low) blocks.push(block);
      start = block.end;
    }
  }
  return blocks;
}
