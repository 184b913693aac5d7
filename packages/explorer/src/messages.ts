// What the page and its worker say to each other.
import type { Progress } from "lsdb-ts";

/** A table, as plain data. `name` is how a command would name it. */
export type Source = { readonly name: string; readonly key: string } & (
  | { readonly kind: "url" | "example" }
  | { readonly kind: "file"; readonly file: File }
  | { readonly kind: "folder"; readonly files: readonly (readonly [path: string, file: File])[] }
);

export type Format = "parquet" | "csv" | "fits" | "hdf5" | "vot";

/** A table to show, in which every cell is text. */
export interface Grid {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

export interface Page extends Grid {
  readonly first: number;
  readonly hasMore: boolean;
  readonly hasCurves: boolean;
}

export interface Fault {
  readonly message: string;
  readonly code?: string;
  /** The name of the form's field that caused the fault. */
  readonly field?: string;
}

export type Request = { readonly id: number } & (
  | { readonly job: string; readonly input: unknown }
  | { readonly cancel: true }
);

export interface Reply {
  /** The id of the request that is being answered. The id 0 says that the worker is ready. */
  readonly id: number;
  readonly progress?: Progress;
  readonly warning?: string;
  readonly fault?: Fault;
  readonly result?: unknown;
}
