import { type StoreSpec, withSource } from "@lsdb-ts/store";
import { type ByteSource, itemAt, joinBytes } from "@lsdb-ts/wasm";
import { firstWhere } from "../sky/ranges.js";
import { TemporaryFolder, writeTemporary } from "./folder.js";

const HELD_BYTES = 32 * 2 ** 20;

interface Segment {
  readonly start: number;
  readonly end: number;
  /** This is unset once the bytes are in a temporary file. */
  readonly bytes?: Uint8Array;
}

/** Bytes that are appended and then read in any order. All but the latest wait in temporary files. */
export class Spool implements Pick<ByteSource, "read">, AsyncDisposable {
  size = 0;
  readonly #segments: Segment[] = [];
  readonly #folder: TemporaryFolder;
  #heldFrom = 0;

  constructor(tmpDir?: StoreSpec) {
    this.#folder = TemporaryFolder.local(tmpDir);
  }

  /** Returns where the bytes start and end. They must not change afterwards. */
  async append(bytes: Uint8Array): Promise<[start: number, end: number]> {
    const start = this.size;
    this.size += bytes.length;
    this.#segments.push({ start, end: this.size, bytes });
    if (this.size - this.#heldFrom >= HELD_BYTES) await this.#writeHeld();
    return [start, this.size];
  }

  async #writeHeld(): Promise<void> {
    const held = this.#segments.splice(this.#segments.findIndex((segment) => segment.bytes));
    const chunks = held.flatMap((segment) => segment.bytes ?? []);
    await writeTemporary(this.#folder.store, String(this.#heldFrom), chunks);
    this.#segments.push({ start: this.#heldFrom, end: this.size });
    this.#heldFrom = this.size;
  }

  async read(start: number, end: number): Promise<Uint8Array> {
    const pieces: Uint8Array[] = [];
    let at = firstWhere(this.#segments.length, (one) => itemAt(this.#segments, one).end > start);
    for (let segment = this.#segments[at]; segment && segment.start < end; segment = this.#segments[++at]) {
      const from = Math.max(start, segment.start) - segment.start;
      const to = Math.min(end, segment.end) - segment.start;
      const held = segment.bytes?.subarray(from, to);
      pieces.push(held ?? (await withSource(this.#folder.store, String(segment.start), (file) => file.read(from, to))));
    }
    return pieces.length === 1 ? itemAt(pieces, 0) : joinBytes(pieces);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#heldFrom > 0 || this.size >= HELD_BYTES) await this.#folder[Symbol.asyncDispose]();
  }
}
