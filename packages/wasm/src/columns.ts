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

/** The sub-columns of a nest, or nothing for any other column. */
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

/** The type as pyarrow and nested-pandas print it. */
export function typeName(type: ColumnType): string {
  if (typeof type === "string") return PYTHON_NAMES[type] ?? type.replace(/^\w+/, (name) => name.toLowerCase());
  const nested = subColumns(type);
  if (nested) return `nested<${nested.map((column) => `${column.name}: [${typeName(column.type)}]`).join(", ")}>`;
  if ("list" in type) return `list<${typeName(type.list)}>${type.size === undefined ? "" : `[${type.size}]`}`;
  return `struct<${type.fields.map((column) => `${column.name}: ${typeName(column.type)}`).join(", ")}>`;
}

/** Every top-level name, then every `nest.sub`. */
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

/** The named columns in the order given, then any nests narrowed to their named sub-columns. */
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
