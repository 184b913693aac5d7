// Makes the bytes of one file, of any format, from a source.

import { explain, failure, kernels } from "@lsdb-ts/wasm";
import type { RunOptions } from "../engine/run-options.js";
import { outputsOf, runJob } from "../engine/scheduler.js";
import { type Context, defineStage } from "../engine/stage.js";
import { writerOf } from "../formats/registry.js";
import type { Chunks, Encoding, Fragment, StreamingWriter } from "../formats/writers/writer.js";
import { cellOf, eachPartition, type Feeding, type Slice, type Source, sliceRows } from "../plan/source.js";
import type { HealpixPixel } from "../sky/pixel.js";
import { tmpDirOf } from "../temporary/folder.js";
import { rowGroupBytesOf } from "./data-file.js";
import { ParkedRows } from "./parked-rows.js";

interface FileSettings extends Feeding {
  readonly encoding: Encoding;
}

function streamingWriter({ format }: Encoding): StreamingWriter {
  const writer = writerOf(format);
  if (!("encode" in writer)) throw failure("INTERNAL", `${format} cannot be written as its rows come`);
  return writer;
}

export const encodeRows = defineStage(
  "encode rows",
  async function* (context: Context, { feed, isByPartition, encoding }: FileSettings, slice: Slice) {
    const writer = streamingWriter(encoding);
    for (const [part, own] of (isByPartition ? eachPartition(slice) : [slice]).entries())
      for await (const fragment of writer.encode(
        context.wasm,
        { ...encoding, heldBytes: rowGroupBytesOf(context) },
        sliceRows(context, feed, own),
      ))
        yield { ...fragment, part };
  },
);

export interface FileRequest {
  readonly encoding: Omit<Encoding, "columns" | "tmpDir">;
  readonly label: string;
  warn(message: string): void;
  /** Is told of rows as they are written. */
  onRows?(rows: number): void;
}

function encodingOf(source: Source, { encoding }: FileRequest, options: RunOptions): Encoding {
  return { ...encoding, columns: source.columns, tmpDir: tmpDirOf(options) };
}

/** A chunk holds only until the next is asked for. */
export async function* fileChunks(source: Source, request: FileRequest, options: RunOptions): Chunks {
  const { label, warn, onRows } = request;
  const encoding = encodingOf(source, request, options);
  const writer = writerOf(encoding.format);
  async function* fragments(): AsyncGenerator<Fragment> {
    const job = { ...source, stage: encodeRows, label, settings: { feed: source.feed, encoding } };
    for await (const fragment of outputsOf(job, options)) {
      onRows?.(fragment.rows);
      yield fragment;
    }
  }
  try {
    if ("encode" in writer) return yield* writer.join(kernels(), encoding, fragments(), warn);
    await using rows = new ParkedRows(encoding, options);
    await rows.park(source, label, onRows);
    yield* writer.write(kernels(), encoding, rows, warn);
  } catch (error) {
    throw explain(error);
  }
}

/** Gives a file for each partition that has rows, or one file of no rows. Each must be read before the next. */
export async function* partitionFiles(
  source: Source,
  request: FileRequest,
  options: RunOptions,
): AsyncGenerator<Chunks, void> {
  const encoding = encodingOf(source, request, options);
  const settings = { feed: source.feed, encoding, isByPartition: true };
  const outputs = runJob({ ...source, stage: encodeRows, label: request.label, settings }, options);
  try {
    let next = (await outputs.next()).value;
    const nextCell = (): HealpixPixel | undefined => (next ? cellOf(next[1], next[0].part) : undefined);
    async function* fragmentsOfOnePartition(): AsyncGenerator<Fragment> {
      for (const cell = nextCell(); next && nextCell() === cell; next = (await outputs.next()).value) {
        request.onRows?.(next[0].rows);
        yield next[0];
      }
    }
    do yield streamingWriter(encoding).join(kernels(), encoding, fragmentsOfOnePartition(), request.warn);
    while (next);
  } finally {
    await outputs.return();
  }
}
