// Builds each kind of match from a match, the unchosen rows and a concatenation.

import { nestOf, type Step } from "@lsdb-ts/nested/steps";
import { openStore } from "@lsdb-ts/store";
import type { Plan } from "../../plan/plan.js";
import { CHI_SQUARE_COLUMN, DISTANCE_COLUMN, flatLayout, OUTER_COORDINATES, withRightRows } from "../pairing/layout.js";
import { type Naming, renamers } from "../pairing/suffixes.js";
import { isScan } from "../scan/scan.js";
import { withNames } from "../steps/node.js";
import { isSteps } from "../steps/steps.js";
import { unchosenRows } from "../unchosen/unchosen.js";
import { type Match, matchPlan } from "./node.js";

export type MatchKind = "inner" | "left" | "right" | "outer" | "anti";

export function planCrossmatch(match: Match, how: MatchKind, naming: Naming): Plan {
  const { left, right } = match;
  if (how === "anti") return matchPlan(match, "unmatched", flatLayout(left, [], false));
  const hasRightRows = how === "right" || how === "outer";
  const hasChiSquare = match.rule.chiSquare !== undefined;
  const extras = [
    DISTANCE_COLUMN,
    ...(hasChiSquare ? [CHI_SQUARE_COLUMN] : []),
    ...(hasRightRows ? Object.values(OUTER_COORDINATES) : []),
  ];
  const rename = renamers(left.columns, right.columns, extras, naming);
  const keep = how === "left" || how === "outer" ? "all" : "matched";
  const pairs = matchPlan(match, keep, flatLayout(left, right.columns, true, rename, hasChiSquare));
  return hasRightRows ? withRightRows(pairs, withNames(unchosenRows(match), rename.right)) : pairs;
}

/** Returns the plan that decides which rows there are, under any steps that only change columns. */
function rowSource(plan: Plan): Plan {
  const keepsRows = (step: Step): boolean =>
    step.do !== "explode" && (step.do !== "filter" || nestOf(step.code) !== undefined);
  return isSteps(plan) && plan.steps.every(keepsRows) ? rowSource(plan.input) : plan;
}

export function hasSameRows(a: Plan, b: Plan): boolean {
  const first = rowSource(a);
  const second = rowSource(b);
  if (!isScan(first) || !isScan(second)) return first === second;
  return openStore(first.table.store).id === openStore(second.table.store).id;
}
