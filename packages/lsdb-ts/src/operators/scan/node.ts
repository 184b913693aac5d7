import type { Code } from "@lsdb-ts/nested/steps";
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
  /** The conditions of the filters further up. The scan may leave out rows that fail one. */
  readonly conditions?: readonly Code[];
}
