import { failure, type LsdbError } from "./errors.js";
import { suggestion } from "./suggest.js";

/** An Arrow field as plain data. Scalar types are spelled as arrow-rs prints them. */
export interface Column {
  readonly name: string;
  readonly type: ColumnType;
  readonly metadata?: Readonly<Record<string, string>>;
}

export type ColumnType =
  string | { readonly list: ColumnType; readonly size?: number } | { readonly fields: readonly Column[] };

/** Returns the sub-columns of a nest, or nothing for any other column. */
export function subColumns(type: ColumnType): readonly Column[] | undefined {
  const item = typeof type === "object" && "list" in type ? type.list : undefined;
  return typeof item === "object" && "fields" in item ? item.fields : undefined;
}

export function nestType(fields: readonly Column[]): ColumnType {
  return { list: { fields } };
}

export function namesOf(columns: readonly Column[]): string[] {
  return columns.map((column) => column.name);
}

const PYTHON_NAMES: Readonly<Record<string, string>> = {
  Float16: "halffloat",
  Float32: "float",
  Float64: "double",
  Utf8: "string",
  Boolean: "bool",
};

/** Returns the type as pyarrow and nested-pandas print it. */
export function typeName(type: ColumnType): string {
  if (typeof type === "string") return PYTHON_NAMES[type] ?? type.replace(/^\w+/, (name) => name.toLowerCase());
  const nested = subColumns(type);
  if (nested) return `nested<${nested.map((column) => `${column.name}: [${typeName(column.type)}]`).join(", ")}>`;
  if ("list" in type) return `list<${typeName(type.list)}>${type.size === undefined ? "" : `[${type.size}]`}`;
  return `struct<${type.fields.map((column) => `${column.name}: ${typeName(column.type)}`).join(", ")}>`;
}

/** Returns every top-level name, then every `nest.sub`. */
export function explodedNames(columns: readonly Column[]): string[] {
  const dotted = columns.flatMap(({ name, type }) => namesOf(subColumns(type) ?? []).map((sub) => `${name}.${sub}`));
  return [...namesOf(columns), ...dotted];
}

export function unknownColumn(name: string, columns: readonly Column[], file?: string): LsdbError {
  const names = explodedNames(columns);
  const listed =
    names.length > 20 ? `${names.slice(0, 20).join(", ")} and ${names.length - 20} more` : names.join(", ");
  const advice = suggestion(name, names) || `; the columns are ${listed}`;
  return failure("UNKNOWN_COLUMN", `there is no such column${advice}`, { file, column: name });
}

/** A top-level column, or a sub-column and its nest. */
export interface ColumnPath {
  readonly column: Column;
  readonly nest?: Column;
}

/** Resolves `name` or `nest.sub`. A top-level column whose own name has the dot wins. */
export function findPath(columns: readonly Column[], name: string): ColumnPath | undefined {
  const column = columns.find((candidate) => candidate.name === name);
  if (column) return { column };
  for (const nest of columns.filter((candidate) => name.startsWith(`${candidate.name}.`))) {
    const sub = subColumns(nest.type)?.find((candidate) => candidate.name === name.slice(nest.name.length + 1));
    if (sub) return { column: sub, nest };
  }
  return undefined;
}

export function resolvePath(columns: readonly Column[], name: string, file?: string): ColumnPath {
  const path = findPath(columns, name);
  if (!path) throw unknownColumn(name, columns, file);
  return path;
}

/** Returns the named columns in the order given, then any nests narrowed to their named sub-columns. */
export function selectColumns(columns: readonly Column[], names: readonly string[], file?: string): Column[] {
  const whole: Column[] = [];
  const narrowed = new Map<Column, Column[]>();
  for (const name of new Set(names)) {
    const { column, nest } = resolvePath(columns, name, file);
    if (nest) narrowed.set(nest, [...(narrowed.get(nest) ?? []), column]);
    else whole.push(column);
  }
  const twice = whole.find((column) => narrowed.has(column));
  if (twice) {
    throw failure("INVALID_ARGUMENT", "ask for the whole nest or for some of its sub-columns, not both", {
      file,
      column: twice.name,
    });
  }
  return [...whole, ...[...narrowed].map(([nest, fields]) => ({ ...nest, type: nestType(fields) }))];
}

