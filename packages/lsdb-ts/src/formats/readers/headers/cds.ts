// The "Byte-by-byte Description" of CDS catalogs. A journal's MRT file has it above the rows; a ReadMe, apart from them.
import { failure } from "@lsdb-ts/wasm";
import { isBlank, notesOf, type TextHeader, withDistinctNames } from "./header.js";

const HEADING = /^\s*Byte-by-byte Description(?: of(?: files?)?)?\s*:?(.*)$/i;
const RULE = /^\s*(-{20,}|={20,})\s*$/;
const DEFINITION = /^\s*(\d+)\s*(?:-\s*(\d+))?\s+(\d*)([AIFED])(\d+)(?:\.\d+)?\s+(\S+)\s+(\S+)\s*(.*)$/i;
/** An explanation starts with an optional mark for a note, the range of values, and `?` where a value may be absent. */
const MARKS = /^\*?\s*(?:[[\]][^[\]]*[[\]])?\s*(\?[+-]?(?:=(\S*))?)?\s*/;
const PROSE = /^\s*(Notes?\b|Global notes|Acknowledge?ments?|References?\s*:|History|See also|\(End\)|Byte-by-byte)/i;
const MAX_REPEATS = 10_000;

interface Definition {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly letter: string;
  readonly repeats: number;
  readonly unit: string;
  explanation: string;
}

function typeOf({ letter, start, end, repeats }: Definition): string | undefined {
  if (letter === "A") return "Utf8";
  if (letter !== "I") return "Float64";
  // Only the values can tell whether 20 digits fit in 64 bits.
  return (end - start) / repeats < 20 ? "Int64" : undefined;
}

/** The columns under the heading at `from`, and the line of the rule that ends them. */
function definitionsAt(lines: readonly string[], from: number): { definitions: Definition[]; end: number } {
  const definitions: Definition[] = [];
  let end = from;
  for (; end < lines.length; end++) {
    const line = lines[end] as string;
    const [, first, last = first, count, letter = "", , unit = "", name = "", explanation = ""] =
      DEFINITION.exec(line) ?? [];
    const previous = definitions.at(-1);
    if (first !== undefined) {
      const place = { start: Math.max(Number(first) - 1, 0), end: Number(last) };
      const repeats = Math.min(Number(count) || 1, MAX_REPEATS);
      definitions.push({
        name,
        ...place,
        letter: letter.toUpperCase(),
        repeats,
        unit,
        explanation: explanation.trim(),
      });
    } else if (previous && RULE.test(line)) {
      break;
    } else if (/^\s{0,8}\d+\s*(-\s*\d+)?\s+\d*[A-Z]\d/.test(line)) {
      throw failure("INVALID_DATA", `line ${end + 1} of its byte-by-byte description cannot be read`);
    } else if (previous) {
      previous.explanation = `${previous.explanation} ${line.trim()}`.trim();
    }
  }
  if (end === lines.length)
    throw failure("INVALID_DATA", "its byte-by-byte description lists no columns, or is cut short");
  return { definitions, end };
}

function headerOf(definitions: readonly Definition[], skipLines: number): TextHeader {
  const described = definitions.flatMap((definition) => {
    const { name, start, end, repeats, unit, explanation } = definition;
    const [marks = "", , marker] = MARKS.exec(explanation) ?? [];
    const metadata = notesOf({ unit: /^-+$/.test(unit) ? "" : unit, description: explanation.slice(marks.length) });
    const width = Math.floor((end - start) / repeats);
    // A format such as 3F5.2 stands for several columns.
    return Array.from({ length: repeats }, (_, at) => ({
      name: repeats > 1 ? `${name}_${at + 1}` : name,
      type: typeOf(definition),
      metadata,
      span: { start: start + at * width, end: Math.max(start + (at + 1) * width, 0), null: marker || undefined },
    }));
  });
  const columns = withDistinctNames(described.map(({ span: _, ...column }) => column));
  return { columns, dialect: { skipLines, spans: described.map(({ span }) => span) } };
}

/** The first line after the rules and notes that follow the definitions. */
function firstRow(lines: readonly string[], from: number): number {
  let at = from;
  while (at < lines.length) {
    const line = lines[at] as string;
    if (!RULE.test(line) && !isBlank(line) && !PROSE.test(line)) break;
    const end = PROSE.test(line) ? lines.findIndex((later, number) => number > at && RULE.test(later)) : at;
    if (end < 0)
      throw failure("INVALID_DATA", `the notes that start on line ${at + 1} have no line of dashes to end them`);
    at = end + 1;
  }
  return at;
}

export function mrtHeader(lines: readonly string[]): TextHeader | undefined {
  const heading = lines.findIndex((line) => HEADING.test(line));
  if (heading < 0) return undefined;
  if (/^\s*\(End\)/.test(lines.findLast((line) => !isBlank(line)) ?? ""))
    throw failure(
      "INVALID_DATA",
      "this looks like the ReadMe of a CDS catalog; name one of the data files that it describes",
    );
  const { definitions, end } = definitionsAt(lines, heading);
  return headerOf(definitions, firstRow(lines, end));
}

function describes(heading: string, file: string): boolean {
  // A large table is cut into table.dat.00 and so on.
  const own = file.replace(/\.gz$/i, "").replace(/(?<=\.\w+)\.\d+$/, "");
  const patterns = heading
    .split(/[\s,]+/)
    .filter(Boolean)
    .map((pattern) => pattern.replace(/^.*\/|\.gz$/g, ""));
  const source = (pattern: string): string =>
    pattern
      .replace(/[.+^${}()|\\]/g, "\\$&")
      .replace(/\*+/g, ".*")
      .replaceAll("?", ".");
  const isGlob = (pattern: string): boolean => /^([^[\]]|\[[\w-]+\])*$/.test(pattern) && pattern.split("*").length < 5;
  return patterns.filter(isGlob).some((pattern) => {
    try {
      return new RegExp(`^${source(pattern)}$`).test(own);
    } catch {
      return false;
    }
  });
}

/** What a ReadMe says of the data file `file`. With `isSure`, its only description serves whatever the file's name. */
export function readMeHeader(readMe: string, file: string, isSure: boolean): TextHeader | undefined {
  const lines = readMe.split(/\r\n|\r|\n/);
  const headings = lines.flatMap((line, at) =>
    HEADING.test(line) ? [{ at, files: HEADING.exec(line)?.[1] ?? "" }] : [],
  );
  const heading =
    headings.find(({ files }) => describes(files, file)) ?? (isSure && headings.length === 1 ? headings[0] : undefined);
  return heading && headerOf(definitionsAt(lines, heading.at).definitions, 0);
}
