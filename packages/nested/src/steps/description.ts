// What `describe` gives: the count, the moments and the quantiles of each numeric column and sub-column.
import { type Column, checkOptions, explodedNames, is, itemAt, namesOf, resolvePath } from "@lsdb-ts/wasm";
import { call, reference, type Statistic } from "../expression/program.js";
import type { Scope } from "../expression/terms.js";
import { type Aggregate, grouping } from "./grouping.js";
import type { Summarising } from "./histogram.js";

export interface DescribeOptions {
  readonly excludeNest?: boolean;
  /** The quantiles to give, from 0 to 1. The default is the quartiles. */
  readonly percentiles?: readonly number[];
}

export const isFraction = is.custom(
  "a number from 0 to 1",
  (value) => typeof value === "number" && value >= 0 && value <= 1,
);

export interface ExtremeOptions {
  readonly excludeNest?: boolean;
  readonly numericOnly?: boolean;
}

/** Returns the columns and sub-columns that hold single values, apart from the index. */
export function scalarNames({ columns, index }: Scope, { excludeNest, numericOnly }: ExtremeOptions): string[] {
  return (excludeNest ? namesOf(columns) : explodedNames(columns)).filter((name) => {
    const { type } = resolvePath(columns, name).column;
    return name !== index && typeof type === "string" && (!numericOnly || /^(U?Int\d|Float|Decimal)/.test(type));
  });
}

/** The result's columns with their values. The first names the statistics. */
export type Description = [Column, unknown[]][];

/** Checks the options, and returns the quantiles to give from the least value to the greatest. */
export function describedFractions(options: DescribeOptions): number[] {
  checkOptions("describe", options, {
    excludeNest: is.flag,
    percentiles: is.custom(
      "a list of numbers from 0 to 1",
      (value) => Array.isArray(value) && value.every(isFraction.test),
    ),
  });
  return [0, ...[...new Set(options.percentiles ?? [0.25, 0.5, 0.75])].sort((a, b) => a - b), 1];
}

/**
 * Lays out the statistics of each column. `statisticsOf` gives how many values are not null, how many of those are not
 * NaN, their mean, their standard deviation and then their quantiles.
 */
export function descriptionOf(
  scope: Scope,
  options: DescribeOptions,
  statisticsOf: (name: string) => readonly unknown[],
): Description {
  const percentages = describedFractions(options)
    .slice(1, -1)
    .map((fraction) => `${Number((fraction * 100).toPrecision(12))}%`);
  const index = namesOf(scope.columns).includes("statistic") ? "_statistic" : "statistic";
  const columns = scalarNames(scope, { ...options, numericOnly: true }).map((name): Description[number] => {
    const [count, numbers, mean, deviation, ...quantiles] = statisticsOf(name);
    const moments = Number(count) === Number(numbers) ? [mean, deviation] : [null, null];
    return [{ name, type: "Float64" }, [Number(count), ...moments, ...quantiles]];
  });
  return [[{ name: index, type: "Utf8" }, ["count", "mean", "std", "min", ...percentages, "max"]], ...columns];
}

/** Describes rows that are not all in memory, with a pass over the base columns and one over each nest. */
export function* describeByGroups(scope: Scope, options: DescribeOptions): Summarising<Description> {
  const quantiles = describedFractions(options).map((quantile) => ({ quantile }));
  const statistics: Statistic[] = ["count", "mean", { std: 1 }, "min", ...quantiles.slice(1, -1), "max"];
  const paths = scalarNames(scope, { ...options, numericOnly: true }).map((name) => ({
    name,
    ...resolvePath(scope.columns, name),
  }));
  const found = new Map<string, unknown[]>();
  for (const nest of new Set(paths.map((path) => path.nest))) {
    const own = paths.filter((path) => path.nest === nest);
    const aggregates = own.flatMap((path): Aggregate[] => [
      { name: path.name, statistic: "sum", operands: [call("notna", reference(path))] },
      ...statistics.map((statistic) => ({ name: path.name, statistic, operands: [reference(path)] })),
    ]);
    const numbered = aggregates.map((aggregate, at) => ({ ...aggregate, name: String(at) }));
    const values = (yield grouping(scope.columns, [], numbered)).map((column) => itemAt(column, 0));
    for (const { name } of own)
      found.set(
        name,
        values.splice(0, statistics.length + 1).map((value) => (value === null ? null : Number(value))),
      );
  }
  return descriptionOf(scope, options, (name) => found.get(name) ?? []);
}
