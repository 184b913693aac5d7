import { joinBytes } from "@lsdb-ts/wasm";
import type { ByteSink } from "../store.js";
import type { HeaderValues } from "./request.js";
import type { ObjectWriter, Upload } from "./service.js";

const FIRST_PART_BYTES = 8 * 2 ** 20;
/** S3 takes 10,000 parts, so they grow: this reaches about 2 TB. */
const PARTS_PER_DOUBLING = 1250;
const PARTS_IN_FLIGHT = 3;

/** A small file goes in one request, and a large one in parts while the rest is still being made. */
export class UploadSink implements ByteSink {
  readonly #writing: ObjectWriter;
  readonly #key: string;
  readonly #headers: HeaderValues;
  readonly #sending: Promise<void>[] = [];
  #held: Uint8Array[] = [];
  #heldBytes = 0;
  #parts = 0;
  #upload: Upload | undefined;

  constructor(writing: ObjectWriter, key: string, headers: HeaderValues) {
    this.#writing = writing;
    this.#key = key;
    this.#headers = headers;
  }

  async #sendHeld(): Promise<void> {
    this.#upload ??= await this.#writing.begin(this.#key);
    if (this.#sending.length === PARTS_IN_FLIGHT) await this.#sending.shift();
    const sent = this.#upload.send(++this.#parts, joinBytes(this.#held));
    // The part is awaited later, and its failure must not count as unhandled until then.
    sent.catch(() => {});
    this.#sending.push(sent);
    this.#held = [];
    this.#heldBytes = 0;
  }

  async write(bytes: Uint8Array): Promise<void> {
    for (let rest = bytes; rest.length > 0; ) {
      const partBytes = FIRST_PART_BYTES * 2 ** Math.floor(this.#parts / PARTS_PER_DOUBLING);
      const taken = rest.slice(0, partBytes - this.#heldBytes);
      this.#held.push(taken);
      this.#heldBytes += taken.length;
      rest = rest.subarray(taken.length);
      if (this.#heldBytes === partBytes) await this.#sendHeld();
    }
  }

  async close(): Promise<void> {
    if (!this.#upload) return this.#writing.put(this.#key, joinBytes(this.#held), this.#headers);
    if (this.#heldBytes > 0) await this.#sendHeld();
    await Promise.all(this.#sending);
    await this.#upload.finish(this.#parts, this.#headers);
  }

  async abort(): Promise<void> {
    await Promise.allSettled(this.#sending);
    await this.#upload?.abort();
  }
}
