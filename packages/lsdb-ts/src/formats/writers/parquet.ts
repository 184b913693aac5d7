// Each task encodes its rows as a small Parquet file. Their pages are written end to end, under one footer.

import { type Batch, batchFromIpc, drain, type Kernels, type ParquetWriting, transferBuffer } from "@lsdb-ts/wasm";
import type { Encoding, Fragment, StreamingWriter } from "./writer.js";

export const PARQUET_MAGIC: Uint8Array = new TextEncoder().encode("PAR1");
/** A task with less than this sends its rows as they are, so that a small result is not cut into tiny row groups. */
const MIN_GROUP_BYTES = 2 ** 18;
/** Such rows are gathered up to this size. */
const GATHERED_BYTES = 8 * 2 ** 20;

type Layout = Pick<Encoding, "columns" | "heldBytes">;

function specOf({ columns, heldBytes: rowGroupBytes }: Layout): string {
  return JSON.stringify({ columns, compression: "zstd", compressionLevel: 1, rowGroupBytes } satisfies ParquetWriting);
}

/** Encodes row groups, and leaves out the magic number that starts a file. */
class GroupEncoder implements Disposable {
  readonly #writer: InstanceType<Kernels["ParquetWriter"]>;
  #unwantedBytes = PARQUET_MAGIC.length;
  #rows = 0;

  constructor(wasm: Kernels, encoding: Layout) {
    this.#writer = new wasm.ParquetWriter(specOf(encoding));
  }

  #fragmentOf(pages: ReturnType<InstanceType<Kernels["ParquetWriter"]>["flush"]>): Fragment {
    using output = pages;
    const all = output.take();
    const fragment = { rows: this.#rows, bytes: all.subarray(this.#unwantedBytes) };
    this.#unwantedBytes -= all.length - fragment.bytes.length;
    this.#rows = 0;
    return fragment;
  }

  /** The fragment has no bytes until a row group is full. */
  write(batch: Batch): Fragment {
    this.#rows += batch.rows;
    return this.#fragmentOf(this.#writer.write(batch));
  }

  finish(): Fragment {
    return { ...this.#fragmentOf(this.#writer.flush()), tail: this.#writer.finish() };
  }

  [Symbol.dispose](): void {
    this.#writer.free();
  }
}

function* encodeStreams(wasm: Kernels, encoding: Encoding, streams: readonly Uint8Array[]): Generator<Fragment> {
  if (streams.length === 0) return;
  using encoder = new GroupEncoder(wasm, encoding);
  for (const stream of streams) {
    using batch = batchFromIpc(wasm, [stream]);
    yield encoder.write(batch);
  }
  yield encoder.finish();
}

async function* withRawEncoded(
  wasm: Kernels,
  encoding: Encoding,
  fragments: AsyncIterable<Fragment>,
): AsyncGenerator<Fragment> {
  const gathered: Uint8Array[] = [];
  let bytes = 0;
  for await (const fragment of fragments) {
    if (fragment.isRaw) gathered.push(fragment.bytes);
    bytes += fragment.bytes.length;
    if (fragment.isRaw && bytes < GATHERED_BYTES) continue;
    yield* encodeStreams(wasm, encoding, gathered.splice(0));
    bytes = 0;
    if (!fragment.isRaw) yield fragment;
  }
  yield* encodeStreams(wasm, encoding, gathered);
}

export const parquetWriter: StreamingWriter = {
  async *encode(wasm, encoding, batches) {
    using held = new wasm.BatchList();
    using encoder = new GroupEncoder(wasm, encoding);
    let isLarge = false;
    for await (using batch of batches) {
      held.push(batch);
      isLarge ||= held.bytes >= MIN_GROUP_BYTES;
      using rows = isLarge ? held.join() : undefined;
      if (rows) yield encoder.write(rows);
    }
    using few = held.join();
    if (isLarge) yield encoder.finish();
    else if (few?.rows) yield { rows: few.rows, bytes: few.toIpc(), isRaw: true };
  },

  async *join(wasm, encoding, fragments) {
    using joiner = new wasm.ParquetJoiner(specOf(encoding));
    yield PARQUET_MAGIC;
    let pageBytes = 0;
    for await (const { bytes, tail } of withRawEncoded(wasm, encoding, fragments)) {
      if (bytes.length > 0) yield bytes;
      pageBytes += bytes.length;
      if (!tail) continue;
      joiner.add(pageBytes, tail);
      pageBytes = 0;
    }
    yield* drain(joiner.finish(), transferBuffer());
  },
};
