import { checkOptions, is, itemAt, namesOf, printable, resolvePath, subColumns, typeName } from "@lsdb-ts/wasm";
import { type Block, beside, blockBytes, lengthOf, pick } from "../block/block.js";
import { columnOf } from "../block/build.js";
import type { Scalar } from "../expression/program.js";
import {
  type DescribeOptions,
  describedFractions,
  descriptionOf,
  type ExtremeOptions,
  scalarNames,
} from "../steps/description.js";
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

export function extremes(state: FrameState, which: "min" | "max", options: ExtremeOptions): Record<string, Scalar> {
  checkOptions(which, options, { excludeNest: is.flag, numericOnly: is.flag });
  return Object.fromEntries(
    scalarNames({ columns: state.block.columns, index: state.index }, options).map((name) => [
      name,
      total(columnValues(state.block, name), which),
    ]),
  );
}

export function describe({ block, index }: FrameState, options: DescribeOptions): FrameState {
  const fractions = describedFractions(options);
  const description = descriptionOf({ columns: block.columns, index }, options, (name) => {
    const values = columnValues(block, name);
    const moments = [total(values, "mean"), total(values, { std: 1 })];
    return [presentCount(values), total(values, "count"), ...moments, ...quantiles(values, fractions)];
  });
  const columns = description.map(([{ name, type }, values]) => columnOf(name, values, type));
  return { block: beside(...columns), index: itemAt(description, 0)[0].name };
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
