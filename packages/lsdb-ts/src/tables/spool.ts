import { type Store, withSource, writeChunks } from "@lsdb-ts/store";
import { type ByteSource, joinBytes } from "@lsdb-ts/wasm";
import { scratchStore } from "#platform";
import { firstWhere } from "../sky/ranges.js";

const HELD_BYTES = 64 * 2 ** 20;

interface Segment {
  readonly start: number;
  readonly end: number;
  /** Unset once it is in a temporary file. */
  readonly bytes?: Uint8Array;
}

/** Bytes that are appended and then read in any order. All but the latest wait in temporary files. */
export class Spool implements Pick<ByteSource, "read"> {
  size = 0;
  readonly #segments: Segment[] = [];
  #heldFrom = 0;
  #scratch: Store | undefined;

  async append(bytes: Uint8Array): Promise<void> {
    this.#segments.push({ start: this.size, end: this.size + bytes.length, bytes });
    this.size += bytes.length;
    if (this.size - this.#heldFrom < HELD_BYTES) return;
    const held = this.#segments.splice(this.#segments.findIndex((segment) => segment.bytes));
    this.#scratch ??= scratchStore();
    await writeChunks(
      this.#scratch,
      String(this.#heldFrom),
      held.flatMap((segment) => segment.bytes ?? []),
    );
    this.#segments.push({ start: this.#heldFrom, end: this.size });
    this.#heldFrom = this.size;
  }

  async read(start: number, end: number): Promise<Uint8Array> {
    const pieces: Uint8Array[] = [];
    let at = firstWhere(this.#segments.length, (one) => (this.#segments[one]?.end ?? 0) > start);
    for (let own = this.#segments[at]; own && own.start < end; own = this.#segments[++at]) {
      const [from, to] = [Math.max(start, own.start) - own.start, Math.min(end, own.end) - own.start];
      pieces.push(
        own.bytes?.subarray(from, to) ??
          (await withSource(this.#scratch as Store, String(own.start), (file) => file.read(from, to))),
      );
    }
    return pieces.length === 1 && pieces[0] ? pieces[0] : joinBytes(pieces);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#scratch?.remove();
  }
}
