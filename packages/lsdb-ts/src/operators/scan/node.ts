import type { SkipRule } from "@lsdb-ts/wasm";
import type { StoredTable } from "../../hats/table.js";
import type { PlanShape } from "../../plan/plan.js";

export interface Margin {
  readonly table: StoredTable;
  readonly thresholdArcsec: number;
}

/** The rows of a stored table. */
export interface ScanPlan extends PlanShape {
  readonly op: "scan";
  readonly table: StoredTable;
  readonly margin?: Margin;
  /** Row groups that a filter further up would empty. */
  readonly skip?: readonly SkipRule[];
}
