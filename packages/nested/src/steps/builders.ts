// Turns the arguments of frame and catalog methods into steps, checking them against the columns.
import {
  type Column,
  type ColumnPath,
  checkOptions,
  checkValue,
  failure,
  findPath,
  is,
  namesOf,
  resolvePath,
  subColumns,
} from "@lsdb-ts/wasm";
import { parseExpression } from "../expression/parser.js";
import { type Code, nestOf } from "../expression/program.js";
import type { Parameters, Scope } from "../expression/terms.js";
import type { Ordering, Step } from "./step.js";

export type Names = string | readonly string[];

export function listOf(names: Names, role = "the columns"): string[] {
  checkValue(role, names, is.nameOrNames);
  return [names].flat();
}

export interface ExpressionOptions {
  /** Values for `@name` in the expression. They are never parsed, so any text is safe. */
  readonly params?: Parameters;
}

export function withParams(call: string, scope: Scope, options: ExpressionOptions): Scope {
  checkOptions(call, options, { params: is.record });
  return { ...scope, params: options.params };
}

function mixedLayers(what: string, column: string | undefined): Error {
  return failure(
    "INVALID_ARGUMENT",
    `${what} must be on base columns or on one nest, not a mixture; do one after the other`,
    { column },
  );
}

export function queryStep(source: string, scope: Scope): Step {
  const { code, nests, usesBase } = parseExpression(source, scope);
  if (nests.length + Number(usesBase) > 1) throw mixedLayers("a query", nests[0]);
  return { do: "filter", code };
}

export function nestNamed(columns: readonly Column[], name: string): Column & { readonly fields: readonly Column[] } {
  checkValue("the nest's name", name, is.text);
  const { column, nest } = resolvePath(columns, name);
  const fields = subColumns(column.type);
  if (nest || !fields) throw failure("INVALID_ARGUMENT", "this is not a nested column", { column: name });
  return { ...column, fields };
}

export function pathsInNest(columns: readonly Column[], name: string): ColumnPath[] {
  const nest = nestNamed(columns, name);
  return nest.fields.map((column) => ({ column, nest }));
}

export function pathsOfOneLayer(what: string, columns: readonly Column[], names: Names): ColumnPath[] {
  const paths = listOf(names).map((name) => resolvePath(columns, name));
  const odd = paths.find((path) => path.nest !== paths[0]?.nest);
  if (odd) throw mixedLayers(what, (odd.nest ?? odd.column).name);
  return paths;
}

/** Returns where a value named `name` goes. `a.b` means the nest `a`, unless a base column has that very name. */
export function targetOf(columns: readonly Column[], name: string): { nest?: string; name: string } {
  const known = findPath(columns, name);
  if (known) return { nest: known.nest?.name, name: known.column.name };
  const nest =
    columns.find((column) => subColumns(column.type) && name.startsWith(`${column.name}.`))?.name ??
    /^([^.]+)\../.exec(name)?.[1];
  return nest === undefined ? { name } : { nest, name: name.slice(nest.length + 1) };
}

export function assignStep(
  columns: readonly Column[],
  { nest, name }: { nest?: string; name: string },
  code: Code,
): Step {
  if (nest !== undefined && namesOf(columns).includes(nest)) nestNamed(columns, nest);
  else if ((nest === undefined) !== (nestOf(code) === undefined)) {
    const reason =
      nest === undefined
        ? "a base column needs one value for each row; reduce the sub-column first, as in row_mean(…)"
        : "a new nest needs a value for each element of an existing one";
    throw failure("INVALID_ARGUMENT", reason, { column: nest ?? name });
  }
  return { do: "assign", nest, name, code };
}

export interface SortOptions {
  /** Whether the order is ascending, for all keys or for each. The default is true. */
  readonly ascending?: boolean | readonly boolean[];
  /** Where nulls go. The default is "last". */
  readonly naPosition?: "first" | "last";
}

export function sortOrder(
  columns: readonly Column[],
  by: Names,
  options: SortOptions,
): { nest?: string; ordering: Ordering } {
  const isFlags = is.custom(
    "true, false or one of those for each key",
    (value) =>
      is.flag.test(value) || (Array.isArray(value) && value.length === listOf(by).length && value.every(is.flag.test)),
  );
  checkOptions("sortValues", options, { ascending: isFlags, naPosition: is.oneOf("first", "last") });
  const { ascending = true, naPosition } = options;
  const paths = pathsOfOneLayer("a sort", columns, by);
  if (paths.length === 0) throw failure("INVALID_ARGUMENT", "name a column to sort by");
  const keys = paths.map(
    ({ column }, at) => [column.name, typeof ascending === "boolean" ? ascending : (ascending[at] ?? true)] as const,
  );
  return { nest: paths[0]?.nest?.name, ordering: { keys, nullsFirst: naPosition === "first" } };
}

export function checkNewName(columns: readonly Column[], name: string): void {
  checkValue("the new column's name", name, is.name);
  if (namesOf(columns).includes(name))
    throw failure("INVALID_ARGUMENT", "a column already has this name; choose another", { column: name });
}

export function packStep(columns: readonly Column[], lists: readonly string[], name: string): Step {
  if (lists.length === 0) throw failure("INVALID_ARGUMENT", "name at least one list column to nest");
  for (const list of lists) {
    const { column, nest } = resolvePath(columns, list);
    if (nest || typeof column.type === "string" || !("list" in column.type))
      throw failure("INVALID_ARGUMENT", "only list columns can be nested", { column: list });
  }
  checkNewName(
    columns.filter((column) => !lists.includes(column.name)),
    name,
  );
  return { do: "pack", name, lists: [...new Set(lists)] };
}

export interface ListChoice {
  /** The columns to leave as they are. The default is all but `listColumns`. */
  readonly baseColumns?: readonly string[];
  /** The columns to nest. The default is all but `baseColumns`; if both are unset, every plain list column. */
  readonly listColumns?: readonly string[];
  /** The nest's name. The default is "nested". */
  readonly name?: string;
}

/** Returns the columns to keep, and the step that nests the lists among them. */
export function chooseLists({ columns, index }: Scope, options: ListChoice): { kept: string[]; step: Step } {
  checkOptions("nestLists", options, { baseColumns: is.names, listColumns: is.names, name: is.name });
  const { baseColumns, name = "nested" } = options;
  const isCandidate = ({ name, type }: Column): boolean =>
    baseColumns
      ? name !== index && !baseColumns.includes(name)
      : typeof type === "object" && "list" in type && !subColumns(type);
  const lists = options.listColumns ?? namesOf(columns.filter(isCandidate));
  const kept = baseColumns ? [...new Set([...baseColumns, ...lists])] : namesOf(columns);
  return {
    kept,
    step: packStep(
      kept.map((column) => resolvePath(columns, column).column),
      lists,
      name,
    ),
  };
}
