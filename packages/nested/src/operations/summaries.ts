import {
  checkOptions,
  explodedNames,
  is,
  itemAt,
  namesOf,
  printable,
  resolvePath,
  subColumns,
  typeName,
} from "@lsdb-ts/wasm";
import { type Block, beside, blockBytes, lengthOf, pick } from "../block/block.js";
import { columnOf } from "../block/build.js";
import type { Scalar } from "../expression/program.js";
import { flatElements } from "./nesting.js";
import type { FrameState } from "./state.js";
import { quantiles, total } from "./totals.js";

/** Returns a base column's values, or a sub-column's laid end to end. */
export function columnValues(block: Block, name: string): Block {
  const { column, nest } = resolvePath(block.columns, name);
  return pick(nest ? flatElements(pick(block, [nest.name])) : block, [column.name]);
}

export function presentCount(values: Block): number {
  if (values.columns[0]?.type === "Null") return 0;
  return values.chunks.reduce((count, { length, data }) => count + length - itemAt(data, 0).nullCount, 0);
}

export interface ExtremeOptions {
  readonly excludeNest?: boolean;
  readonly numericOnly?: boolean;
}

function scalarNames(
  { block: { columns }, index }: FrameState,
  { excludeNest, numericOnly }: ExtremeOptions,
): string[] {
  return (excludeNest ? namesOf(columns) : explodedNames(columns)).filter((name) => {
    const { type } = resolvePath(columns, name).column;
    return name !== index && typeof type === "string" && (!numericOnly || /^(U?Int\d|Float|Decimal)/.test(type));
  });
}

export function extremes(state: FrameState, which: "min" | "max", options: ExtremeOptions): Record<string, Scalar> {
  checkOptions(which, options, { excludeNest: is.flag, numericOnly: is.flag });
  return Object.fromEntries(
    scalarNames(state, options).map((name) => [name, total(columnValues(state.block, name), which)]),
  );
}

export interface DescribeOptions {
  readonly excludeNest?: boolean;
  /** The quantiles to give, from 0 to 1. The default is the quartiles. */
  readonly percentiles?: readonly number[];
}

export const isFraction = is.custom(
  "a number from 0 to 1",
  (value) => typeof value === "number" && value >= 0 && value <= 1,
);

export function describe(state: FrameState, options: DescribeOptions): FrameState {
  checkOptions("describe", options, {
    excludeNest: is.flag,
    percentiles: is.custom(
      "a list of numbers from 0 to 1",
      (value) => Array.isArray(value) && value.every(isFraction.test),
    ),
  });
  const percentiles = [...new Set(options.percentiles ?? [0.25, 0.5, 0.75])].sort((a, b) => a - b);
  const columns = scalarNames(state, { ...options, numericOnly: true }).map((name) => {
    const values = columnValues(state.block, name);
    const count = presentCount(values);
    const hasNaN = total(values, "count") !== count;
    const moments = hasNaN ? [null, null] : [total(values, "mean"), total(values, { std: 1 })];
    return columnOf(name, [count, ...moments, ...quantiles(values, [0, ...percentiles, 1])], "Float64");
  });
  const labels = [
    "count",
    "mean",
    "std",
    "min",
    ...percentiles.map((fraction) => `${Number((fraction * 100).toPrecision(12))}%`),
    "max",
  ];
  const index = namesOf(state.block.columns).includes("statistic") ? "_statistic" : "statistic";
  return { block: beside(columnOf(index, labels), ...columns), index };
}

export function memoryUsage(block: Block): Record<string, number> {
  return Object.fromEntries(namesOf(block.columns).map((name) => [name, blockBytes(pick(block, [name]))]));
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 4);
  return power === 0 ? `${bytes} bytes` : `${(bytes / 1024 ** power).toFixed(1)} ${" KMGT"[power]}iB`;
}

export function info({ block, index }: FrameState): string {
  const line = (label: string, name: string): string[] => {
    const values = columnValues(block, name);
    const { type } = resolvePath(block.columns, name).column;
    return [
      printable(label),
      `${presentCount(values)} of ${lengthOf(values)}`,
      label === name && subColumns(type) ? "nested" : printable(typeName(type)),
      formatBytes(blockBytes(values)),
    ];
  };
  const rows = block.columns.flatMap(({ name, type }) => [
    line(name, name),
    ...namesOf(subColumns(type) ?? []).map((sub) => line(`  .${sub}`, `${name}.${sub}`)),
  ]);
  const table = [["Column", "Not null", "Type", "Memory"], ...rows];
  const widths = [0, 1, 2].map((at) => Math.max(...table.map((cells) => itemAt(cells, at).length)));
  // The last column is not padded.
  const body = table.map((cells) =>
    cells.map((cell, at) => (at < widths.length ? cell.padEnd(itemAt(widths, at)) : cell)).join("  "),
  );
  return [
    `NestedFrame of ${lengthOf(block)} rows${index === undefined ? "" : `, indexed by ${printable(index)}`}`,
    ...body,
    `Memory: ${formatBytes(blockBytes(block))}`,
  ].join("\n");
}
