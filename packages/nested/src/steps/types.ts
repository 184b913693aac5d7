import { type Column, type ColumnType, failure, nestType } from "@lsdb-ts/wasm";

const SCALARS = new Map(
  Object.entries({
    ...Object.fromEntries(
      [8, 16, 32, 64].flatMap((bits) => [
        [`int${bits}`, `Int${bits}`],
        [`uint${bits}`, `UInt${bits}`],
      ]),
    ),
    halffloat: "Float16",
    float16: "Float16",
    float: "Float32",
    float32: "Float32",
    double: "Float64",
    float64: "Float64",
    bool: "Boolean",
    string: "Utf8",
    binary: "Binary",
    null: "Null",
  }) as [string, string][],
);

function splitOutsideBrackets(text: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const symbol of text) {
    depth += Number("<([".includes(symbol)) - Number(">)]".includes(symbol));
    if (symbol === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += symbol;
  }
  return parts;
}

/** Reads a type as `dtypes` prints it, such as `int64`, `list<float>` or `nested<t: double, band: string>`. */
export function parseType(text: string, column: string): ColumnType {
  const trimmed = String(text).trim();
  const [, kind, inner = "", size] = /^(list|nested|struct)<(.*)>(?:\[(\d+)\])?$/s.exec(trimmed) ?? [];
  if (kind === "list")
    return size === undefined
      ? { list: parseType(inner, column) }
      : { list: parseType(inner, column), size: Number(size) };
  if (kind) {
    const fields = splitOutsideBrackets(inner).map((part): Column => {
      const [, name = "", type = ""] = /^\s*(.+?)\s*:(.*)$/s.exec(part) ?? [];
      return { name, type: parseType(type.trim().replace(/^\[(.*)\]$/s, "$1"), column) };
    });
    return kind === "nested" ? nestType(fields) : { fields };
  }
  const known =
    SCALARS.get(trimmed) ??
    (/^fixedsizebinary\(\d+\)$/.test(trimmed) ? trimmed.replace(/^\w+/, "FixedSizeBinary") : undefined) ??
    (/^(timestamp|date|time|duration|decimal)/.test(trimmed)
      ? trimmed.replace(/^./, (first) => first.toUpperCase())
      : undefined);
  if (known) return known;
  throw failure(
    "INVALID_ARGUMENT",
    `"${text}" is not a type; use one of ${[...SCALARS.keys()].join(", ")}, list<…> or nested<name: …>`,
    { column },
  );
}
