// Makes Arrow data from JavaScript values. Arrow's own builders compile code, which strict pages forbid.
import { type ColumnType, failure, itemAt, typeName } from "@lsdb-ts/wasm";
import * as arrow from "apache-arrow";
import type { Block } from "./block.js";
import { nullsOf, structOf } from "./data.js";
import {
  ARRAY_TYPES,
  copyOfArray,
  DATE_TYPE,
  inferType,
  type TypedArray,
  typeOfArray,
  unwrapped,
  ZONELESS_DATE_TYPE,
} from "./infer.js";

const NUMBER_TYPES = {
  Int8: arrow.Int8,
  Int16: arrow.Int16,
  Int32: arrow.Int32,
  Int64: arrow.Int64,
  UInt8: arrow.Uint8,
  UInt16: arrow.Uint16,
  UInt32: arrow.Uint32,
  UInt64: arrow.Uint64,
  Float32: arrow.Float32,
  Float64: arrow.Float64,
} satisfies Record<keyof typeof ARRAY_TYPES, unknown>;

type Values = ArrayLike<unknown>;
type Refuse = (position: number, value: unknown) => never;

function bitmapOf(length: number, isSet: (at: number) => boolean): Uint8Array {
  const bits = new Uint8Array(Math.ceil(length / 64) * 8);
  for (let first = 0; first < length; first += 8) {
    let byte = 0;
    for (let bit = 0; bit < 8 && first + bit < length; bit++) if (isSet(first + bit)) byte |= 1 << bit;
    bits[first / 8] = byte;
  }
  return bits;
}

function validityOf(values: Values): { length: number; nullCount: number; nullBitmap?: Uint8Array } {
  const isValid = (at: number): boolean => values[at] !== null && values[at] !== undefined;
  let nullCount = 0;
  for (let at = 0; at < values.length && !ArrayBuffer.isView(values); at++) nullCount += Number(!isValid(at));
  return { length: values.length, nullCount, nullBitmap: nullCount > 0 ? bitmapOf(values.length, isValid) : undefined };
}

function numbers(values: Values, type: keyof typeof ARRAY_TYPES, refuse: Refuse): TypedArray {
  if (typeOfArray(values) === type) return copyOfArray(values as TypedArray);
  const built = new ARRAY_TYPES[type](values.length);
  const isBig = type.endsWith("Int64");
  for (let at = 0; at < values.length; at++) {
    // A null is stored as zero, and marked in the validity bitmap.
    const value = values[at] ?? 0;
    if (typeof value !== "bigint" && (typeof value !== "number" || (isBig && !Number.isSafeInteger(value))))
      refuse(at, value);
    const converted = isBig ? BigInt(value) : Number(value);
    (built as { [at: number]: number | bigint })[at] = converted;
    const isExact = type.startsWith("Float")
      ? typeof value === "number" ||
        (Number.isFinite(built[at]) && BigInt(itemAt<number | bigint>(built, at)) === value)
      : built[at] === converted;
    if (!isExact) refuse(at, value);
  }
  return built;
}

function offsetsFor(parts: readonly Values[]): Int32Array {
  const offsets = new Int32Array(parts.length + 1);
  let end = 0;
  for (const [at, { length }] of parts.entries()) {
    end += length;
    offsets[at + 1] = end;
  }
  return offsets;
}

function joined(parts: readonly Values[], offsets: Int32Array, type: ColumnType): Values {
  if (
    typeof type === "string" &&
    type in ARRAY_TYPES &&
    parts.every((part) => part.length === 0 || typeOfArray(part) === type)
  ) {
    const all = new ARRAY_TYPES[type as keyof typeof ARRAY_TYPES](itemAt(offsets, parts.length));
    for (const [at, part] of parts.entries())
      if (part.length > 0) (all as Uint8Array).set(part as Uint8Array, offsets[at]);
    return all;
  }
  return parts.flatMap((part) => Array.from(part));
}

