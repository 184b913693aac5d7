import { type Column, type ColumnType, checkOptions, countOf, is, itemAt, printable, subColumns } from "@lsdb-ts/wasm";
import type { Data } from "apache-arrow";
import { type Block, lengthOf, slice } from "../block/block.js";
import { cellReader, spanReader, type Value } from "../block/cells.js";

export interface PrintOptions {
  /** Columns that do not fit in this many characters continue below. The default is 120. */
  readonly width?: number;
  /** With more rows than this, only the first and last are shown. The default is 20. */
  readonly maxRows?: number;
}

const LONGEST_TEXT = 60;
const SHOWN_ITEMS = 3;

function scalarText(value: Value, type: ColumnType, digits: number): string {
  if (typeof value === "number")
    return type === "Float64" || !Number.isInteger(value)
      ? String(Number(value.toPrecision(type === "Float64" ? digits : Math.min(digits, 7))))
      : String(value);
  if (value instanceof Date) return Number.isNaN(+value) ? "far date" : value.toISOString();
  if (value instanceof Uint8Array) {
    const decoded = new TextDecoder().decode(value);
    return /[\p{Cc}\ufffd]/u.test(decoded) ? `<${value.length} bytes>` : scalarText(decoded, type, digits);
  }
  const text = typeof value === "object" && value !== null ? `[${Object.keys(value).length} items]` : String(value);
  return printable(text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT - 1)}…` : text);
}

/** Returns the first items of a list, and how many it has. */
function preview(list: Data, row: number, count: number): { items: Data; shown: number[]; length: number } {
  const { items, span } = spanReader(list);
  const [start, end] = span(row);
  return {
    items,
    shown: Array.from({ length: Math.min(count, end - start) }, (_, at) => start + at),
    length: end - start,
  };
}

function cellText(data: Data, row: number, type: ColumnType, digits = 10): string {
  if (typeof type === "string" || !data.getValid(row)) return scalarText(cellReader(data)(row), type, digits);
  if ("fields" in type)
    return `{${type.fields.map((field, at) => `${printable(field.name)}: ${cellText(itemAt(data.children, at), row, field.type, 7)}`).join(", ")}}`;
  const isNest = subColumns(type) !== undefined;
  const { items, shown, length } = preview(data, row, isNest ? 1 : SHOWN_ITEMS);
  const more = length > shown.length ? [`… ${length} ${isNest ? "rows" : "in all"}`] : [];
  return `[${[...shown.map((item) => cellText(items, item, type.list, 7)), ...more].join(", ")}]`;
}

/** Returns one-row slices to show, with a gap where rows are left out. */
function shownRows(block: Block, options: PrintOptions): (readonly Data[] | undefined)[] {
  checkOptions("printing", options, { width: is.integer(1), maxRows: is.integer(0) });
  const length = lengthOf(block);
  const count = Math.min(length, options.maxRows ?? 20);
  const positions = Array.from({ length: count }, (_, at) => (at < count / 2 ? at : length - count + at));
  const rows = positions.map((row) => slice(block, row, row + 1).chunks[0]?.data);
  return count < length ? rows.toSpliced(Math.ceil(count / 2), 0, undefined) : rows;
}

function sizeOf(block: Block): string {
  return `${countOf(lengthOf(block))} × ${countOf(block.columns.length, "column")}`;
}

export function formatText(block: Block, options: PrintOptions): string {
  const rows = shownRows(block, options);
  const panels: string[][] = [];
  for (const [at, { name, type }] of block.columns.entries()) {
    const cells = [printable(name), ...rows.map((row) => (row ? cellText(itemAt(row, at), 0, type) : "…"))];
    const width = Math.max(...cells.map((cell) => cell.length));
    const padded = cells.map((cell) => (typeof type === "string" ? cell.padStart(width) : cell.padEnd(width)));
    const last = panels.at(-1);
    if (last && itemAt(last, 0).length + 2 + width <= (options.width ?? 120))
      panels[panels.length - 1] = last.map((line, row) => `${line}  ${padded[row]}`);
    else panels.push(padded);
  }
  return `${panels.map((lines) => lines.map((line) => line.trimEnd()).join("\n")).join("\n\n")}\n[${sizeOf(block)}]`;
}

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (symbol) => `&#${symbol.charCodeAt(0)};`);
}

function htmlTable(columns: readonly Column[], rows: readonly (readonly string[] | string)[]): string {
  const header = columns.map(({ name }) => `<th>${escaped(printable(name))}</th>`).join("");
  const cellsOf = (row: readonly string[] | string): string =>
    typeof row === "string"
      ? `<td colspan="${columns.length}">${row}</td>`
      : row.map((cell) => `<td>${cell}</td>`).join("");
  return `<table><thead><tr>${header}</tr></thead><tbody>${rows.map((row) => `<tr>${cellsOf(row)}</tr>`).join("")}</tbody></table>`;
}

function cellHtml(data: Data, type: ColumnType): string {
  const fields = subColumns(type);
  if (!fields || !data.getValid(0)) return escaped(cellText(data, 0, type));
  const { items, shown, length } = preview(data, 0, SHOWN_ITEMS);
  const rows = shown.map((item) =>
    fields.map((field, at) => escaped(cellText(itemAt(items.children, at), item, field.type))),
  );
  return htmlTable(fields, length > shown.length ? [...rows, `… ${length} rows`] : rows);
}

export function formatHtml(block: Block, options: PrintOptions): string {
  const rows = shownRows(block, options).map((row) =>
    row ? block.columns.map(({ type }, at) => cellHtml(itemAt(row, at), type)) : "…",
  );
  return `<div>${htmlTable(block.columns, rows)}<p>${sizeOf(block)}</p></div>`;
}
