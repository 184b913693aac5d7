// This entry is for lsdb-ts alone, and is not stable.
import type { Batch, Column, Kernels } from "@lsdb-ts/wasm";
import { Schema, Table } from "apache-arrow";
import { beside, bounded, pick, withChunks } from "./block/block.js";
import {
  CHUNK_BYTES,
  chunkFromStream,
  emptyBlock,
  fromBatch,
  mapBatches,
  recordBatchOf,
  runSteps,
  toBatch,
} from "./block/bridge.js";
import { columnOf } from "./block/build.js";
import { ipcPieces } from "./block/ipc-writer.js";
import { NO_ROW, take } from "./block/take.js";
import { NestedFrame, stateOf } from "./frame.js";
import { conformed } from "./operations/combine.js";
import { columnsWithTypes, fromArrow, retyped, type Types } from "./operations/create.js";
import { indexed, withBlock } from "./operations/state.js";
import type { Step } from "./steps/step.js";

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

/** Yields the frame's rows with exactly these columns, converted without loss. The caller frees each batch. */
export function* frameBatches(wasm: Kernels, frame: NestedFrame, columns: readonly Column[]): Generator<Batch> {
  for (const chunk of bounded(conformed(frame.state.block, columns), CHUNK_BYTES).chunks)
    yield toBatch(wasm, columns, chunk);
}

/** Returns the frame's rows as Arrow IPC streams, each in pieces. */
export function frameStreams(frame: NestedFrame, columns: readonly Column[]): Uint8Array[][] {
  const { chunks } = bounded(conformed(frame.state.block, columns), CHUNK_BYTES);
  return chunks.filter(({ length }) => length > 0).map((chunk) => ipcPieces(recordBatchOf(columns, chunk)));
}

/** Column types: by name or `nest.sub`, as `dtypes` spells them, or as an `apache-arrow` schema. */
export type FrameSchema = Types | Schema;

/** Returns the frame with the types that the schema gives some of its columns. */
export function withSchema(frame: NestedFrame, schema: FrameSchema): NestedFrame {
  const { block } = frame.state;
  const wanted = Array.isArray(schema.fields)
    ? fromArrow(new Table(new Schema(schema.fields)), {}).block.columns
    : columnsWithTypes(block.columns, schema as Types);
  return new NestedFrame(withBlock(frame.state, retyped(block, wanted)));
}

export function frameAfter(frame: NestedFrame, steps: readonly Step[]): NestedFrame {
  return new NestedFrame(withBlock(frame.state, runSteps(frame.state.block, steps)));
}

export { MAP_ROWS_CHECKS } from "./operations/map-rows.js";

export function frameFromValues(table: readonly (readonly [Column, readonly unknown[]])[]): NestedFrame {
  return new NestedFrame({ block: beside(...table.map(([{ name, type }, values]) => columnOf(name, values, type))) });
}

/** Returns the rows at these positions. A null position gives a row of nulls. */
export function takeOrNull(frame: NestedFrame, positions: readonly (number | null)[]): NestedFrame {
  return new NestedFrame({
    block: take(
      frame.state.block,
      Uint32Array.from(positions, (row) => row ?? NO_ROW),
    ),
  });
}

/** Gives a frame that lacks the column `name` one: from its coordinates if it has any, and otherwise `fallback`. */
export function withSpatialIndex(
  frame: NestedFrame,
  name: string,
  coordinates: { ra: string; dec: string } | undefined,
  fallback: bigint,
): NestedFrame {
  const { block } = frame.state;
  if (frame.columns.includes(name)) return frame;
  if (!coordinates || frame.length === 0)
    return new NestedFrame({ block: beside(columnOf(name, new BigInt64Array(frame.length).fill(fallback)), block) });
  const chunks = mapBatches(bounded(pick(block, [coordinates.ra, coordinates.dec]), CHUNK_BYTES), (batch) => {
    using placed = batch.withIndex(JSON.stringify(coordinates), false);
    return pick(fromBatch(placed), [name]).chunks;
  });
  return new NestedFrame({ block: beside({ columns: [{ name, type: "Int64" }], chunks: chunks.flat() }, block) });
}
export type { ArgumentInputs, Assigned, Dropped, Selected, Untyped } from "./row-types.js";
