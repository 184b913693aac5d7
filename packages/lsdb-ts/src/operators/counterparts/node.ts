import type { Column } from "@lsdb-ts/wasm";
import type { Plan, PlanShape } from "../../plan/plan.js";
import type { ErrorSpec, Quantity } from "../pairing/errors.js";

/** The fields that hold the other catalogs. An operator's inputs are fields with fixed names. */
export const OTHER_ROLES = ["other1", "other2", "other3", "other4", "other5", "other6", "other7", "other8"] as const;

/** The probability densities of a value among counterparts and among unrelated rows, from `lo` to below `hi`. */
export interface PriorBin {
  readonly lo: number;
  readonly hi: number;
  readonly selected: number;
  readonly others: number;
}

/** Secure associations have a `dist_post` above a number, or are narrower than the first of two radii. */
export type LearningRule = { readonly posterior: number } | { readonly radii: readonly [number, number] };

export interface PriorModel {
  readonly column: string;
  /** There are none until the prior has been learned. */
  readonly bins: readonly PriorBin[];
  readonly learning?: LearningRule;
}

export interface OtherModel {
  readonly errors: ErrorSpec;
  /** Rows in a square degree. A column of these is the primary's. */
  readonly density: Quantity;
  /** A column of the primary that says whether this catalog covers it, if the density is measured. */
  readonly covered?: string;
  /** With this, the density is yet to be worked out from `rows`. */
  readonly areaDeg2?: number;
  readonly rows?: number;
  readonly completeness: number;
  readonly priors: readonly PriorModel[];
}

/** What a match assumes. The kernel reads this as JSON. */
export interface Model {
  readonly radiusArcsec: number;
  readonly primary: ErrorSpec;
  readonly others: readonly OtherModel[];
  readonly isNway: boolean;
  /** With this, each catalog's completeness is only a first guess. */
  readonly estimatesCompleteness: boolean;
  readonly sharedPerDeg2?: number;
  readonly rivalRatio: number;
  readonly minPI: number;
}

/** What the primaries say of one other catalog. */
export interface Summary {
  readonly completeness: number;
  readonly coveredShare: number;
  /** The median over the covered primaries, or 0 if there are none. */
  readonly density: number;
  /** About this share of the true counterparts lie beyond the radius. */
  readonly lostShare: number;
  readonly enoughArcsec: number;
}

/** Catalogs are numbered from the primary's 0. Text names one of an association's scores. */
export type Source =
  | { readonly column: readonly [catalog: number, name: string] }
  | { readonly separation: readonly [later: number, earlier: number] }
  | { readonly bias: readonly [catalog: number, prior: number] }
  | string;

export interface Output {
  readonly name: string;
  readonly from: Source;
}

/** Every association of each primary row with rows of the other catalogs, and its probabilities. */
export interface CounterpartsPlan extends PlanShape, Partial<Record<(typeof OTHER_ROLES)[number], Plan>> {
  readonly op: "counterparts";
  readonly primary: Plan;
  /** This is set where it is known without counting. */
  readonly primaryRows?: number;
  readonly model: Model;
  readonly outputs: readonly Output[];
  /** How far north every primary is moved, to measure chance matches. */
  readonly offsetArcsec?: number;
  /** Preparing the plan sets these, and completes the model. */
  readonly summaries?: readonly Summary[];
}

export function othersOf(plan: CounterpartsPlan): Plan[] {
  return OTHER_ROLES.flatMap((role) => plan[role] ?? []);
}

export function inRoles(others: readonly Plan[]): Pick<CounterpartsPlan, (typeof OTHER_ROLES)[number]> {
  return Object.fromEntries(others.map((other, at) => [OTHER_ROLES[at], other]));
}

/** Returns the columns of one catalog that some outputs carry. */
export function carriedColumns(outputs: readonly Output[], columns: readonly Column[], catalog: number): Column[] {
  return outputs.flatMap(({ name, from }) =>
    typeof from === "object" && "column" in from && from.column[0] === catalog
      ? columns.filter((column) => column.name === name).map((column) => ({ ...column, name: from.column[1] }))
      : [],
  );
}
