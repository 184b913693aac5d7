// Operations that change columns or drop rows, and need no user's function.

import {
  assignStep,
  type Code,
  chooseLists,
  type DropDuplicatesOptions,
  type DropnaOptions,
  type DropOptions,
  dropnaStep,
  dropsColumns,
  duplicateKeys,
  type ListChoice,
  listOf,
  type Names,
  type Renaming,
  renamed,
  type Scope,
  type SortOptions,
  type Step,
  sortOrder,
  targetOf,
  without,
} from "@lsdb-ts/nested/steps";
import {
  type Column,
  type ColumnPath,
  explodedNames,
  failure,
  findPath,
  LsdbError,
  namesOf,
  resolvePath,
  selectColumns,
} from "@lsdb-ts/wasm";
import { distinctRows } from "../operators/distinct/distinct.js";
import { withStep } from "../operators/steps/node.js";
import { batchColumns, positionColumns } from "../plan/plan.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { type CatalogState, withPlan } from "./state.js";
import type { ScopedTable } from "./tables/results.js";
import { catalogTable } from "./tables/table-plan.js";

export function scopeOf({ plan, source }: CatalogState): Scope {
  // In a combination of catalogs, a row's index may be its partner's. Narrower floats were rounded after it was made.
  const isIndexed = source !== undefined && positionColumns(plan).every(({ type }) => type === "Float64");
  return { columns: batchColumns(plan), index: INDEX_COLUMN, position: isIndexed ? plan.coordinates : undefined };
}

/** Returns a catalog's rows as a table that can be sorted or grouped. */
export function scopedCatalog(state: CatalogState): ScopedTable {
  return { table: catalogTable(state.plan), scope: scopeOf(state) };
}

/** Runs something that looks up columns, and says so if one that it misses is stored but was not loaded. */
export function explainingUnloaded<T>({ storedColumns }: CatalogState, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const column = error instanceof LsdbError && error.code === "UNKNOWN_COLUMN" ? error.column : undefined;
    if (column === undefined || !findPath(storedColumns, column)) throw error;
    throw failure(
      "UNKNOWN_COLUMN",
      "the catalog has this column, but it is not loaded; name it in the option columns, and keep it when selecting",
      { column },
    );
  }
}

export function loadedPath(state: CatalogState, name: string): ColumnPath {
  return explainingUnloaded(state, () => resolvePath(batchColumns(state.plan), name));
}

export function numericColumn(state: CatalogState, name: string): Column {
  const { column, nest } = loadedPath(state, name);
  if (nest || !/^(U?Int\d|Float|Decimal|Null)/.test(String(column.type)))
    throw failure("INVALID_ARGUMENT", "this must be a base column of numbers", { column: name });
  return column;
}

export function stepped(state: CatalogState, build: (scope: Scope) => Step): CatalogState {
  return withPlan(
    state,
    withStep(
      state.plan,
      explainingUnloaded(state, () => build(scopeOf(state))),
    ),
  );
}

export function keepingRows(state: CatalogState, build: (scope: Scope) => Step): CatalogState {
  return { ...stepped(state, build), rows: state.rows };
}

export function selected(state: CatalogState, names: Names): CatalogState {
  const wanted = listOf(names).filter((name) => name !== INDEX_COLUMN);
  return keepingRows(state, () => ({
    do: "select",
    columns: batchColumns({ columns: selectColumns(state.plan.columns, wanted) }),
  }));
}

export function dropped(state: CatalogState, names: Names, options: DropOptions): CatalogState {
  return keepingRows(state, () => ({
    do: "select",
    columns: batchColumns({ columns: without(state.plan.columns, names, options) }),
  }));
}

export function withRenamed(state: CatalogState, renaming: Renaming): CatalogState {
  const before = state.plan.columns;
  const after = explainingUnloaded(state, () => renamed(before, renaming));
  if (namesOf(after).includes(INDEX_COLUMN))
    throw failure("INVALID_ARGUMENT", "this name is kept for the spatial index", { column: INDEX_COLUMN });
  const oldNames = explodedNames(before);
  const newNames = explodedNames(after);
  const indexes = new Map(
    [...(state.indexes ?? [])].flatMap(([name, index]) =>
      oldNames.includes(name) ? [[newNames[oldNames.indexOf(name)] ?? name, index] as const] : [],
    ),
  );
  return { ...keepingRows(state, () => ({ do: "rename", columns: batchColumns({ columns: after }) })), indexes };
}

/** A row's place is fixed: moving it would put it in the wrong partition. */
export function refuseMoving({ plan }: CatalogState, column: string): void {
  if ([INDEX_COLUMN, plan.coordinates?.ra, plan.coordinates?.dec].includes(column)) {
    throw failure(
      "INVALID_ARGUMENT",
      "a catalog's positions cannot be changed; compute it and use fromDataframe, or match with properMotion",
      { column },
    );
  }
}

export function withoutIndexOn(state: CatalogState, names: readonly string[]): CatalogState {
  const isChanged = (indexed: string): boolean =>
    names.some((name) => indexed === name || indexed.startsWith(`${name}.`));
  return { ...state, indexes: new Map([...(state.indexes ?? [])].filter(([indexed]) => !isChanged(indexed))) };
}

export function assigned(state: CatalogState, name: string, code: (scope: Scope) => Code): CatalogState {
  refuseMoving(state, name);
  return withoutIndexOn(
    keepingRows(state, (scope) => assignStep(scope.columns, targetOf(scope.columns, name), code(scope))),
    [name],
  );
}

export function withoutMissing(state: CatalogState, options: DropnaOptions): CatalogState {
  const filtered = stepped(state, (scope) => dropnaStep(scope, options));
  if (dropsColumns(options))
    throw failure(
      "INVALID_ARGUMENT",
      "a catalog's columns must be known before it is read; use axis on a computed frame",
    );
  if (options.ignoreIndex)
    throw failure("INVALID_ARGUMENT", `a catalog always has ${INDEX_COLUMN}; use ignoreIndex on a computed frame`);
  return filtered;
}

export function withoutDuplicates(state: CatalogState, options: DropDuplicatesOptions): CatalogState {
  const keys = explainingUnloaded(state, () => duplicateKeys(scopeOf(state), options));
  return withPlan(state, distinctRows(state.plan, keys, options.keep));
}

export function nestedLists(state: CatalogState, options: ListChoice): CatalogState {
  const { kept, step } = explainingUnloaded(state, () => chooseLists(scopeOf(state), options));
  return keepingRows(selected(state, kept), () => step);
}

export function sortedInside(state: CatalogState, by: Names, options: SortOptions): CatalogState {
  return keepingRows(state, ({ columns }) => {
    const { nest, ordering } = sortOrder(columns, by, options);
    if (nest === undefined)
      throw failure("INVALID_ARGUMENT", "a catalog's rows go by position; only nest.sub keys can be sorted on", {
        column: listOf(by)[0],
      });
    return { do: "sortElements", nest, ordering };
  });
}
