import type { CrossmatchPlan, Plan } from "./plan.js";

function narrowInput(plan: CrossmatchPlan, side: "left" | "right"): Plan {
  const used = plan.outputs.flatMap((output) => (output.from === side ? [output.column] : []));
  return keepColumns(plan[side], [...used, ...Object.values(plan[side].coordinates ?? {})]);
}

/** The same rows with only the named columns, and scans that read no more than those need. */
export function keepColumns(plan: Plan, names: readonly string[]): Plan {
  const isKept = ({ name }: { name: string }): boolean => names.includes(name);
  const columns = plan.columns.filter(isKept);
  if (plan.op === "scan") return { ...plan, columns };
  const narrowed = { ...plan, columns, outputs: plan.outputs.filter(isKept) };
  return { ...narrowed, left: narrowInput(narrowed, "left"), right: narrowInput(narrowed, "right") };
}
