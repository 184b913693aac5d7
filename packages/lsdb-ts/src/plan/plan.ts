// A plan is plain data that answers one question: which rows lie in these ranges of the sky?
import type { Column } from "@lsdb-ts/wasm";
import type { Coordinates, StoredTable } from "../hats/table.js";
import { type HealpixPixel, INDEX_COLUMN } from "../sky/pixel.js";

interface PlanShape {
  /** Every batch has `_healpix_29` and then these. */
  readonly columns: readonly Column[];
  /** The names of the columns that hold positions, which `columns` may have been narrowed to leave out. */
  readonly coordinates?: Coordinates;
  /** Disjoint, in canonical order, and holding every row. */
  readonly partitions: readonly HealpixPixel[];
}

export interface Margin {
  readonly table: StoredTable;
  readonly thresholdArcsec: number;
}

export interface ScanPlan extends PlanShape {
  readonly op: "scan";
  readonly table: StoredTable;
  readonly margin?: Margin;
}

export interface MatchCriteria {
  readonly nNeighbors: number;
  readonly radiusArcsec: number;
  readonly minRadiusArcsec: number;
  readonly keepUnmatched: boolean;
}

export type MatchOutput =
  | { readonly from: "left" | "right"; readonly column: string; readonly name: string }
  | { readonly from: "distance"; readonly name: string };

export interface CrossmatchPlan extends PlanShape {
  readonly op: "crossmatch";
  readonly left: Plan;
  readonly right: Plan;
  readonly criteria: MatchCriteria;
  /** Where each of `columns` comes from. */
  readonly outputs: readonly MatchOutput[];
}

export type Plan = ScanPlan | CrossmatchPlan;

export function inputsOf(plan: Plan): readonly Plan[] {
  return plan.op === "scan" ? [] : [plan.left, plan.right];
}

/** The columns of the plan's batches. */
export function batchColumns(plan: Pick<Plan, "columns">): Column[] {
  return [{ name: INDEX_COLUMN, type: "Int64" }, ...plan.columns];
}

export function scanOf(table: StoredTable, columns: readonly Column[], margin?: Margin): ScanPlan {
  return { op: "scan", table, margin, columns, coordinates: table.coordinates, partitions: table.partitions };
}
