import { type Batch, type Column, explain, kernels } from "@lsdb-ts/wasm";
import type { Code, Reduction } from "../expression/program.js";

export interface Ordering {
  readonly keys: readonly (readonly [column: string, ascends: boolean])[];
  readonly nullsFirst: boolean;
}

/** The sub-columns of one nest that hold light curves. */
export interface CurveColumns {
  readonly nest: string;
  readonly time: string;
  readonly value: string;
  readonly error?: string;
  readonly band?: string;
}

/** A step that makes new columns from each light curve. Planning needs nothing of the kernel's own settings. */
export type CurveStep = { readonly curves: CurveColumns; readonly outputs: readonly string[] } & (
  | { readonly do: "periods"; readonly search: object }
  | { readonly do: "features"; readonly request: object }
  | { readonly do: "bins"; readonly binning: object }
);

/** A row-wise change to a batch, as `crates/core/src/steps.rs` runs it. */
export type Step =
  | { readonly do: "select" | "rename"; readonly columns: readonly Column[] }
  | { readonly do: "canonicalise"; readonly rejectNesting: readonly string[] }
  | {
      readonly do: "rangeIndex";
      readonly pandasMetadata: string;
      readonly firstRow: number;
      readonly tableRows: number;
    }
  | { readonly do: "filter"; readonly code: Code }
  | { readonly do: "assign"; readonly nest?: string; readonly name: string; readonly code: Code }
  | { readonly do: "evaluate"; readonly name: string; readonly code: Code }
  | { readonly do: "sortElements"; readonly nest: string; readonly ordering: Ordering }
  | { readonly do: "pack"; readonly name: string; readonly lists: readonly string[] }
  | { readonly do: "explode"; readonly columns: readonly string[]; readonly keepEmpty: boolean }
  | CurveStep
  | { readonly do: "total"; readonly reduction: Reduction };

/** A frame's internal method, for code that filters one with a kernel of its own and must not load Arrow to do so. */
export interface FiltersBatches<Frame> {
  /**
   * Returns the rows that `keep` leaves of batches of these columns. `keep` does not free the batch that it is given.
   */
  filterBatches(columns: readonly string[], keep: (batch: Batch) => Batch): Frame;
}

/** Returns the columns after some steps, found by running them on no rows. A wrong type is an error here. */
export function columnsAfter(columns: readonly Column[], steps: readonly Step[]): Column[] {
  try {
    using before = kernels().Batch.empty(JSON.stringify(columns));
    using after = before.apply(JSON.stringify(steps));
    return JSON.parse(after.columns()) as Column[];
  } catch (error) {
    throw explain(error);
  }
}
