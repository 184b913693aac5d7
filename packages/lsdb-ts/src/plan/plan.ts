// A plan is plain data that answers one question: which rows lie in these ranges of the sky?
import type { Literal, Step } from "@lsdb-ts/nested/steps";
import type { StoreSpec } from "@lsdb-ts/store";
import type { Column, SkipRule } from "@lsdb-ts/wasm";
import type { Coordinates, StoredTable } from "../hats/table.js";
import { type HealpixPixel, INDEX_COLUMN } from "../sky/pixel.js";
import type { Ranges } from "../sky/ranges.js";
import type { Shape } from "../sky/shapes.js";

export interface PlanShape {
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
  /** Row groups that a filter further up would empty. */
  readonly skip?: readonly SkipRule[];
}

/** A temporary file of rows in the order of `_healpix_29`. */
export interface Run {
  readonly path: string;
  readonly version?: string;
  readonly rows: number;
  /** Of its blocks, which come before their fences. */
  readonly bytes: number;
  readonly blocks: number;
  readonly keys: readonly [first: bigint, last: bigint];
}

/** The merged runs of an external sort. */
export interface RunsPlan extends PlanShape {
  readonly op: "runs";
  readonly store: StoreSpec;
  readonly runs: readonly Run[];
  /** Columns that order rows at one index. */
  readonly ties: readonly string[];
}

export interface IndexLookup {
  readonly index: StoreSpec;
  readonly values: readonly Literal[];
  /** Whether to narrow to the rows themselves, where the index can, and not just to their partitions. */
  readonly isFine: boolean;
}

export interface RegionPlan extends PlanShape {
  readonly op: "region";
  readonly input: Plan;
  readonly ranges: Ranges;
  readonly shape?: Shape;
  /** Preparing the plan turns these into narrower ranges. */
  readonly lookups?: readonly IndexLookup[];
}

export interface StepsPlan extends PlanShape {
  readonly op: "steps";
  readonly input: Plan;
  readonly steps: readonly Step[];
}

export type Output =
  | { readonly from: "left" | "right"; readonly column: string; readonly name: string }
  | { readonly from: "distance" | "rightOrdinal"; readonly name: string };

export interface PairedShape extends PlanShape {
  readonly left: Plan;
  readonly right: Plan;
  /** Which left rows give output. */
  readonly keep: "matched" | "all" | "unmatched";
  readonly outputs: readonly Output[];
  /** Gives one row for each left row, with the other outputs in a nest of this name. */
  readonly nest?: string;
}

export interface MatchRule {
  readonly nNeighbors: number;
  /** With a column of radii, the largest allowed. */
  readonly radiusArcsec: number;
  readonly minRadiusArcsec: number;
  readonly radiusColumn?: string;
  /** The arcseconds in one unit of that column. */
  readonly radiusScale?: number;
  readonly motion?: {
    readonly pmra: string;
    readonly pmdec: string;
    /** The milliarcseconds a year in one unit of each column. */
    readonly scales: readonly [number, number];
    readonly years: number;
  };
  readonly excludeSelf: boolean;
}

/** The most that any left row of a match looks or moves, in arcseconds. */
export interface Extent {
  readonly radius: number;
  readonly shift: number;
}

export interface CrossmatchPlan extends PairedShape {
  readonly op: "crossmatch";
  readonly rule: MatchRule;
  /** The left rows again, for a one-to-one match. */
  readonly rivals?: Plan;
  /** Set by preparing the plan, where it is needed. */
  readonly extent?: Extent;
}

/** The rows of `input` that `pairs`, a match against the same rows, never chose. */
export interface UnchosenPlan extends PlanShape {
  readonly op: "unchosen";
  readonly input: Plan;
  readonly pairs: Plan;
}

export type Direction = "backward" | "forward" | "nearest";

export interface JoinPlan extends PairedShape {
  readonly op: "join";
  readonly on: { readonly left: readonly string[]; readonly right: readonly string[] } | Direction;
  /** How far past the right partition to look. Unset means the whole sky. */
  readonly reachArcsec?: number;
  /** For the whole sky, preparing the plan finds where each partition's keys are, by the partition's start. */
  readonly links?: ReadonlyMap<bigint, Ranges>;
}

