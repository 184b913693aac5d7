// The text of steps, for `explain`.
import { type Code, type Literal, operandsOf, type Step } from "@lsdb-ts/nested/steps";

const LONGEST_SHOWN = 60;

function literalText(literal: Literal): string {
  if (literal.type === "null") return "None";
  return literal.type === "text" ? JSON.stringify(literal.value) : String(literal.value);
}

function codeText(code: Code): string {
  const last = code.at(-1);
  if (code.length > LONGEST_SHOWN) return "a long expression";
  const operands = operandsOf(code).map((operand) =>
    operand.length > 1 ? `(${codeText(operand)})` : codeText(operand),
  );
  switch (last?.op) {
    case "column":
      return last.name;
    case "subColumn":
      return `${last.nest}.${last.name}`;
    case "literal":
      return literalText(last.literal);
    case "in":
      return `${operands[0]} in ${last.set.length} ${last.set.length === 1 ? "value" : "values"}`;
    case "call":
      return operands.length === 2 && /^(\W+|and|or)$/.test(last.name)
        ? operands.join(` ${last.name} `)
        : `${last.name}(${operands.join(", ")})`;
    default:
      return `per row(${operands.join(", ")})`;
  }
}

/** A selection shows in the columns of the scan, so it has no text. */
export function stepText(step: Step): string | undefined {
  switch (step.do) {
    case "select":
      return undefined;
    case "filter":
      return `filter ${codeText(step.code)}`;
    case "assign":
      return `assign ${step.nest === undefined ? "" : `${step.nest}.`}${step.name} = ${codeText(step.code)}`;
    case "pack":
      return `nest ${step.lists.join(", ")} as ${step.name}`;
    case "sortElements":
      return `sort inside ${step.nest}`;
    default:
      return step.do;
  }
}
