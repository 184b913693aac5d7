import { formatCount, namesOf, printable, typeName } from "@lsdb-ts/wasm";
import { deepestOrder, type HealpixPixel, skyFraction } from "../sky/pixel.js";
import type { CatalogState } from "./state.js";

function orders({ plan: { partitions } }: CatalogState): string {
  const shallowest = partitions.reduce((least, { order }) => Math.min(least, order), 29);
  const deepest = deepestOrder(partitions);
  if (partitions.length === 0) return "";
  const range = shallowest === deepest ? `order ${deepest}` : `orders ${shallowest} to ${deepest}`;
  return ` of ${range}, over ${Number((100 * skyFraction(partitions)).toPrecision(3))}% of the sky`;
}

function listed(partitions: readonly HealpixPixel[]): string {
  const shown = partitions.length > 6 ? [...partitions.slice(0, 3), undefined, ...partitions.slice(-2)] : partitions;
  return shown.map((cell) => (cell ? `${cell.order}/${cell.pixel}` : "…")).join(" ");
}

/** What a catalog is, from its metadata alone. */
export function summarise(state: CatalogState): string {
  const { name, type, rows, margin, plan, storedColumns } = state;
  const width = Math.max(0, ...namesOf(plan.columns).map((column) => column.length));
  const unloaded = namesOf(storedColumns).filter((stored) => !namesOf(plan.columns).includes(stored));
  return [
    `${name} (${type} catalog)`,
    `Rows:        ${rows === undefined ? "unknown until computed" : formatCount(rows)}`,
    `Partitions:  ${formatCount(plan.partitions.length)}${orders(state)}`,
    ...(plan.partitions.length > 0 ? [`             ${listed(plan.partitions)}`] : []),
    `Coordinates: ${plan.coordinates ? `${plan.coordinates.ra}, ${plan.coordinates.dec}` : "none"}`,
    `Margin:      ${margin ? `${margin.thresholdArcsec}″ (${margin.name})` : "none"}`,
    "Columns:",
    ...plan.columns.map((column) => `  ${column.name.padEnd(width)}  ${typeName(column.type)}`),
    ...(unloaded.length > 0 ? [`Not loaded:  ${unloaded.join(", ")}`] : []),
  ]
    .map(printable)
    .join("\n");
}
