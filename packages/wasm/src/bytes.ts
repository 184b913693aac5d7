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
