import type { Column } from "@lsdb-ts/wasm";
import { columnsNamed, type Plan, positionColumns } from "../../plan/plan.js";
import type { ErrorSpec } from "../pairing/errors.js";
import { alignedPartitions, type Layout } from "../pairing/layout.js";
import type { Reach } from "../pairing/nearby.js";
import type { PairedPlan } from "../pairing/node.js";

export interface MatchRule extends Reach {
  readonly nNeighbors: number;
  readonly minRadiusArcsec: number;
  readonly excludeSelf: boolean;
  /** With this, a pair is kept only if its χ² is at most `most`, and pairs are ranked by χ². */
  readonly chiSquare?: { readonly left: ErrorSpec; readonly right: ErrorSpec; readonly most: number };
}

/** The most that any left row of a match looks or moves, in arcseconds. */
export interface Extent {
  readonly radius: number;
  readonly shift: number;
}

/** Each left row with its nearest right rows. */
export interface CrossmatchPlan extends PairedPlan {
  readonly op: "crossmatch";
  readonly rule: MatchRule;
  /** The left rows again, for a one-to-one match. */
  readonly rivals?: Plan;
  /** Preparing the plan sets this, where it is needed. */
  readonly extent?: Extent;
}

export interface Match {
  readonly left: Plan;
  readonly right: Plan;
  readonly rule: MatchRule;
  readonly oneToOne: boolean;
}

export function matchPlan(
  { left, right, rule, oneToOne }: Match,
  keep: CrossmatchPlan["keep"],
  layout: Layout,
): CrossmatchPlan {
  const reach = keep === "matched" && !rule.motion ? rule.radiusArcsec : undefined;
  return {
    op: "crossmatch",
    left,
    right,
    rule,
    keep,
    ...layout,
    rivals: oneToOne ? left : undefined,
    partitions: alignedPartitions(left, right, reach),
  };
}

/** Returns the left columns that say where each row looks. */
export function probeColumns({ left, rule }: CrossmatchPlan): Column[] {
  return [...positionColumns(left), ...columnsNamed(left, [rule.radiusColumn, rule.motion?.pmra, rule.motion?.pmdec])];
}
