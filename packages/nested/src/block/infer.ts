// The column type that holds some JavaScript values without changing any.
import { type ColumnType, failure, typeName } from "@lsdb-ts/wasm";

export type TypedArray =
  | Int8Array
  | Int16Array
  | Int32Array
  | BigInt64Array
  | Uint8Array
  | Uint16Array
  | Uint32Array
  | BigUint64Array
  | Float32Array
  | Float64Array;

export const ARRAY_TYPES = {
  Int8: Int8Array,
  Int16: Int16Array,
  Int32: Int32Array,
  Int64: BigInt64Array,
  UInt8: Uint8Array,
  UInt16: Uint16Array,
  UInt32: Uint32Array,
  UInt64: BigUint64Array,
  Float32: Float32Array,
  Float64: Float64Array,
} as const;

export const DATE_TYPE = 'Timestamp(ms, "UTC")';
export const ZONELESS_DATE_TYPE = "Timestamp(ms)";
export const DEEPEST = 32;

export function typeOfArray(values: unknown): keyof typeof ARRAY_TYPES | undefined {
  if (!ArrayBuffer.isView(values)) return undefined;
  return (Object.keys(ARRAY_TYPES) as (keyof typeof ARRAY_TYPES)[]).find((type) => values instanceof ARRAY_TYPES[type]);
}

/** Copies a typed array. Unlike `slice`, this copies one of Node's Buffers too. */
export function copyOfArray(values: TypedArray): TypedArray {
  return values instanceof Uint8Array ? new Uint8Array(values) : values.slice();
}

/** Replaces a frame or a series with its rows, and returns any other value as it is. */
export function unwrapped(value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value) || ArrayBuffer.isView(value)) return value;
  const { toObjects, toArray } = value as { toObjects?: unknown; toArray?: unknown };
  const convert = toObjects ?? toArray;
  return typeof convert === "function" ? convert.call(value) : value;
}

function merge(a: ColumnType, b: ColumnType): ColumnType {
  if (a === b || b === "Null") return a;
  if (a === "Null") return b;
  if (typeof a === "string" && typeof b === "string" && a in ARRAY_TYPES && b in ARRAY_TYPES) {
    // Building then refuses any value that the wider type would change.
    return ["UInt64", "Int64"].find((type) => type === a || type === b) ?? "Float64";
  }
  if (typeof a === "object" && typeof b === "object") {
    if ("list" in a && "list" in b) return { list: merge(a.list, b.list) };
    if ("fields" in a && "fields" in b) {
      const types = new Map(a.fields.map(({ name, type }) => [name, type]));
      for (const { name, type } of b.fields) types.set(name, merge(types.get(name) ?? "Null", type));
      return { fields: [...types].map(([name, type]) => ({ name, type })) };
    }
  }
  throw new TypeError(`it mixes ${typeName(a)} and ${typeName(b)} values`);
}

function typeOf(given: unknown, depth: number): ColumnType {
  const value = unwrapped(given);
  if (value === null || value === undefined) return "Null";
  if (typeof value === "number") return "Float64";
  if (typeof value === "bigint") return value >= 2n ** 63n ? "UInt64" : "Int64";
  if (typeof value === "string") return "Utf8";
  if (typeof value === "boolean") return "Boolean";
  if (value instanceof Date) return DATE_TYPE;
  const item = typeOfArray(value);
  if (item) return { list: item };
  if (depth > DEEPEST) throw new TypeError(`it is nested more than ${DEEPEST} deep`);
  if (Array.isArray(value))
    return { list: value.reduce<ColumnType>((type, item) => merge(type, typeOf(item, depth + 1)), "Null") };
  if (typeof value !== "object" || Object.keys(value).length === 0)
    throw new TypeError(`a column cannot hold ${value instanceof Promise ? "a promise" : `this ${typeof value}`}`);
  return { fields: Object.entries(value).map(([name, field]) => ({ name, type: typeOf(field, depth + 1) })) };
}

export function inferType(values: ArrayLike<unknown>, column: string): ColumnType {
  let type: ColumnType = typeOfArray(values) ?? "Null";
  for (let row = 0; row < values.length && !ArrayBuffer.isView(values); row++) {
    try {
      type = merge(type, typeOf(values[row], 0));
    } catch (error) {
      throw failure("INVALID_DATA", (error as Error).message, { column, row: row + 1 });
    }
  }
  return type;
}
