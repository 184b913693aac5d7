// RDB tables: tabs between cells, and under the names a line that has N for numbers and S for text.
import { isBlank, type TextHeader } from "./header.js";

const FORMAT = /^\d*([NS])[<>]?$/i;

export function rdbHeader(lines: readonly string[], file: string): TextHeader | undefined {
  const records: { readonly cells: string[]; readonly at: number }[] = [];
  for (const [at, line] of lines.entries()) {
    if (!isBlank(line) && !/^\s*#/.test(line)) records.push({ cells: line.split("\t").map((cell) => cell.trim()), at });
    if (records.length === 3) break;
  }
  const [names, formats, row] = records;
  if (!names || !formats || names.cells.length !== formats.cells.length) return undefined;
  const letters = formats.cells.map((cell) => FORMAT.exec(cell)?.[1]?.toUpperCase());
  // A row of data could hold nothing but N and S too.
  const isOverNumbers = letters.some((letter, at) => letter === "N" && /\d/.test(row?.cells[at] ?? ""));
  if (letters.includes(undefined) || !(isOverNumbers || /\.rdb(\.gz)?$/i.test(file))) return undefined;
  const columns = names.cells.map((name, at) => ({ name, type: letters[at] === "S" ? "Utf8" : undefined }));
  return { columns, dialect: { skipLines: formats.at + 1, delimiter: "\t" } };
}
