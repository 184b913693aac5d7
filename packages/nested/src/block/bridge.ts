// Moves chunks into WebAssembly and back.
import { type Batch, batchFromIpc, type Column, explain, failure, type Kernels, kernels, locate } from "@lsdb-ts/wasm";
import { RecordBatch, Schema, tableFromIPC } from "apache-arrow";
import { columnsAfter, type Step } from "../steps/step.js";
import { type Block, blockBytes, bounded, type Chunk, lengthOf, placed, withChunks } from "./block.js";
import { structOf } from "./data.js";
import { ipcPieces } from "./ipc-writer.js";

/** A chunk of this size lets WebAssembly's memory be reused, and stays in the processor's cache for longer. */
export const CHUNK_BYTES = 16 * 2 ** 20;
export const MAX_BYTES_AT_ONCE = 2 ** 30;

export function recordBatchOf(columns: readonly Column[], { length, data }: Chunk): RecordBatch {
  const struct = structOf(columns, data, length);
  return new RecordBatch(new Schema(struct.type.children), struct);
}

export function toBatch(wasm: Kernels, columns: readonly Column[], chunk: Chunk): Batch {
  return chunk.length === 0
    ? wasm.Batch.empty(JSON.stringify(columns))
    : batchFromIpc(wasm, ipcPieces(recordBatchOf(columns, chunk)));
}

/** Shares the bytes of a stream that the kernels wrote. */
export function chunkFromStream(stream: Uint8Array): Chunk {
  const { length, children } = (tableFromIPC(stream).batches[0] as RecordBatch).data;
  return { length, data: children };
}

export function fromBatch(batch: Batch): Block {
  return { columns: JSON.parse(batch.columns()) as Column[], chunks: [chunkFromStream(batch.toIpc())] };
}

export function withKernels<T>(use: (wasm: Kernels) => T): T {
  try {
    return use(kernels());
  } catch (error) {
    throw explain(error);
  }
}

export function emptyBlock(columns: readonly Column[]): Block {
  return withKernels((wasm) => {
    using batch = wasm.Batch.empty(JSON.stringify(columns));
    return fromBatch(batch);
  });
}

/** Calls `use` with each chunk in turn. An error's row becomes a row of the block. */
export function mapBatches<T>(block: Block, use: (batch: Batch, chunk: Chunk) => T): T[] {
  return [...placed(block)].map(([chunk, start]) => {
    try {
      using batch = toBatch(kernels(), block.columns, chunk);
      return use(batch, chunk);
    } catch (error) {
      throw locate(explain(error), {}, start);
    }
  });
}

/** Returns one chunk of the result for each chunk of the block, even where it has no rows. */
export function runOnChunks(block: Block, steps: readonly Step[]): Block {
  const json = JSON.stringify(steps);
  const results = mapBatches(block, (batch) => {
    using result = batch.apply(json);
    return fromBatch(result);
  });
  return { columns: results[0]?.columns ?? [], chunks: results.flatMap(({ chunks }) => chunks) };
}

export function runSteps(block: Block, steps: readonly Step[]): Block {
  columnsAfter(block.columns, steps);
  const result = runOnChunks(bounded(block, CHUNK_BYTES), steps);
  return withChunks(result, result.chunks);
}

/** Returns the whole block as one batch, for work on keys, which cannot go chunk by chunk. */
export function toOneBatch(wasm: Kernels, block: Block): Batch {
  if (blockBytes(block) > MAX_BYTES_AT_ONCE) {
    throw failure(
      "INVALID_ARGUMENT",
      `the keys of ${lengthOf(block)} rows take over 1 GiB, which is too much to work on at once`,
      { column: block.columns[0]?.name },
    );
  }
  using parts = new wasm.BatchList();
  mapBatches(bounded(block, CHUNK_BYTES), (batch) => parts.push(batch));
  return parts.join() as Batch;
}
