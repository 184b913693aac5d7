import type { StoreSpec } from "@lsdb-ts/store";
import type { Column } from "@lsdb-ts/wasm";
import type { Collection } from "../hats/collection.js";
import type { StoredTable } from "../hats/table.js";
import type { Plan } from "../plan/plan.js";
import type { HealpixPixel } from "../sky/pixel.js";

/** All that a catalog is. Operations make a new one. */
export interface CatalogState {
  readonly name: string;
  readonly type: string;
  readonly plan: Plan;
  /** The stored properties, for a catalog that was opened from HATS. */
  readonly properties: ReadonlyMap<string, string>;
  /** Whether the user gave the properties, so that writing keeps their title, authors and references too. */
  readonly ownsProperties?: boolean;
  /** Cells of one order that hold every row, in canonical order, for a catalog that was made with a coverage map. */
  readonly coverage?: readonly HealpixPixel[];
  /** Every stored column, loaded or not. */
  readonly storedColumns: readonly Column[];
  /** Known only while the rows are exactly the stored ones. */
  readonly rows?: number;
  readonly margin?: { readonly name: string; readonly thresholdArcsec: number };
  /** The next three are lost when catalogs are combined. */
  readonly source?: StoredTable;
  readonly collection?: Collection;
  /** By column, for as long as its values are the stored ones. */
  readonly indexes?: ReadonlyMap<string, StoreSpec>;
  readonly extensions?: readonly string[];
}

export interface HasState {
  readonly state: CatalogState;
}

export function withPlan(state: CatalogState, plan: Plan): CatalogState {
  return { ...state, plan, rows: undefined };
}

export function combined(name: string, left: CatalogState, right: CatalogState, plan: Plan): CatalogState {
  return {
    name,
    type: left.type === "source" && right.type === "source" ? "source" : "object",
    plan,
    properties: new Map(),
    storedColumns: plan.columns,
  };
}

export { type Warn, warnOnConsole } from "@lsdb-ts/wasm";
