import { checkOptions, failure, is, type OptionChecks } from "@lsdb-ts/wasm";
import { planCrossmatch } from "../plan/crossmatch.js";
import { defaultSuffixes, type SuffixMethod } from "../plan/suffixes.js";
import type { CatalogState } from "./state.js";

export interface CrossmatchOptions {
  /** The most right rows to pair with each left row, nearest first. By default 1. */
  readonly nNeighbors?: number;
  /** Pairs are closer than this. By default 1. */
  readonly radiusArcsec?: number;
  /** If above 0, pairs are farther apart than this; closer rows do not count as neighbours. */
  readonly minRadiusArcsec?: number;
  /** "left" keeps unmatched left rows, in place, with null right columns. By default "inner". */
  readonly how?: "inner" | "left";
  /** By default `_<left name>` and `_<right name>`, or nothing and `_right` if the names are equal. */
  readonly suffixes?: readonly [left: string, right: string];
  /** By default "all_columns". */
  readonly suffixMethod?: SuffixMethod;
  /** By default `<left name>_x_<right name>`. */
  readonly outputCatalogName?: string;
  /** Refuses a right catalog without a margin. The result is complete either way; a margin only saves reading. */
  readonly requireRightMargin?: boolean;
}

const CHECKS: OptionChecks<CrossmatchOptions> = {
  nNeighbors: is.integer(1),
  radiusArcsec: is.positive,
  minRadiusArcsec: is.nonNegative,
  how: is.oneOf("inner", "left"),
  suffixes: is.custom("a list of two suffixes", (value) => is.names.test(value) && (value as string[]).length === 2),
  suffixMethod: is.oneOf("all_columns", "overlapping_columns"),
  outputCatalogName: is.name,
  requireRightMargin: is.flag,
};

export function crossmatchState(left: CatalogState, right: CatalogState, options: CrossmatchOptions): CatalogState {
  checkOptions("crossmatch", options, CHECKS);
  const {
    nNeighbors = 1,
    radiusArcsec = 1,
    minRadiusArcsec = 0,
    how = "inner",
    suffixMethod = "all_columns",
  } = options;
  if (minRadiusArcsec >= radiusArcsec) {
    throw failure(
      "INVALID_ARGUMENT",
      `the smallest radius (${minRadiusArcsec}″) must be below the radius (${radiusArcsec}″)`,
    );
  }
  const margin = [left, right].find(({ type }) => type === "margin");
  if (margin) throw failure("INVALID_ARGUMENT", `"${margin.name}" is a margin; match the catalog that it belongs to`);
  if (options.requireRightMargin && !right.margin) {
    throw failure("INVALID_ARGUMENT", `a right margin was required, but "${right.name}" has none`);
  }
  const criteria = {
    nNeighbors: Math.min(nNeighbors, 2 ** 32 - 1),
    radiusArcsec,
    minRadiusArcsec,
    keepUnmatched: how === "left",
  };
  const plan = planCrossmatch(left.plan, right.plan, criteria, {
    suffixes: options.suffixes ?? defaultSuffixes(left.name, right.name),
    suffixMethod,
  });
  return {
    name: options.outputCatalogName ?? `${left.name}_x_${right.name}`,
    type: left.type === "source" && right.type === "source" ? "source" : "object",
    plan,
    properties: new Map(),
    storedColumns: plan.columns,
  };
}
