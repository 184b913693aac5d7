import { nestOf } from "@lsdb-ts/nested/steps";
import { openStore } from "@lsdb-ts/store";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { withNames } from "./build.js";
import {
  alignedPartitions,
  DISTANCE_COLUMN,
  flatLayout,
  type Layout,
  OUTER_COORDINATES,
  withRightRows,
} from "./pairs.js";
import { type CrossmatchPlan, type MatchRule, type Plan, shapeOf } from "./plan.js";
import { type Naming, renamers } from "./suffixes.js";

export type MatchKind = "inner" | "left" | "right" | "outer" | "anti";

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

function unchosenRows(match: Match): Plan {
  const outputs = [
    { from: "right", column: INDEX_COLUMN, name: "index" },
    { from: "rightOrdinal", name: "ordinal" },
  ] as const;
  const pairs = matchPlan(match, "matched", {
    outputs,
    columns: [
      { name: "index", type: "Int64" },
      { name: "ordinal", type: "UInt32" },
    ],
  });
  return { ...shapeOf(match.right), op: "unchosen", input: match.right, pairs };
}

export function planCrossmatch(match: Match, how: MatchKind, naming: Naming): Plan {
  const { left, right } = match;
  if (how === "anti") return matchPlan(match, "unmatched", flatLayout(left, [], false));
  const hasRightRows = how === "right" || how === "outer";
  const rename = renamers(
    left.columns,
    right.columns,
    [DISTANCE_COLUMN, ...(hasRightRows ? Object.values(OUTER_COORDINATES) : [])],
    naming,
  );
  const pairs = matchPlan(
    match,
    how === "left" || how === "outer" ? "all" : "matched",
    flatLayout(left, right.columns, true, rename),
  );
  return hasRightRows ? withRightRows(pairs, withNames(unchosenRows(match), rename.right)) : pairs;
}

/** The plan that decides which rows there are, under any steps that only change columns. */
function rowSource(plan: Plan): Plan {
  const keepsRows =
    plan.op === "steps" &&
    plan.steps.every((step) => step.do !== "explode" && (step.do !== "filter" || nestOf(step.code) !== undefined));
  return keepsRows ? rowSource(plan.input) : plan;
}

export function hasSameRows(a: Plan, b: Plan): boolean {
  const [first, second] = [rowSource(a), rowSource(b)];
  if (first.op !== "scan" || second.op !== "scan") return first === second;
  const [own, other] = [first.table.store, second.table.store];
  return openStore(own).id === openStore(other).id;
}
