// A table as chunks of Arrow data. Nothing in this file copies a value.
import { type Column, itemAt, namesOf, nestType, subColumns } from "@lsdb-ts/wasm";
import type { Data } from "apache-arrow";
import { checkDistinct } from "../steps/naming.js";
import { bytesOf, itemsOf, narrowed, nestOfFlat, offsetsOf } from "./data.js";

export interface Chunk {
  readonly length: number;
  readonly data: readonly Data[];
}

export interface Block {
  readonly columns: readonly Column[];
  /** There is always at least one chunk, so that the Arrow types are at hand. */
  readonly chunks: readonly Chunk[];
}

export function lengthOf({ chunks }: Block): number {
  return chunks.reduce((total, chunk) => total + chunk.length, 0);
}

export function chunkBytes({ data }: Chunk): number {
  return data.reduce((total, values) => total + bytesOf(values), 0);
}

export function blockBytes({ chunks }: Block): number {
  return chunks.reduce((total, chunk) => total + chunkBytes(chunk), 0);
}

export function sliceChunk(chunk: Chunk, start: number, end: number): Chunk {
  if (start === 0 && end === chunk.length) return chunk;
  return { length: end - start, data: chunk.data.map((data) => data.slice(start, end - start)) };
}

export function withChunks(block: Block, chunks: readonly Chunk[]): Block {
  const filled = chunks.filter(({ length }) => length > 0);
  return { columns: block.columns, chunks: filled.length > 0 ? filled : [sliceChunk(itemAt(block.chunks, 0), 0, 0)] };
}

/** Yields each chunk with its first row. */
export function* placed({ chunks }: Block): Generator<[chunk: Chunk, start: number]> {
  let start = 0;
  for (const chunk of chunks) {
    yield [chunk, start];
    start += chunk.length;
  }
}

export function slice(block: Block, start: number, end: number): Block {
  const inside = [...placed(block)].filter(
    ([{ length }, first]) => first < end && first + length > start && start < end,
  );
  return withChunks(
    block,
    inside.map(([chunk, first]) => sliceChunk(chunk, Math.max(start - first, 0), Math.min(end - first, chunk.length))),
  );
}

/** Returns the same rows, in chunks of at most `bytes` unless a single row is larger. */
export function bounded(block: Block, bytes: number): Block {
  const split = (chunk: Chunk): Chunk[] => {
    const half = chunk.length >> 1;
    return half === 0 || chunkBytes(chunk) <= bytes
      ? [chunk]
      : [...split(sliceChunk(chunk, 0, half)), ...split(sliceChunk(chunk, half, chunk.length))];
  };
  return { columns: block.columns, chunks: block.chunks.flatMap(split) };
}

/** Returns the same rows, with a chunk ending at each of the ascending `ends`, which include the block's own. */
function cutAt(block: Block, ends: readonly number[]): Chunk[] {
  const cut: Chunk[] = [];
  let next = 0;
  let start = 0;
  for (const [chunk, first] of placed(block)) {
    for (let end = ends[next]; end !== undefined && end <= first + chunk.length; end = ends[++next]) {
      cut.push(sliceChunk(chunk, start - first, end - first));
      start = end;
    }
  }
  return cut;
}

/** Lines up the chunks of equally long blocks. */
export function aligned(blocks: readonly Block[]): Chunk[][] {
  const ends = new Set(blocks.flatMap((block) => [...placed(block)].map(([{ length }, start]) => start + length)));
  const sorted = [...ends].filter((end) => end > 0).sort((a, b) => a - b);
  const cuts = blocks.map((block) => cutAt(block, sorted.length > 0 ? sorted : [0]));
  return (cuts[0] ?? []).map((_, at) => cuts.map((chunks) => itemAt(chunks, at)));
}

/** Puts equally long blocks side by side. */
export function beside(...blocks: readonly Block[]): Block {
  const columns = blocks.flatMap((block) => block.columns);
  checkDistinct(columns);
  return {
    columns,
    chunks: aligned(blocks).map((parts) => ({
      length: itemAt(parts, 0).length,
      data: parts.flatMap((part) => part.data),
    })),
  };
}

/** Returns some of the block's columns, whose nests may be narrowed. */
export function project(block: Block, columns: readonly Column[]): Block {
  const positions = columns.map(({ name }) => block.columns.findIndex((column) => column.name === name));
  const pick = ({ length, data }: Chunk): Chunk => ({
    length,
    data: positions.map((position, at) =>
      narrowed(itemAt(data, position), itemAt(block.columns, position), itemAt(columns, at)),
    ),
  });
  return { columns, chunks: block.chunks.map(pick) };
}

export function pick(block: Block, names: readonly string[]): Block {
  return project(
    block,
    names.map((name) => block.columns.find((column) => column.name === name) as Column),
  );
}

export function omit(block: Block, names: readonly (string | undefined)[]): Block {
  return project(
    block,
    block.columns.filter(({ name }) => !names.includes(name)),
  );
}

/** The columns of `changes` replace those of the same name, and the rest go at the end. */
export function update(block: Block, changes: Block): Block {
  const order = [...new Set([...namesOf(block.columns), ...namesOf(changes.columns)])];
  return pick(beside(omit(block, namesOf(changes.columns)), changes), order);
}

/** Gives the columns and sub-columns these names, in order. */
export function retitle(block: Block, columns: readonly Column[]): Block {
  const rename = (data: Data, at: number): Data => {
    const fields = subColumns(itemAt(columns, at).type);
    return fields ? nestOfFlat(data, fields, itemsOf(data).children) : data;
  };
  return { columns, chunks: block.chunks.map(({ length, data }) => ({ length, data: data.map(rename) })) };
}

/** Returns a block of one column, under another name. */
export function named(block: Block, name: string): Block {
  return { ...block, columns: [{ ...itemAt(block.columns, 0), name }] };
}

/** Returns the elements of a block's only column, a nest, as rows. */
export function elementsOf(nest: Block): Block {
  const chunks = nest.chunks
    .map(({ data }) => itemsOf(itemAt(data, 0)))
    .map(({ length, children }) => ({ length, data: children }));
  return { columns: subColumns(itemAt(nest.columns, 0).type) ?? [], chunks };
}

/** Returns how many elements each row of a block's only column has. */
export function lengthsOf(nest: Block): Int32Array {
  const lengths = new Int32Array(lengthOf(nest));
  for (const [{ data }, start] of placed(nest)) {
    const offsets = offsetsOf(itemAt(data, 0));
    let row = start;
    let previous = itemAt(offsets, 0);
    for (const end of offsets.subarray(1)) {
      lengths[row++] = end - previous;
      previous = end;
    }
  }
  return lengths;
}

/**
 * Returns a nest with the rows of `shape`, a block of one list column. Each chunk of `flat` holds the elements of one
 * of its chunks.
 */
export function nestLike(shape: Block, name: string, flat: Block): Block {
  const chunks = shape.chunks.map(({ length, data }, at) => ({
    length,
    data: [nestOfFlat(itemAt(data, 0), flat.columns, flat.chunks[at]?.data ?? [])],
  }));
  const metadata = shape.columns.find((column) => column.name === name)?.metadata;
  return { columns: [{ name, type: nestType(flat.columns), metadata }], chunks };
}
