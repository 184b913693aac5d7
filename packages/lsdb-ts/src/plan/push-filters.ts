// Moves each condition of a row filter as near to its scan as it can go without changing the result.
import {
  type Code,
  call,
  fold,
  type Instruction,
  type Literal,
  nestOf,
  operandsOf,
  type Step,
} from "@lsdb-ts/nested/steps";
import { namesOf, type SkipRule } from "@lsdb-ts/wasm";
import { batchColumns, type CrossmatchPlan, type JoinPlan, mapInputs, type Plan, shapeOf } from "./plan.js";

/** These never fail, so it does no harm to try them on rows that would have been dropped anyway. */
const HARMLESS = /^(<|<=|>|>=|==|!=|and|or|not|isna|notna|isnan|isfinite|str\..*)$/;
const MOST_LISTED_VALUES = 200;

function lastCall(code: Code): string | undefined {
  const last = code.at(-1);
  return last?.op === "call" ? last.name : undefined;
}

function conditionsOf(code: Code): Code[] {
  const conditions: Code[] = [];
  for (const pending = [code]; pending.length > 0; ) {
    const next = pending.pop() as Code;
    if (lastCall(next) === "and" && next.length < 1000) pending.push(...operandsOf(next).reverse());
    else conditions.push(next);
  }
  return conditions;
}

function isMovable(code: Code): boolean {
  return code.every(
    (step) =>
      step.op === "column" ||
      step.op === "literal" ||
      step.op === "in" ||
      (step.op === "call" && HARMLESS.test(step.name)),
  );
}

/** The condition in terms of an input's columns, if each of its own is one of those unchanged. */
function translated(code: Code, source: (name: string) => string | undefined): Code | undefined {
  const steps = code.map((step): Instruction | undefined => {
    const name = step.op === "column" ? source(step.name) : "";
    return name === undefined ? undefined : step.op === "column" ? { op: "column", name } : step;
  });
  return steps.every((step) => step !== undefined) ? steps : undefined;
}

function sortable({ type, ...literal }: Literal): bigint | number | string | undefined {
  const { value } = literal as { value?: string };
  return type === "integer" ? BigInt(value ?? 0) : type === "float" ? Number(value) : undefined;
}

export function skipRuleFor(code: Code): SkipRule | undefined {
  const [last, [first = [], second = []]] = [code.at(-1), operandsOf(code)];
  const isFlipped = first[0]?.op === "literal";
  const [[column], [literal]] = isFlipped ? [second, first] : [first, second];
  if (column?.op !== "column" || code.length !== (last?.op === "in" ? 2 : 3)) return undefined;
  const bound = (name: "min" | "max", operator: string, value: Literal): Code =>
    call(operator, [{ op: "column", name }], [{ op: "literal", literal: value }]);
  const outside = (low: Literal, high = low): Code => call("or", bound("max", "<", low), bound("min", ">", high));
  if (last?.op === "in") {
    const set = last.set.filter(({ type }) => type !== "null");
    if (set.length <= MOST_LISTED_VALUES)
      return {
        column: column.name,
        code: fold(
          "and",
          set.map((value) => outside(value)),
          true,
        ),
      };
    if (!set.every(({ type }) => type === "integer")) return undefined;
    const sorted = set.toSorted((a, b) => ((sortable(a) ?? 0) < (sortable(b) ?? 0) ? -1 : 1));
    return { column: column.name, code: outside(sorted[0] as Literal, sorted.at(-1)) };
  }
  const operator = lastCall(code) ?? "";
  if (literal?.op !== "literal" || !/^([<>]=?|==)$/.test(operator)) return undefined;
  const wantsLow = operator.startsWith("<") !== isFlipped;
  return {
    column: column.name,
    code:
      operator === "=="
        ? outside(literal.literal)
        : wantsLow
          ? bound("min", ">", literal.literal)
          : bound("max", "<", literal.literal),
  };
}

function filtered(input: Plan, code: Code): Plan {
  return { ...shapeOf(input), op: "steps", input, steps: [{ do: "filter", code }] };
}

function sourceThrough(
  step: Step,
  before: readonly string[],
  after: readonly string[],
): (name: string) => string | undefined {
  if (step.do === "rename") return (name) => before[after.indexOf(name)];
  const changed =
    step.do === "assign"
      ? (step.nest ?? step.name)
      : step.do === "filter"
        ? nestOf(step.code)
        : step.do === "sortElements"
          ? step.nest
          : step.do === "pack"
            ? step.name
            : undefined;
  return (name) => (name === changed || step.do === "explode" ? undefined : name);
}

function intoSide(plan: CrossmatchPlan | JoinPlan, side: "left" | "right", code: Code): Plan | undefined {
  const own = translated(
    code,
    (name) =>
      plan.outputs.flatMap((output) => (output.from === side && output.name === name ? [output.column] : []))[0],
  );
  return own && { ...plan, [side]: applied(plan[side], own) };
}

/** The plan with the condition applied below its top step, if that gives the same rows. */
function below(plan: Plan, code: Code): Plan | undefined {
  switch (plan.op) {
    case "scan": {
      const rule = skipRuleFor(code);
      return rule && filtered({ ...plan, skip: [...(plan.skip ?? []), rule] }, code);
    }
    case "region":
      return { ...plan, input: applied(plan.input, code) };
    case "concat":
      return mapInputs(plan, (input) => applied(input, code));
    case "steps": {
      const [step, ...others] = plan.steps;
      const [before, after] = [batchColumns(plan.input), batchColumns(plan)];
      const source =
        step && others.length === 0 ? sourceThrough(step, namesOf(before), namesOf(after)) : () => undefined;
      const typeOf = (columns: typeof before, name?: string): string =>
        JSON.stringify(columns.find((column) => column.name === name)?.type);
      const own = translated(code, (name) =>
        typeOf(before, source(name)) === typeOf(after, name) ? source(name) : undefined,
      );
      return own && { ...plan, input: applied(plan.input, own) };
    }
    // Without a right row, a left row would choose its next nearest; and a row is known by its place among all of them.
    case "crossmatch":
      return plan.rivals || plan.rule.excludeSelf ? undefined : intoSide(plan, "left", code);
    case "join":
      return (
        intoSide(plan, "left", code) ??
        (plan.keep === "matched" && plan.nest === undefined ? intoSide(plan, "right", code) : undefined)
      );
    default:
      return undefined;
  }
}

function applied(plan: Plan, code: Code): Plan {
  return below(plan, code) ?? filtered(plan, code);
}

export function pushFilters(original: Plan): Plan {
  const plan = mapInputs(original, pushFilters);
  const [step, ...others] = plan.op === "steps" ? plan.steps : [];
  if (plan.op !== "steps" || step?.do !== "filter" || others.length > 0 || nestOf(step.code) !== undefined) return plan;
  const conditions = conditionsOf(step.code);
  // A condition that can fail must see the same rows as it would have, so then nothing moves.
  return conditions.every(isMovable) ? conditions.reduce(applied, plan.input) : plan;
}
