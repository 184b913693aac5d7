// A file's bytes, unpacked if they are in gzip or zip.

import { openStore } from "@lsdb-ts/store";
import { type ByteSource, type ByteSpan, failure, isBrowser, LsdbError, sourceChunks } from "@lsdb-ts/wasm";
import { inflateGzip } from "#platform";
import { Spool } from "../temporary/spool.js";
import type { Content } from "./table-file.js";

/** Real tables stay far below this. Any file may expand to `FREE_BYTES`. */
const MAX_EXPANSION = 500;
const FREE_BYTES = 64 * 2 ** 20;
/** Input goes in small slices, so that what has been used is known. */
const SLICE_BYTES = 2 ** 16;

async function* gunzip(source: ByteSource, onUse: (soFar: number) => void): AsyncGenerator<Uint8Array> {
  async function* slices(): AsyncGenerator<Uint8Array, void> {
    let used = 0;
    for await (const chunk of sourceChunks(source))
      for (let start = 0; start < chunk.length; start += SLICE_BYTES) {
        used += Math.min(SLICE_BYTES, chunk.length - start);
        onUse(used);
        yield chunk.subarray(start, start + SLICE_BYTES);
      }
  }
  try {
    yield* inflateGzip(slices());
  } catch (error) {
    if (error instanceof LsdbError) throw error;
    throw failure(
      "INVALID_DATA",
      `the gzip file is truncated or damaged${isBrowser ? ", or is several joined, which a browser cannot read" : ""}`,
      { file: source.name },
      error,
    );
  }
}

/** Only a file that is not packed can give a `span` of its bytes. */
export async function* contentChunks(
  { store, packing, file }: Content,
  span?: ByteSpan,
): AsyncGenerator<Uint8Array, void> {
  const source = await openStore(store).open();
  try {
    if (!packing) return yield* sourceChunks(source, span);
    let bytes = 0;
    let used = 0;
    const onUse = (soFar: number): void => {
      used = soFar;
    };
    for await (const chunk of packing === "gzip"
      ? gunzip(source, onUse)
      : (await import("./zip.js")).unzip(source, packing.zipMember, onUse)) {
      bytes += chunk.length;
      if (bytes > FREE_BYTES && bytes > MAX_EXPANSION * used)
        throw failure(
          "INVALID_DATA",
          "it expands over 500-fold, as no real table does; unpack it yourself to read it",
          { file },
        );
      yield chunk;
    }
  } finally {
    source.close();
  }
}

export type OpenContent = ByteSource & AsyncDisposable;

/** The content, to be read in any order. Packed content goes through a spool. */
export async function openContent(content: Content): Promise<OpenContent> {
  if (!content.packing) {
    const source = await openStore(content.store).open();
    return Object.assign(source, { [Symbol.asyncDispose]: async () => source.close() });
  }
  const spool = new Spool(content.tmpDir);
  const dispose = (): Promise<void> => spool[Symbol.asyncDispose]();
  try {
    for await (const chunk of contentChunks(content)) await spool.append(chunk);
  } catch (error) {
    await dispose();
    throw error;
  }
  return {
    name: content.file,
    size: spool.size,
    read: spool.read.bind(spool),
    close() {},
    [Symbol.asyncDispose]: dispose,
  };
}
