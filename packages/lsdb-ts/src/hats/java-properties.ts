// The syntax of Java's .properties files, which HATS uses in UTF-8.

const ESCAPED: Readonly<Record<string, string>> = { t: "\t", n: "\n", r: "\r", f: "\f" };
const ESCAPES: Readonly<Record<string, string>> = { "\t": "t", "\n": "n", "\r": "r", "\f": "f" };

function decode(text: string): string {
  return text.replace(/\\(u[0-9a-fA-F]{4}|.)/gs, (_, code: string) =>
    code.length === 5 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (ESCAPED[code] ?? code),
  );
}

function endsInEscape(line: string): boolean {
  let slashes = 0;
  while (line[line.length - 1 - slashes] === "\\") slashes++;
  return slashes % 2 === 1;
}

function* logicalLines(text: string): Generator<string> {
  let joined = "";
  for (const raw of text.split(/\r\n|\r|\n/)) {
    const line = raw.replace(/^[ \t\f]+/, "");
    if (joined === "" && /^([#!]|$)/.test(line)) continue;
    if (endsInEscape(line)) {
      joined += line.slice(0, -1);
    } else {
      yield joined + line;
      joined = "";
    }
  }
  if (joined !== "") yield joined;
}

export function parseProperties(text: string): Map<string, string> {
  const entries = new Map<string, string>();
  for (const line of logicalLines(text)) {
    const [whole = "", key = ""] = /^((?:\\.|[^=: \t\f\\])*)[ \t\f]*[=:]?[ \t\f]*/s.exec(line) ?? [];
    entries.set(decode(key), decode(line.slice(whole.length)));
  }
  return entries;
}

export function formatProperties(title: string, entries: ReadonlyMap<string, string>): string {
  const encode = (text: string, special: RegExp): string =>
    text.replace(special, (symbol) => `\\${ESCAPES[symbol] ?? symbol}`);
  const lines = [...entries].map(
    ([key, value]) => `${encode(key, /[\\\t\n\r\f =:#!]/g)}=${encode(value, /[\\\t\n\r\f]|^[ =:]/g)}\n`,
  );
  return `#${title}\n${lines.join("")}`;
}
