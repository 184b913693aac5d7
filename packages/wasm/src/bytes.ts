import { failure } from "./errors.js";

/** An open file of any origin. */
export interface ByteSource {
  /** The name by which messages call the file. */
  readonly name: string;
  readonly size: number;
  /** Changes whenever the file does, if its store can tell. */
  readonly version?: string;
  read(start: number, end: number): Promise<Uint8Array>;
  /** Fills `target` at once, which lets bytes go straight into WebAssembly's memory. */
  readInto?(target: Uint8Array, start: number): void;
  /** Yields the whole file in order. A source has this if it can do better than repeated calls of `read`. */
  chunks?(chunkBytes: number): AsyncGenerator<Uint8Array, void>;
  close(): void;
}

export function blobSource(name: string, blob: Blob): ByteSource {
  const unreadable = (error: unknown): never => {
    throw failure(
      "IO_FAILED",
      "the file has changed or gone since it was picked; pick it again",
      { file: name },
      error,
    );
  };
  return {
    name,
    size: blob.size,
    version: "lastModified" in blob ? `${blob.size} ${blob.lastModified}` : undefined,
    read: async (start, end) => new Uint8Array(await blob.slice(start, end).arrayBuffer().catch(unreadable)),
    close() {},
  };
}

export function bytesSource(name: string, bytes: Uint8Array): ByteSource {
  return { name, size: bytes.length, read: async (start, end) => bytes.subarray(start, end), close() {} };
}

const CHUNK_BYTES = 2 ** 20;

export type ByteSpan = readonly [start: number, end: number];

/** Yields the whole file, or a span of it, in order. */
export async function* sourceChunks(source: ByteSource, span?: ByteSpan): AsyncGenerator<Uint8Array, void> {
  const [first, end] = span ?? [0, source.size];
  async function* inOrder(): AsyncGenerator<Uint8Array, void> {
    for (let start = first; start < end; start += CHUNK_BYTES)
      yield await source.read(start, Math.min(start + CHUNK_BYTES, end));
  }
  for await (const chunk of (span ? undefined : source.chunks?.(CHUNK_BYTES)) ?? inOrder()) {
    countBytesRead(chunk.length);
    yield chunk;
  }
}

export function totalLength(pieces: readonly Uint8Array[]): number {
  return pieces.reduce((total, piece) => total + piece.length, 0);
}

export function joinBytes(
  pieces: readonly Uint8Array[],
  target: Uint8Array = new Uint8Array(totalLength(pieces)),
): Uint8Array {
  let offset = 0;
  for (const piece of pieces) {
    target.set(piece, offset);
    offset += piece.length;
  }
  return target;
}

export function startsWith(bytes: Uint8Array, ...magic: number[]): boolean {
  return magic.every((byte, at) => bytes[at] === byte);
}

/**
 * Returns the encoding that a file's first bytes show. UTF-16 shows itself by its mark, or by the zero beside each
 * ASCII letter.
 */
export function markedEncoding(head: Uint8Array): string | undefined {
  if (startsWith(head, 0xef, 0xbb, 0xbf)) return "utf-8";
  if (startsWith(head, 0xff, 0xfe) || (head[0] !== 0 && head[1] === 0 && head[3] === 0)) return "utf-16le";
  if (startsWith(head, 0xfe, 0xff) || (head[0] === 0 && head[1] !== 0 && head[2] === 0)) return "utf-16be";
  return undefined;
}

/** Parses a size such as "500MB" or "1.5 GiB". A bare letter, as in "2G", counts in 1,024s. */
export function parseBytes(text: string): number | undefined {
  const [, digits, prefix = "", unit = ""] = /^\s*([\d.]+(?:e\d+)?)\s*([kmgt]?)(i?b)?\s*$/i.exec(text) ?? [];
  const power = prefix === "" ? 0 : "kmgt".indexOf(prefix.toLowerCase()) + 1;
  const bytes = Math.round(Number(digits) * (unit.length === 1 ? 1000 : 1024) ** power);
  return Number.isSafeInteger(bytes) && bytes > 0 ? bytes : undefined;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 4);
  const amount = bytes / 1024 ** power;
  return `${amount.toFixed(power > 0 && amount < 10 ? 1 : 0)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

let bytesRead = 0;

export function countBytesRead(bytes: number): void {
  bytesRead += bytes;
}

/** Returns what this thread's decoders have been given since it was last asked. */
export function takeBytesRead(): number {
  const taken = bytesRead;
  bytesRead = 0;
  return taken;
}
