import { type ErrorCode, failure, type LsdbError, printable } from "@lsdb-ts/wasm";

export interface Token {
  /** The kind of token, where "quoted" is a name in backticks. */
  readonly kind: "integer" | "float" | "text" | "name" | "quoted" | "parameter" | "symbol" | "newline" | "end";
  readonly text: string;
  readonly at: number;
}

const SHOWN = 40;

/** Returns an error that shows the line of the expression, with a mark under the place. */
export function faultAt(
  source: string,
  at: number,
  reason: string,
  code: ErrorCode = "INVALID_ARGUMENT",
  column?: string,
): LsdbError {
  const before = printable((source.slice(0, at).split("\n").at(-1) ?? "").slice(-SHOWN));
  const after = printable((source.slice(at).split(/\r?\n/)[0] ?? "").slice(0, SHOWN));
  return failure(code, `${reason}\n  ${before}${after}\n  ${" ".repeat(before.length)}^`, { column });
}

const PATTERNS: readonly (readonly [Token["kind"] | "blank", RegExp])[] = [
  ["blank", /[^\S\n]+|#.*/y],
  ["newline", /\n/y],
  ["float", /(\d(_?\d)*\.(\d(_?\d)*)?|\.\d+)(e[+-]?\d+)?|\d+e[+-]?\d+/iy],
  ["integer", /0x[\da-f]+|0b[01]+|0o[0-7]+|\d(_?\d)*/iy],
  ["text", /r?("(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*')/y],
  ["name", /[\p{L}_][\p{L}\p{N}_]*/uy],
  ["quoted", /`(``|[^`])*`/y],
  ["parameter", /@[\p{L}_][\p{L}\p{N}_]*/uy],
  ["symbol", /\*\*|\/\/|[<>=!]=|&&|\|\||<<|>>|[-+*/%<>&|~()[\],.:=^!]/y],
];

const ESCAPES: Readonly<Record<string, string>> = { n: "\n", t: "\t", r: "\r", "\\": "\\", "'": "'", '"': '"' };

function textOf(kind: Token["kind"], raw: string): string {
  if (kind === "quoted") return raw.slice(1, -1).replaceAll("``", "`");
  if (kind === "parameter") return raw.slice(1);
  if (kind === "integer" || kind === "float")
    return kind === "integer" ? String(BigInt(raw.replaceAll("_", ""))) : raw.replaceAll("_", "");
  if (kind !== "text") return raw;
  if (raw.startsWith("r")) return raw.slice(2, -1);
  // As in Python, an unknown escape keeps its backslash, so that regular expressions read naturally.
  return raw
    .slice(1, -1)
    .replace(/\\(u[\da-fA-F]{4}|x[\da-fA-F]{2}|.)/g, (whole, code: string) =>
      code.length > 1 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? whole),
    );
}

/** Splits an expression into tokens. Line breaks are tokens only outside brackets. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (let at = 0; at < source.length; ) {
    const found = PATTERNS.find(([, pattern]) => {
      pattern.lastIndex = at;
      return pattern.test(source);
    });
    if (!found)
      throw faultAt(
        source,
        at,
        "'\"`".includes(source[at] ?? "") ? "this quote never closes" : "this character has no meaning here",
      );
    const [kind, { lastIndex: end }] = found;
    const raw = source.slice(at, end);
    if (kind === "symbol") depth += Number("([".includes(raw)) - Number(")]".includes(raw));
    if (kind !== "blank" && (kind !== "newline" || depth === 0)) tokens.push({ kind, text: textOf(kind, raw), at });
    at = end;
  }
  return [...tokens, { kind: "end", text: "", at: source.length }];
}