export interface ConcatPlan extends PlanShape {
  readonly op: "concat";
  readonly left: Plan;
  readonly right: Plan;
}

export interface GroupsPlan extends PlanShape {
  readonly op: "groups";
  readonly input: Plan;
  /** The same rows, with only their coordinates. */
  readonly positions: Plan;
  readonly radiusArcsec: number;
  readonly names: readonly [id: string, size: string];
  /** The partitions, cut until the positions in each fit in memory. Set by preparing the plan. */
  readonly tiles?: readonly HealpixPixel[];
  /** The groups that cross those, found by preparing the plan. */
  readonly joined?: BigUint64Array;
}

/** How a user's function is called. `columns` are those that it must give. */
export type Usage = { readonly columns: readonly Column[] } & (
  | { readonly on: "rows"; readonly options: object }
  | {
      readonly on: "partitions" | "map";
      readonly includePixel: boolean;
      readonly args: readonly unknown[];
      readonly types?: Readonly<Record<string, string>>;
      readonly coordinates?: Coordinates;
    }
);

export interface Recipe {
  /** A URL. */
  readonly module: string;
  readonly name: string;
  readonly usage: Usage;
}

/** The number of a closure, which stays on the thread that made it, or else how any thread can load the function. */
export interface Callback {
  readonly id?: number;
  readonly recipe?: Recipe;
}

export interface CallPlan extends PlanShape {
  readonly op: "call";
  readonly input: Plan;
  /** A map, or with `nearbyArcsec` the right side of a match. */
  readonly other?: Plan;
  readonly callback: Callback;
  /** Whether the function must see a whole partition at once. */
  readonly isWhole: boolean;
  /** It is still run on whole partitions, but sees each in batches. */
  readonly inPieces?: boolean;
  readonly nearbyArcsec?: number;
  /** All that the function reads, if that is known. Any other input column passes through it or is dropped. */
  readonly reads?: readonly Column[];
}

/** For each partition, the rows round it. Unlike other plans, it can only be asked for whole partitions. */
export interface MarginPlan extends PlanShape {
  readonly op: "margin";
  readonly input: Plan;
  readonly arcsec: number;
}

export type Plan =
  | ScanPlan
  | RunsPlan
  | RegionPlan
  | StepsPlan
  | CrossmatchPlan
  | UnchosenPlan
  | JoinPlan
  | ConcatPlan
  | GroupsPlan
  | CallPlan
  | MarginPlan;

const INPUT_KEYS = ["input", "left", "right", "other", "rivals", "pairs", "positions"] as const;
type InputKey = (typeof INPUT_KEYS)[number];

export function namedInputs(plan: Plan): [InputKey, Plan][] {
  const inputs = plan as Partial<Record<InputKey, Plan>>;
  return INPUT_KEYS.flatMap((key) => (inputs[key] ? [[key, inputs[key]] as [InputKey, Plan]] : []));
}

export function inputsOf(plan: Plan): Plan[] {
  return namedInputs(plan).map(([, input]) => input);
}

/** Where it reads from. */
export function storesOf(plan: Plan): StoreSpec[] {
  return plan.op === "scan" ? [plan.table.store] : plan.op === "runs" ? [plan.store] : inputsOf(plan).flatMap(storesOf);
}

export function mapInputs<T extends Plan>(plan: T, change: (input: Plan) => Plan): T {
  return { ...plan, ...Object.fromEntries(namedInputs(plan).map(([key, input]) => [key, change(input)])) };
}

export function shapeOf({ columns, coordinates, partitions }: PlanShape): PlanShape {
  return { columns, coordinates, partitions };
}

/** The columns of the plan's batches. */
export function batchColumns(plan: Pick<Plan, "columns">): Column[] {
  return [{ name: INDEX_COLUMN, type: "Int64" }, ...plan.columns];
}

export function scanOf(table: StoredTable, columns: readonly Column[], margin?: Margin): ScanPlan {
  return { op: "scan", table, margin, columns, coordinates: table.coordinates, partitions: table.partitions };
}