function build(values: Values, type: ColumnType, refuse: Refuse): arrow.Data {
  const validity = validityOf(values);
  const checked = <T>(blank: T, isRight: (value: unknown) => boolean): T[] =>
    Array.from(values, (given, at) => {
      const value = unwrapped(given);
      return value === null || value === undefined ? blank : isRight(value) ? (value as T) : refuse(at, value);
    });
  if (typeof type === "object" && "fields" in type) {
    const rows = checked<Record<string, unknown>>({}, (value) => typeof value === "object" && !Array.isArray(value));
    const children = type.fields.map(({ name, type }) =>
      build(
        rows.map((row) => (Object.hasOwn(row, name) ? row[name] : null)),
        type,
        refuse,
      ),
    );
    return arrow.makeData({ type: structOf(type.fields, children, rows.length).type, children, ...validity });
  }
  if (typeof type === "object") {
    const lists = checked<Values>([], (value) => Array.isArray(value) || ArrayBuffer.isView(value));
    const valueOffsets = offsetsFor(lists);
    const child = build(joined(lists, valueOffsets, type.list), type.list, (item, value) =>
      refuse(
        valueOffsets.findLastIndex((start) => start <= item),
        value,
      ),
    );
    return arrow.makeData({
      type: new arrow.List(new arrow.Field("element", child.type, true)),
      valueOffsets,
      child,
      ...validity,
    });
  }
  if (type === "Utf8" || type === "Binary") {
    const encoder = new TextEncoder();
    const parts =
      type === "Binary"
        ? checked(new Uint8Array(), (value) => value instanceof Uint8Array)
        : checked("", (value) => typeof value === "string").map((text) => encoder.encode(text));
    const valueOffsets = offsetsFor(parts);
    const bytes = { valueOffsets, data: joined(parts, valueOffsets, "UInt8") as Uint8Array, ...validity };
    return type === "Utf8"
      ? arrow.makeData({ type: new arrow.Utf8(), ...bytes })
      : arrow.makeData({ type: new arrow.Binary(), ...bytes });
  }
  if (type === "Boolean") {
    const flags = checked(false, (value) => typeof value === "boolean");
    return arrow.makeData({
      type: new arrow.Bool(),
      data: bitmapOf(flags.length, (at) => flags[at] ?? false),
      ...validity,
    });
  }
  if (type === DATE_TYPE || type === ZONELESS_DATE_TYPE) {
    const data = BigInt64Array.from(
      checked(new Date(0), (value) => value instanceof Date && !Number.isNaN(+value)),
      (date) => BigInt(+date),
    );
    const zone = type === DATE_TYPE ? "UTC" : undefined;
    return arrow.makeData({ type: new arrow.TimestampMillisecond(zone), data, ...validity });
  }
  if (!(type in ARRAY_TYPES)) return nullsOf(checked(null, () => false).length);
  const data = numbers(values, type as keyof typeof ARRAY_TYPES, refuse);
  return arrow.makeData({
    type: new NUMBER_TYPES[type as "Int32"](),
    data: data as Int32Array,
    ...validity,
  });
}

/** Says whether {@link columnOf} can make the type directly. */
export function isBuildable(type: ColumnType): boolean {
  if (typeof type === "string")
    return type in ARRAY_TYPES || ["Utf8", "Binary", "Boolean", "Null", DATE_TYPE].includes(type);
  return "list" in type
    ? type.size === undefined && isBuildable(type.list)
    : type.fields.every((field) => isBuildable(field.type));
}

/**
 * Returns a block of one column. The values are copied, and one that the type would change is an error; floats may be
 * narrowed.
 */
export function columnOf(name: string, values: Values, type: ColumnType = inferType(values, name)): Block {
  const data = build(values, type, (row, value) => {
    const shown =
      typeof value === "object" ? "this value" : typeof value === "string" ? JSON.stringify(value) : String(value);
    throw failure("INVALID_DATA", `${shown} cannot be held exactly in a column of ${typeName(type)}`, {
      column: name,
      row: row + 1,
    });
  });
  return { columns: [{ name, type }], chunks: [{ length: values.length, data: [data] }] };
}
