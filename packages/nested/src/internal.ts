// For lsdb-ts alone: nothing here is a stable interface.
import type { Batch, Column, Kernels } from "@lsdb-ts/wasm";
import { bounded, withChunks } from "./block/block.js";
import { CHUNK_BYTES, chunkFromStream, emptyBlock, recordBatchOf, toBatch } from "./block/bridge.js";
import { ipcPieces } from "./block/ipc-writer.js";
import { NestedFrame, stateOf } from "./frame.js";
import { conformed } from "./operations/combine.js";
import { indexed } from "./operations/state.js";

/** Shares the bytes of Arrow IPC streams that came out of the kernels. */
export function frameFromStreams(
  columns: readonly Column[],
  streams: readonly Uint8Array[],
  index?: string,
): NestedFrame {
  const chunks = streams.map(chunkFromStream);
  return new NestedFrame(
    indexed(withChunks(chunks.length > 0 ? { columns, chunks } : emptyBlock(columns), chunks), index),
  );
}

export function columnsOf(frame: NestedFrame, role = "the table"): readonly Column[] {
  return stateOf(frame, role).block.columns;
}

/** The frame's rows with exactly these columns, converted without loss. The caller frees each batch. */
export function* frameBatches(wasm: Kernels, frame: NestedFrame, columns: readonly Column[]): Generator<Batch> {
  for (const chunk of bounded(conformed(frame.state.block, columns), CHUNK_BYTES).chunks)
    yield toBatch(wasm, columns, chunk);
}

/** The same rows as Arrow IPC streams, each in pieces. */
export function frameStreams(frame: NestedFrame, columns: readonly Column[]): Uint8Array[][] {
  const { chunks } = bounded(conformed(frame.state.block, columns), CHUNK_BYTES);
  return chunks.filter(({ length }) => length > 0).map((chunk) => ipcPieces(recordBatchOf(columns, chunk)));
}
