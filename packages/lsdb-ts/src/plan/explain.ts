import { explodedNames, printable, subColumns } from "@lsdb-ts/wasm";
import { namedInputs, operatorOf } from "./operator.js";
import type { Plan } from "./plan.js";

export function partitionsText({ partitions }: Plan): string {
  return `${partitions.length} ${partitions.length === 1 ? "partition" : "partitions"}`;
}

export function columnsText({ columns }: Plan): string {
  const isNest = (name: string): boolean => columns.some((column) => column.name === name && subColumns(column.type));
  const names = explodedNames(columns).filter((name) => !isNest(name));
  return names.join(", ") || "no columns";
}

export function explainPlan(plan: Plan, indent = "", role = ""): string {
  const inputs = namedInputs(plan).map(([key, input]) =>
    explainPlan(input, `${indent}  `, key === "input" ? "" : `${key}: `),
  );
  return [indent + role + printable(operatorOf(plan).describe(plan)), ...inputs].join("\n");
}
