import { type Code, operandsOf, type Step } from "@lsdb-ts/nested/steps";
import { openStore } from "@lsdb-ts/store";
import { type Column, explodedNames, printable, subColumns } from "@lsdb-ts/wasm";
import { area, WHOLE_SKY } from "../sky/ranges.js";
import { namedInputs, type Plan } from "./plan.js";

function codeText(code: Code): string {
  const last = code.at(-1);
  if (code.length > 60) return "a long expression";
  const operands = operandsOf(code).map((operand) =>
    operand.length > 1 ? `(${codeText(operand)})` : codeText(operand),
  );
  switch (last?.op) {
    case "column":
      return last.name;
    case "subColumn":
      return `${last.nest}.${last.name}`;
    case "literal":
      return last.literal.type === "null"
        ? "None"
        : last.literal.type === "text"
          ? JSON.stringify(last.literal.value)
          : String(last.literal.value);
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

function stepText(step: Step): string[] {
  if (step.do === "filter") return [`filter ${codeText(step.code)}`];
  if (step.do === "assign")
    return [`assign ${step.nest === undefined ? "" : `${step.nest}.`}${step.name} = ${codeText(step.code)}`];
  return step.do === "select"
    ? []
    : [
        step.do === "pack"
          ? `nest ${step.lists.join(", ")} as ${step.name}`
          : step.do === "sortElements"
            ? `sort inside ${step.nest}`
            : step.do,
      ];
}

function columnsText(columns: readonly Column[]): string {
  return (
    explodedNames(columns)
      .filter((name) => !columns.some((column) => column.name === name && subColumns(column.type)))
      .join(", ") || "no columns"
  );
}

function title(plan: Plan): string {
  const partitions = `${plan.partitions.length} ${plan.partitions.length === 1 ? "partition" : "partitions"}`;
  switch (plan.op) {
    case "scan": {
      const skipping = plan.skip
        ? `, skipping row groups by ${[...new Set(plan.skip.map(({ column }) => column))].join(", ")}`
        : "";
      return `scan ${openStore(plan.table.store).describe()}: ${columnsText(plan.columns)}${skipping}`;
    }
    case "runs":
      return `merge ${plan.runs.length} sorted runs`;
    case "region":
      return plan.lookups
        ? "look up ids in an index"
        : `${plan.shape?.kind ?? "cells"}: ${Number(((100 * area(plan.ranges)) / area(WHOLE_SKY)).toPrecision(2))}% of the sky, in ${partitions}`;
    case "steps":
      return plan.steps.flatMap(stepText).join("; ") || `select ${columnsText(plan.columns)}`;
    case "crossmatch":
      return `crossmatch within ${plan.rule.radiusColumn ?? `${plan.rule.radiusArcsec}″`}, keeping ${plan.keep} left rows, in ${partitions}`;
    case "join": {
      const keys = typeof plan.on === "string" ? `the spatial index, ${plan.on}` : `${plan.on.left} = ${plan.on.right}`;
      return `join on ${keys}, ${plan.reachArcsec === undefined ? "over the whole sky, reading the keys first" : `to ${plan.reachArcsec}″ past each partition`}`;
    }
    case "groups":
      return `group within ${plan.radiusArcsec}″`;
    case "call":
      return `call a function on ${plan.isWhole ? "each partition" : "batches of rows"}`;
    case "margin":
      return `margin of ${plan.arcsec}″`;
    default:
      return plan.op === "concat" ? "concatenate" : "rows that no pair has";
  }
}

export function explainPlan(plan: Plan, indent = "", role = ""): string {
  const inputs = namedInputs(plan).map(([key, input]) =>
    explainPlan(input, `${indent}  `, key === "input" ? "" : `${key}: `),
  );
  return [indent + role + printable(title(plan)), ...inputs].join("\n");
}
