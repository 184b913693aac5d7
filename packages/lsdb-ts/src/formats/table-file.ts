import type { StoreSpec } from "@lsdb-ts/store";
import { type Batch, type Column, countOf, type Kernels } from "@lsdb-ts/wasm";
import type { MeantColumns } from "./meaning/derivations.js";
import type { Names } from "./meaning/position.js";
import type { FormatOptions } from "./read-options.js";

export type Format = "csv" | "parquet" | "fits" | "votable" | "hdf5" | "arrow";
/** "csv" stands for every kind of delimited or fixed-width text. */
export type ReadFormat = Format | "json";

/** Where a table's bytes are. */
export interface Content {
  readonly store: StoreSpec;
  /** For messages. */
  readonly file: string;
  readonly packing?: "gzip" | { readonly zipMember: string };
  /** Where it is unpacked or copied, if it must be. This is set only while it is being read. */
  readonly tmpDir?: StoreSpec;
}

/** The place in a text file at which a row starts. */
export interface Landmark {
  readonly row: number;
  readonly line: number;
  readonly byte: number;
}

/** What a format finds out about a file. */
export interface Findings extends MeantColumns {
  /** Unset where only reading them all would tell. */
  readonly rows?: number;
  /** The rows at which a read may start, besides the first. */
  readonly cuts?: readonly number[] | "anywhere";
  /** For text, where each of those rows is. */
  readonly landmarks?: readonly Landmark[];
  /** What it says of the table as a whole. */
  readonly keywords?: Readonly<Record<string, string>>;
  /** The celestial frame that those declare, if it is not ICRS. */
  readonly frame?: string;
  readonly encoding?: string;
  readonly dialect?: object;
  /** Which of the file's tables it is. */
  readonly table?: string | number;
  readonly warnings?: readonly string[];
}

/** A plain table as plain data, from which any thread can read it. */
export interface TableSpec extends Content, Findings {
  readonly format: ReadFormat;
  /** As stored. */
  readonly bytes: number;
}

export type RowSpan = readonly [first: number, end: number];

export interface Reading {
  readonly columns: readonly Column[];
  readonly batchBytes: number;
  readonly rows?: RowSpan;
  readonly skipBadRows?: boolean;
  readonly tmpDir?: StoreSpec;
  /** Told how many more rows were left out. */
  onSkip?(rows: number): void;
  warn?(message: string): void;
}

export interface Inquiry extends FormatOptions {
  /** The start of the content. */
  readonly head: Uint8Array;
  /** Columns whose types are known, so that their cells need not be surveyed. */
  readonly typed: readonly string[];
  /** Texts that stand for null. */
  readonly markers?: readonly string[];
  /** The text of a CDS ReadMe that describes the file. */
  readonly readMe?: string;
  readonly tmpDir?: StoreSpec;
  checkCancelled(): Promise<void>;
}

export interface FormatReader {
  describe(wasm: Kernels, content: Content, inquiry: Inquiry): Promise<Findings>;
  /** The caller frees each batch. */
  batches(wasm: Kernels, spec: TableSpec, reading: Reading): AsyncGenerator<Batch, void>;
}

/** A plain table, of any format or in memory, that can be read more than once. */
export interface TableFile {
  /** For messages. */
  readonly file: string;
  readonly columns: readonly Column[];
  /** The columns of its position in ICRS degrees, if that was asked for. */
  readonly coordinates?: Names;
  /** Unset for rows in memory. */
  readonly spec?: TableSpec;
  /** With this, its rows must come from `batches`, since they are not simply those of `spec`. */
  readonly isFiltered?: boolean;
  /** The caller frees each batch. */
  batches(wasm: Kernels, columns: readonly Column[], onSkip?: Reading["onSkip"]): AsyncGenerator<Batch, void>;
}

export function skippedWarning(file: string, rows: number): string {
  return `${file}: skipped ${countOf(rows, "bad row")}`;
}
