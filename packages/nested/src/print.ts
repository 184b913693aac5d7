import { printable } from "@lsdb-ts/wasm";
import { type Table, Vector } from "apache-arrow";

export interface PrintOptions {
  /** Columns that do not fit in this many characters continue below. By default 120. */
  readonly width?: number;
  /** With more rows than this, only the first and last are shown. By default 20. */
  readonly maxRows?: number;
}

function formatCell(value: unknown): string {
  if (value instanceof Vector) return `[${value.length} items]`;
  return printable(typeof value === "number" ? String(Number(value.toPrecision(9))) : String(value));
}

export function formatTable(table: Table, { width = 120, maxRows = 20 }: PrintOptions): string {
  const shown = Math.min(table.numRows, maxRows);
  const rows = Array.from({ length: shown }, (_, at) => (at < shown / 2 ? at : table.numRows - shown + at));
  const blocks: string[][] = [];
  for (const [position, { name }] of table.schema.fields.entries()) {
    const cells = [printable(name), ...rows.map((row) => formatCell(table.getChildAt(position)?.get(row)))];
    if (shown < table.numRows) cells.splice(1 + Math.ceil(shown / 2), 0, "…");
    const cellWidth = Math.max(...cells.map((cell) => cell.length));
    const block = blocks.at(-1);
    const padded = cells.map((cell) => cell.padStart(cellWidth));
    if (block && (block[0]?.length ?? 0) + 2 + cellWidth <= width)
      blocks[blocks.length - 1] = block.map((line, at) => `${line}  ${padded[at]}`);
    else blocks.push(padded);
  }
  return `${blocks.map((block) => block.join("\n")).join("\n\n")}\n[${table.numRows} rows × ${table.numCols} columns]`;
}
