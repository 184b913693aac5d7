// Types as users and other tools spell them.
import { type ColumnType, failure } from "@lsdb-ts/wasm";

const SCALARS: ReadonlyMap<string, string> = new Map([
  ...[8, 16, 32, 64].flatMap((bits) => [
    [`int${bits}`, `Int${bits}`] as const,
    [`uint${bits}`, `UInt${bits}`] as const,
  ]),
  ...Object.entries({
    float16: "Float32",
    float32: "Float32",
    float64: "Float64",
    double: "Float64",
    int: "Int64",
    bool: "Boolean",
    boolean: "Boolean",
    string: "Utf8",
    str: "Utf8",
    date: "Date32",
    timestamp: "Timestamp(µs)",
  }),
]);

export function scalarType(name: string): string | undefined {
  return SCALARS.get(name.trim().toLowerCase());
}

export function parseType(name: string, column: string): ColumnType {
  const item = /^\s*list<(.+)>\s*$/i.exec(name)?.[1];
  const type = item === undefined ? scalarType(name) : { list: parseType(item, column) };
  if (type) return type;
  const known = "int8 to int64, uint8 to uint64, float32, float64, bool, string, date, timestamp or list<TYPE>";
  throw failure("INVALID_ARGUMENT", `"${name}" is not a type; use ${known}`, { column });
}
