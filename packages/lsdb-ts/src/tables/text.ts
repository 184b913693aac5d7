// Turns a file's bytes into text, whatever it is compressed with or encoded in.
import { type ByteSource, failure, startsWith } from "@lsdb-ts/wasm";

const CHUNK_BYTES = 2 ** 20;

async function* storedChunks(source: ByteSource): AsyncGenerator<Uint8Array> {
  for (let start = 0; start < source.size; start += CHUNK_BYTES)
    yield await source.read(start, Math.min(start + CHUNK_BYTES, source.size));
}

async function* gunzip(source: ByteSource): AsyncGenerator<Uint8Array> {
  const chunks = storedChunks(source);
  const stored = new ReadableStream<Uint8Array<ArrayBuffer>>({
    async pull(controller) {
      const { value } = await chunks.next();
      if (value) controller.enqueue(value as Uint8Array<ArrayBuffer>);
      else controller.close();
    },
  });
  try {
    yield* stored.pipeThrough(new DecompressionStream("gzip"));
  } catch (error) {
    throw failure("INVALID_DATA", "the gzip file is truncated or damaged", { file: source.name }, error);
  }
}

/** The file's content, unpacked if it is gzip. */
export async function* contentChunks(source: ByteSource): AsyncGenerator<Uint8Array> {
  yield* startsWith(await source.read(0, Math.min(2, source.size)), 0x1f, 0x8b) ? gunzip(source) : storedChunks(source);
}

export function isEncoding(label: unknown): boolean {
  try {
    return typeof label === "string" && new TextDecoder(label).encoding !== "";
  } catch {
    return false;
  }
}

export class WrongEncoding extends Error {}

/** Pieces of about a megabyte, each with whether it is the last. */
export async function* textPieces(
  source: ByteSource,
  encoding: string,
): AsyncGenerator<[text: string, isFinal: boolean]> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Uint8Array): string => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw new WrongEncoding();
    }
  };
  let text = "";
  for await (const chunk of contentChunks(source)) {
    text += decode(chunk);
    if (text.length * 2 >= CHUNK_BYTES) {
      yield [text, false];
      text = "";
    }
  }
  yield [text + decode(), true];
}
