import {
  type Column,
  checkOptions,
  checkValue,
  failure,
  findPath,
  is,
  namesOf,
  nestType,
  resolvePath,
  subColumns,
  typeName,
  widened,
} from "@lsdb-ts/wasm";
import { listOf, type Names } from "./builders.js";

/** New names by old name or `nest.sub`, or a function that is given each top-level name. */
export type Renaming = Readonly<Record<string, string>> | ((name: string) => string);

export function checkDistinct(columns: readonly Column[]): void {
  const seen = new Set<string>();
  for (const { name } of columns) {
    if (seen.has(name))
      throw failure("INVALID_ARGUMENT", "the result would have two columns of this name", { column: name });
    seen.add(name);
  }
}

export function renamed(columns: readonly Column[], renaming: Renaming): Column[] {
  checkValue("the new names", renaming, is.either(is.record, is.callable));
  const entries =
    typeof renaming === "function"
      ? namesOf(columns).map((name) => [name, renaming(name)] as const)
      : Object.entries(renaming);
  const changes = entries.map(([from, to]) => {
    checkValue(`the new name of "${from}"`, to, is.name);
    const { column, nest } = resolvePath(columns, from);
    return { column, nest, name: nest && to.startsWith(`${nest.name}.`) ? to.slice(nest.name.length + 1) : to };
  });
  const rename = (list: readonly Column[], nest?: Column): Column[] => {
    const result = list.map((column) => {
      const fields = nest ? undefined : subColumns(column.type);
      const name = changes.find((change) => change.column === column && change.nest === nest)?.name ?? column.name;
      return { ...column, name, type: fields ? nestType(rename(fields, column)) : column.type };
    });
    checkDistinct(result);
    return result;
  };
  return rename(columns);
}

export interface DropOptions {
  /** "ignore" passes over names that do not exist. */
  readonly errors?: "raise" | "ignore";
}

export function without(columns: readonly Column[], names: Names, options: DropOptions = {}): Column[] {
  checkOptions("drop", options, { errors: is.oneOf("raise", "ignore") });
  const paths = listOf(names).flatMap(
    (name) => (options.errors === "ignore" ? findPath(columns, name) : resolvePath(columns, name)) ?? [],
  );
  const isKept = (column: Column, nest?: Column): boolean =>
    !paths.some((path) => path.column === column && path.nest === nest);
  return columns
    .filter((column) => isKept(column))
    .map((column) => {
      const fields = subColumns(column.type)?.filter((field) => isKept(field, column));
      if (fields?.length === 0)
        throw failure("INVALID_ARGUMENT", "a nest needs at least one sub-column; drop the nest itself", {
          column: column.name,
        });
      return fields ? { ...column, type: nestType(fields) } : column;
    });
}

function commonColumn(known: Column | undefined, column: Column): Column {
  if (!known || known.type === "Null") return column;
  const type = widened(known.type, column.type, "lossless");
  if (type) return { ...known, type };
  throw failure(
    "INVALID_ARGUMENT",
    `it is ${typeName(known.type)} in one table and ${typeName(column.type)} in another, and no type holds both exactly`,
    { column: column.name },
  );
}

/** Returns every column of any of the lists, in the narrowest type that holds all its values. */
export function unionOfColumns(lists: readonly (readonly Column[])[]): Column[] {
  const union = new Map<string, Column>();
  for (const column of lists.flat()) union.set(column.name, commonColumn(union.get(column.name), column));
  return [...union.values()];
}
