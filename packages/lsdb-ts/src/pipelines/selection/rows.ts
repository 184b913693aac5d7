// Rows that can be read in parts more than once, whether they are a frame, a catalog or an exchange.

import { type Code, call, columnsAfter, type Ordering, parseExpression, type Step } from "@lsdb-ts/nested/steps";
import { type Column, checkValue, failure, is, kernels, namesOf, resolvePath } from "@lsdb-ts/wasm";
import type { RunOptions } from "../../engine/run-options.js";
import { outputsOf } from "../../engine/scheduler.js";
import type { Slice, Source } from "../../plan/source.js";
import { assign, column } from "../../plan/steps.js";
import {
  addInto,
  type Extremes,
  type NumberedSlice,
  ORDINAL,
  type RankedFeed,
  type Survey,
  type Surveyed,
  surveyValues,
  widened,
} from "./stages.js";

export interface Rows extends Source<NumberedSlice> {
  readonly feed: RankedFeed;
  readonly inputs: readonly NumberedSlice[];
}

export const ORDINAL_COLUMN: Column = { name: ORDINAL, type: "Int64" };

/** Gives the rows of a source their ordinals, unless they have them. */
export function numbered(source: Source & { readonly inputs: readonly Slice[] }): Rows {
  const isFresh = !namesOf(source.columns).includes(ORDINAL);
  return {
    ...source,
    feed: { ...source.feed, isFresh, steps: [] },
    inputs: source.inputs.map((slice, number) => ({ ...slice, number })),
    columns: [...source.columns, ...(isFresh ? [ORDINAL_COLUMN] : [])],
  };
}

export function after(rows: Rows, ...steps: Step[]): Rows {
  return {
    ...rows,
    feed: { ...rows.feed, steps: [...rows.feed.steps, ...steps] },
    columns: columnsAfter(rows.columns, steps),
  };
}

export function narrowed(rows: Rows, names: readonly string[]): Rows {
  return after(rows, { do: "select", columns: [...new Set(names)].map((name) => baseColumn(rows.columns, name)) });
}

export function baseColumn(columns: readonly Column[], name: string): Column {
  checkValue("a column's name", name, is.name);
  const { column: found, nest } = resolvePath(columns, name);
  if (nest) throw failure("INVALID_ARGUMENT", "this needs one value for each row, not a sub-column", { column: name });
  return found;
}

/** Float64, with NaN for whatever is not a finite number. */
export function scoreCode(columns: readonly Column[], expression: string): Code {
  checkValue("the score", expression, is.name);
  const name = namesOf(columns).find((own) => own === expression || own === expression.trim());
  return call("finite", name === undefined ? parseExpression(expression, { columns }).code : column(name));
}

export async function survey(source: Rows, label: string, wanted: Survey, options: RunOptions): Promise<Surveyed> {
  const hist = new Float64Array(wanted.binning ? wanted.binning.edges.length - 1 : 0);
  using cells = new (kernels().CellCounts)(wanted.order ?? 0);
  let rows = 0;
  let extremes = (wanted.extremesOf ?? []).map((): Extremes => widened());
  const job = { ...source, stage: surveyValues, label, settings: { ...wanted, feed: source.feed } };
  for await (const found of outputsOf(job, options)) {
    rows += found.rows;
    extremes = extremes.map((own, at) => widened(own, found.extremes[at]));
    addInto(hist, found.hist);
    cells.addPairs(found.cells);
  }
  return { rows, extremes, hist, cells: cells.pairs() };
}

export interface Ranking {
  readonly rows: Rows;
  readonly ordering: Ordering;
}

/** Adds what the rows are ranked by. Only the first key may descend. Text counts as numbers if any of it is one. */
export async function ranking(
  rows: Rows,
  keys: readonly string[],
  isDescending: boolean,
  options: RunOptions,
): Promise<Ranking> {
  const typeOf = (name: string): string => String(baseColumn(rows.columns, name).type);
  const texts = keys.filter((name) => typeOf(name) === "Utf8");
  const { extremes } =
    texts.length > 0 ? await survey(rows, "checking", { extremesOf: texts }, options) : { extremes: [] };
  // Null and NaN must tie with each other.
  const isRecast = (name: string): boolean =>
    typeOf(name).startsWith("Float") || (extremes[texts.indexOf(name)]?.[0] ?? 0) > 0;
  const names = keys.map((name, at) => (isRecast(name) ? `__rank${at}__` : name));
  const steps = keys.flatMap((name, at) =>
    isRecast(name) ? [assign(`__rank${at}__`, call("number", column(name)))] : [],
  );
  return {
    rows: after(rows, ...steps),
    ordering: { keys: [...names, ORDINAL].map((name, at) => [name, at > 0 || !isDescending]), nullsFirst: false },
  };
}