const NUMBER_TYPE = /^(Int|UInt|Float)(\d+)$/;
const TIMESTAMP_TYPE = /^Timestamp\((s|ms|µs|ns)(.*)\)$/;
const TIME_UNITS = ["s", "ms", "µs", "ns"];

/**
 * How two number types widen. "lossless" gives the narrowest type that holds every value of both, and none for an
 * int64 with a float. "checked" always gives one, for a caller that checks each value as it converts it.
 */
export type Widening = "lossless" | "checked";

function widenedNumber(a: string, b: string, widening: Widening): string | undefined {
  const [, kindA, bitsA] = NUMBER_TYPE.exec(a) ?? [];
  const [, kindB, bitsB] = NUMBER_TYPE.exec(b) ?? [];
  if (!kindA || !kindB) return undefined;
  if (kindA === kindB) return Number(bitsA) > Number(bitsB) ? a : b;
  const kind = kindA === "Float" || kindB === "Float" ? "Float" : "Int";
  if (widening === "checked") return kind === "Float" ? "Float64" : [a, b].includes("UInt64") ? "UInt64" : "Int64";
  // A type of another kind fits in twice its own bits.
  const bits = Math.max(Number(bitsA) * (kindA === kind ? 1 : 2), Number(bitsB) * (kindB === kind ? 1 : 2));
  return bits <= 64 ? `${kind}${bits}` : undefined;
}

function finerTimestamp(a: string, b: string): string | undefined {
  const [, unitA, zoneA] = TIMESTAMP_TYPE.exec(a) ?? [];
  const [, unitB, zoneB] = TIMESTAMP_TYPE.exec(b) ?? [];
  if (!unitA || !unitB || zoneA !== zoneB) return undefined;
  return TIME_UNITS.indexOf(unitA) > TIME_UNITS.indexOf(unitB) ? a : b;
}

/** Fields go by name, in the order in which they are first met. With "checked", either side may lack some. */
function widenedFields(a: readonly Column[], b: readonly Column[], widening: Widening): Column[] | undefined {
  const fields: Column[] = [];
  for (const field of a) {
    const type = widened(field.type, b.find(({ name }) => name === field.name)?.type ?? "Null", widening);
    if (!type) return undefined;
    fields.push({ ...field, type });
  }
  fields.push(...b.filter(({ name }) => !namesOf(a).includes(name)));
  const hasSameNames = fields.length === a.length && fields.length === b.length;
  return hasSameNames || widening === "checked" ? fields : undefined;
}

const WHOLE_DECIMAL = /^Decimal128\(\d+, 0\)$/;
const ZONELESS_TIME = /^Timestamp\((ns|µs)\)$/;

/** Widens the kinds of type that differ between the files of one database's export. */
function widenedExport(types: readonly string[]): string | undefined {
  const isWhole = (type: string): boolean => WHOLE_DECIMAL.test(type) || /^U?Int\d/.test(type);
  if (types.some((type) => WHOLE_DECIMAL.test(type)) && types.every(isWhole)) return "Decimal128(38, 0)";
  // INT96 times are nanoseconds, unless a file has one outside their span.
  return types.every((type) => ZONELESS_TIME.test(type)) ? "Timestamp(µs)" : undefined;
}

/** Returns a type that holds the values of both, if there is one. It is `a` itself if the two are alike. */
export function widened(a: ColumnType, b: ColumnType, widening: Widening): ColumnType | undefined {
  if (b === "Null" || typeName(a) === typeName(b)) return a;
  if (a === "Null") return b;
  if (typeof a === "string" && typeof b === "string") {
    const exported = widening === "checked" ? widenedExport([a, b]) : undefined;
    return exported ?? widenedNumber(a, b, widening) ?? finerTimestamp(a, b);
  }
  if (typeof a === "string" || typeof b === "string") return undefined;
  if ("list" in a && "list" in b) {
    const list = widened(a.list, b.list, widening);
    return list && { list, ...(a.size !== undefined && a.size === b.size && { size: a.size }) };
  }
  const fields = "fields" in a && "fields" in b ? widenedFields(a.fields, b.fields, widening) : undefined;
  return fields && { fields };
}
