// Splits each row filter into its conditions, and moves each as near to its scan as it can go.
import { type Code, nestOf, operandsOf } from "@lsdb-ts/nested/steps";
import { mapInputs } from "../../plan/operator.js";
import type { Plan } from "../../plan/plan.js";
import { isScan } from "../scan/scan.js";
import { keepRows } from "./node.js";
import { isSteps } from "./steps.js";

/** These never fail, so it does no harm to try them on rows that would have been dropped anyway. */
const HARMLESS = /^(<|<=|>|>=|==|!=|and|or|not|isna|notna|isnan|isfinite|str\..*)$/;
const LONGEST_SPLIT = 1000;

function conditionsOf(code: Code): Code[] {
  const conditions: Code[] = [];
  const pending = [code];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const last = next.at(-1);
    const isConjunction = last?.op === "call" && last.name === "and";
    if (isConjunction && next.length < LONGEST_SPLIT) pending.push(...operandsOf(next).reverse());
    else conditions.push(next);
  }
  return conditions;
}

function isMovable(code: Code): boolean {
  return code.every((step) =>
    step.op === "call" ? HARMLESS.test(step.name) : ["column", "literal", "in"].includes(step.op),
  );
}

export function pushFilters(original: Plan): Plan {
  const plan = mapInputs(original, pushFilters);
  if (!isSteps(plan)) return plan;
  const [step, ...others] = plan.steps;
  if (step?.do !== "filter" || others.length > 0 || nestOf(step.code) !== undefined) return plan;
  const conditions = conditionsOf(step.code);
  if (conditions.every(isMovable)) return conditions.reduce(keepRows, plan.input);
  // A condition that can fail must see the same rows as it would have, so it stays whole and passes no other node.
  return isScan(plan.input) ? keepRows(plan.input, step.code) : plan;
}
