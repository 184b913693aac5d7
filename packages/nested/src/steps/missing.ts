// What counts as missing, and the step that drops it.
import { type ColumnPath, checkOptions, failure, is, namesOf, type OptionChecks } from "@lsdb-ts/wasm";
import { type Code, call, constant, fold, reference } from "../expression/program.js";
import type { Scope } from "../expression/terms.js";
import { type Names, pathsInNest, pathsOfOneLayer } from "./builders.js";
import type { Step } from "./step.js";

export interface MissingOptions {
  /** Counts NaN as missing too, as pandas does for NumPy columns. By default only null is. */
  readonly nan?: boolean;
}

export interface DropnaOptions extends MissingOptions {
  /**
   * The base columns or nests to look at, to drop rows; or `nest.sub` names, to drop elements. The default is every
   * top-level column.
   */
  readonly subset?: Names;
  /** Drops elements of this nest, looking at all its sub-columns unless `subset` names some. */
  readonly onNested?: string;
  /** Whether any null is enough, which is the default, or all values must be null. */
  readonly how?: "any" | "all";
  /** The fewest values that must not be null. It is given instead of `how`. */
  readonly thresh?: number;
  /**
   * What is dropped. The default, 0 or "index", is rows. On a frame, 1 or "columns" drops columns, or with `onNested`
   * sub-columns.
   */
  readonly axis?: 0 | 1 | "index" | "columns";
  /** On a frame, drops the index, so that the rows that stay are labelled by their positions. */
  readonly ignoreIndex?: boolean;
}

export const MISSING_CHECKS: OptionChecks<MissingOptions> = { nan: is.flag };

export function countsNan({ column: { type } }: ColumnPath, { nan = false }: MissingOptions): boolean {
  return nan && typeof type === "string" && type.startsWith("Float");
}

/** Returns code that gives true or false for each value, and never null. */
export function isPresent(path: ColumnPath, options: MissingOptions): Code {
  const isNotNull = call("notna", reference(path));
  return countsNan(path, options) ? call("and", isNotNull, call("not", call("isnan", reference(path)))) : isNotNull;
}

export function isMissing(path: ColumnPath, options: MissingOptions): Code {
  return call("not", isPresent(path, options));
}

export function dropsColumns({ axis }: DropnaOptions): boolean {
  return axis === 1 || axis === "columns";
}

/** Checks the options, and gives the columns or sub-columns that they say to look at. */
export function dropnaPaths({ columns, index }: Scope, options: DropnaOptions): ColumnPath[] {
  checkOptions("dropna", options, {
    ...MISSING_CHECKS,
    subset: is.nameOrNames,
    onNested: is.text,
    how: is.oneOf("any", "all"),
    thresh: is.integer(0),
    axis: is.oneOf(0, 1, "index", "columns"),
    ignoreIndex: is.flag,
  });
  const { subset, onNested, how, thresh } = options;
  if (how !== undefined && thresh !== undefined) throw failure("INVALID_ARGUMENT", "give how or thresh, not both");
  if (subset !== undefined && dropsColumns(options))
    throw failure("INVALID_ARGUMENT", "dropping columns looks at every row, so it takes no subset; use loc first");
  const everything =
    onNested === undefined
      ? namesOf(columns).filter((name) => name !== index)
      : pathsInNest(columns, onNested).map(({ column }) => `${onNested}.${column.name}`);
  const paths = pathsOfOneLayer("dropna", columns, subset ?? everything);
  const nest = paths[0]?.nest?.name;
  if (onNested !== undefined && nest !== onNested)
    throw failure("INVALID_ARGUMENT", "subset must name sub-columns of onNested", { column: onNested });
  if (nest !== undefined && options.ignoreIndex)
    throw failure("INVALID_ARGUMENT", "ignoreIndex is for dropping rows, and a nest's rows all stay", { column: nest });
  return paths;
}

/** Drops rows or elements. Dropping columns, or the index, is left to the caller. */
export function dropnaStep(scope: Scope, options: DropnaOptions): Step {
  const present = dropnaPaths(scope, options).map((path) => isPresent(path, options));
  const { how, thresh } = options;
  return {
    do: "filter",
    code:
      thresh === undefined
        ? fold(how === "all" ? "or" : "and", present, true)
        : call(">=", fold("+", present, 0), constant(thresh)),
  };
}
