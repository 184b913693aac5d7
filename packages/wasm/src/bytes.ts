/** An open file of any origin. */
export interface ByteSource {
  /** For messages. */
  readonly name: string;
  readonly size: number;
  read(start: number, end: number): Promise<Uint8Array>;
  /** Fills `target` at once, which lets bytes go straight into WebAssembly's memory. */
  readInto?(target: Uint8Array, start: number): void;
  close(): void;
}

export function blobSource(name: string, blob: Blob): ByteSource {
  return {
    name,
    size: blob.size,
    read: async (start, end) => new Uint8Array(await blob.slice(start, end).arrayBuffer()),
    close() {},
  };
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
