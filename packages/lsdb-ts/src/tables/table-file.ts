import type { Batch, Column, Kernels } from "@lsdb-ts/wasm";

/** A plain table, of any format, that can be read more than once. */
export interface TableFile {
  /** For messages. */
  readonly file: string;
  readonly columns: readonly Column[];
  readonly rows: number;
  /** The caller frees each batch. */
  batches(wasm: Kernels, columns: readonly Column[]): AsyncGenerator<Batch, void>;
}

export interface TableOptions {
  /** For text that is neither UTF-8 nor UTF-16, such as "windows-1251". */
  readonly encoding?: string;
  readonly batchBytes: number;
  readonly signal?: AbortSignal;
  warn(message: string): void;
}
