import type { Column } from "@lsdb-ts/wasm";
import type { Collection } from "../hats/collection.js";
import type { Plan } from "../plan/plan.js";

/** All that a catalog is. Operations make a new one. */
export interface CatalogState {
  readonly name: string;
  readonly type: string;
  readonly plan: Plan;
  /** The stored properties, for a catalog that was opened from HATS. */
  readonly properties: ReadonlyMap<string, string>;
  /** Every stored column, loaded or not. */
  readonly storedColumns: readonly Column[];
  /** Known only while the rows are exactly the stored ones. */
  readonly rows?: number;
  readonly margin?: { readonly name: string; readonly thresholdArcsec: number };
  readonly collection?: Collection;
}

export type Warn = (message: string) => void;

export function warnOnConsole(message: string): void {
  console.warn(`lsdb-ts: ${message}`);
}
