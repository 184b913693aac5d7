// How a format is written. Workers encode the rows, and the calling thread only joins what they send.

import type { StoreSpec } from "@lsdb-ts/store";
import type { Batch, Column, Kernels, Warn } from "@lsdb-ts/wasm";
import type { Format } from "../table-file.js";

export interface Encoding {
  readonly format: Format;
  readonly columns: readonly Column[];
  readonly guardFormulas: boolean;
  readonly tmpDir?: StoreSpec;
  /** The most that a task may hold, encoded, before it sends it. */
  readonly heldBytes?: number;
}

/** Some rows of a file, as a worker sends them. */
export interface Fragment {
  readonly rows: number;
  readonly bytes: Uint8Array;
  /** With this, the bytes are an Arrow IPC stream that has yet to be encoded. */
  readonly isRaw?: boolean;
  /** For CSV, how many texts were guarded against running as formulas. */
  readonly guardedCells?: number;
  /** For Parquet, this ends some row groups with their page indexes and footer. */
  readonly tail?: Uint8Array;
}

export type Chunks = AsyncGenerator<Uint8Array, void>;

/** A format whose rows can be written as they come. */
export interface StreamingWriter {
  /** Runs in a task, and frees the batches. */
  encode(wasm: Kernels, encoding: Encoding, batches: AsyncIterable<Batch> | Iterable<Batch>): AsyncIterable<Fragment>;
  /** Makes the file of every task's fragments, in order. */
  join(wasm: Kernels, encoding: Encoding, fragments: AsyncIterable<Fragment>, warn: Warn): Chunks;
}

export type Profile = InstanceType<Kernels["TableProfile"]>;
export type TableEncoder = ReturnType<Kernels["TableEncoder"]["fits"]>;

/** Rows that have been measured, and that wait to be read again. */
export interface ProfiledRows {
  readonly profile: Profile;
  /** Gives them flat, on this thread. The reader frees each batch. */
  batches(): AsyncGenerator<Batch, void>;
  /** Has tasks encode one section of the file. */
  encoded(section: "rows" | "heap"): Chunks;
}

/** A format whose header needs the count and the widest of all the rows. */
export interface ProfiledWriter {
  /** A format has this if its rows can be encoded apart from each other. */
  encoderFor?(wasm: Kernels, profile: Profile): TableEncoder;
  write(wasm: Kernels, encoding: Encoding, rows: ProfiledRows, warn: Warn): Chunks;
}

export type FormatWriter = StreamingWriter | ProfiledWriter;
