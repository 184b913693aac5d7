import { inputsOf, type Plan } from "./plan.js";

const ROWS_IN_AN_UNKNOWN_PARTITION = 500_000;

/** A rough figure for the bytes that running the whole plan decodes. */
export function estimateBytes(plan: Plan): number {
  if (plan.op !== "scan") return inputsOf(plan).reduce((total, input) => total + estimateBytes(input), 0);
  const { rows, bytes = 0, partitions } = plan.table;
  const flat = (rows ?? partitions.length * ROWS_IN_AN_UNKNOWN_PARTITION) * 8 * (plan.columns.length + 1);
  const whole = plan.columns.some(({ type }) => typeof type !== "string") ? Math.max(flat, bytes) : flat;
  return (whole * plan.partitions.length) / Math.max(partitions.length, 1);
}
