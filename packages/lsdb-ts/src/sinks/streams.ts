// Brings rows to the caller, as Arrow IPC streams.

import { coalesce } from "../engine/batches.js";
import type { RunOptions } from "../engine/run-options.js";
import { runJob } from "../engine/scheduler.js";
import { type Context, defineStage } from "../engine/stage.js";
import { cellOf, eachPartition, type Feeding, type Slice, type Source, sliceRows } from "../plan/source.js";
import type { HealpixPixel } from "../sky/pixel.js";

/** Sending a message costs more than joining batches that are smaller than this. */
const MIN_STREAM_BYTES = 2 ** 20;

export const sendRows = defineStage(
  "send rows",
  async function* (context: Context, { feed, isByPartition }: Feeding, slice: Slice) {
    for (const [part, own] of (isByPartition ? eachPartition(slice) : [slice]).entries()) {
      const batches = sliceRows(context, feed, own);
      const isGrouped = "cells" in own && own.cells.length > 1;
      for await (using batch of isGrouped ? coalesce(context, batches, MIN_STREAM_BYTES) : batches)
        yield { rows: batch.rows, bytes: batch.toIpc(), part };
    }
  },
);

export interface RowStream {
  /** One batch. */
  readonly bytes: Uint8Array;
  readonly rows: number;
  /** The partition that the rows are of, if they were asked for by partition. */
  readonly cell?: HealpixPixel;
}

export async function* streamsOf(
  source: Source,
  { label, isByPartition }: { readonly label: string; readonly isByPartition?: boolean },
  options: RunOptions,
): AsyncGenerator<RowStream, void> {
  const job = { ...source, stage: sendRows, label, settings: { feed: source.feed, isByPartition } };
  for await (const [{ bytes, rows, part }, slice] of runJob(job, options))
    yield { bytes, rows, cell: isByPartition ? cellOf(slice, part) : undefined };
}
