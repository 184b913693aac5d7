// IPAC tables: keywords after a backslash, then up to four lines whose bars mark the columns.
import { isBlank, notesOf, type Span, type TextHeader } from "./header.js";

/** A type may be cut short, down to its first letter. A lone d is a double. */
const TYPES = [
  ["integer", "Int64"],
  ["long", "Int64"],
  ["double", "Float64"],
  ["float", "Float64"],
  ["real", "Float64"],
  ["char", "Utf8"],
  ["date", "Utf8"],
] as const;

function typeOf(word: string): string | undefined {
  return word === "" ? undefined : TYPES.find(([name]) => name.startsWith(word.toLowerCase()))?.[1];
}

function cellsOf(line: string): string[] {
  return line.trim().split("|").slice(1, -1);
}

/** Old tables pad their names and types with dashes. */
function unpadded(cell: string): string {
  return cell.replace(/^[\s-]+|[\s-]+$/g, "");
}

function keywordsIn(lines: readonly string[]): Record<string, string> {
  const entries = lines.map((line) => /^\\([\w-]+)\s*=\s*["']?([^"']*)/.exec(line.trim()) ?? []);
  return Object.fromEntries(entries.flatMap(([, key, value = ""]) => (key ? [[key, value.trim()]] : [])));
}

export function ipacHeader(lines: readonly string[]): TextHeader | undefined {
  const isBarred = (line: string | undefined): boolean => /^\s*\|.*\|\s*$/.test(line ?? "");
  const start = lines.findIndex((line) => !isBlank(line) && !/^\s*\\/.test(line));
  const barred: string[] = [];
  let end = start;
  for (; start >= 0 && (isBarred(lines[end]) || lines[end]?.trim() === ""); end++)
    if (isBarred(lines[end])) barred.push(lines[end] as string);
  const [nameLine, ...otherLines] = barred;
  if (nameLine === undefined || barred.length > 4) return undefined;
  const [types, units, nulls] = otherLines.map(cellsOf);
  // A table with bars round every row, as Markdown has, is delimited text.
  if (types ? !types.every((cell) => typeOf(unpadded(cell))) : end >= lines.length) return undefined;
  const names = cellsOf(nameLine);
  if (types && types.length !== names.length) return undefined;
  const spans: Span[] = [];
  let bar = nameLine.indexOf("|");
  for (const [at, name] of names.entries()) {
    const next = bar + 1 + [...name].length;
    spans.push({ start: bar + 1, end: next, null: nulls?.[at]?.trim() || "null" });
    bar = next;
  }
  const columns = names.map((name, at) => ({
    name: unpadded(name) || `column_${at + 1}`,
    type: types && typeOf(unpadded(types[at] ?? "")),
    metadata: notesOf({ unit: units?.[at] }),
  }));
  return { columns, dialect: { skipLines: end, spans }, keywords: keywordsIn(lines.slice(0, start)) };
}
