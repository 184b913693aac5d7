// Picks rows of a block, which may be larger than WebAssembly's memory.
import { itemAt } from "@lsdb-ts/wasm";
import {
  type Block,
  blockBytes,
  bounded,
  type Chunk,
  chunkBytes,
  lengthOf,
  placed,
  sliceChunk,
  withChunks,
} from "./block.js";
import { CHUNK_BYTES, fromBatch, toBatch, withKernels } from "./bridge.js";

/** Gives a row of nulls. */
export const NO_ROW = 2 ** 32 - 1;

/** Each piece of the result costs a pass over the block, so pieces are large. */
const PIECE_BYTES = 256 * 2 ** 20;

/** Runs of rows this large on average are kept as slices, with no copy. */
const SLICE_BYTES = 128 * 2 ** 10;

export function take(block: Block, rows: Uint32Array): Block {
  if (block.columns.length === 0) return { columns: [], chunks: [{ length: rows.length, data: [] }] };
  const source = bounded(block, CHUNK_BYTES);
  const starts = Uint32Array.from(placed(source), ([, start]) => start);
  const pieceRows = Math.ceil(PIECE_BYTES / (blockBytes(block) / (lengthOf(block) || 1) + 32));
  const chunks: Chunk[] = [];
  for (let first = 0; first < rows.length; first += pieceRows) {
    withKernels((wasm) => {
      using gather = new wasm.Gather(rows.subarray(first, first + pieceRows), starts);
      for (const [at, chunk] of source.chunks.entries()) {
        using batch = gather.needs(at) ? toBatch(wasm, block.columns, chunk) : undefined;
        if (batch) gather.add(at, batch);
      }
      using empty = wasm.Batch.empty(JSON.stringify(block.columns));
      using piece = gather.finish(empty);
      chunks.push(...fromBatch(piece).chunks);
    });
  }
  return withChunks(block, chunks);
}

/** Returns the chunk's rows at ascending positions. */
export function keepRows(block: Block, chunk: Chunk, rows: Uint32Array): readonly Chunk[] {
  if (rows.length === chunk.length) return [chunk];
  // A slice keeps its whole chunk in memory, so it is used only if most of the chunk stays.
  const maxRuns = rows.length * 2 > chunk.length ? chunkBytes(chunk) / SLICE_BYTES : 0;
  const runs: Chunk[] = [];
  for (let at = 0; at < rows.length; ) {
    if (runs.length >= maxRuns) return take({ columns: block.columns, chunks: [chunk] }, rows).chunks;
    const first = itemAt(rows, at);
    let end = first + 1;
    for (at++; rows[at] === end; at++) end++;
    runs.push(sliceChunk(chunk, first, end));
  }
  return runs;
}

export function positions(length: number): Uint32Array {
  return new Uint32Array(length).map((_, row) => row);
}

/** Returns each row's position, once for each of its elements. */
export function owners(lengths: Int32Array): Uint32Array {
  const rows = new Uint32Array(lengths.reduce((total, length) => total + length, 0));
  let start = 0;
  for (const [row, length] of lengths.entries()) {
    rows.fill(row, start, start + length);
    start += length;
  }
  return rows;
}
