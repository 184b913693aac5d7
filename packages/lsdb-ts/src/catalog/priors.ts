// How users state priors on a column.

import type { NestedFrame } from "@lsdb-ts/nested";
import { checkOptions, checkValue, failure, is } from "@lsdb-ts/wasm";
import type { LearningRule, PriorBin, PriorModel } from "../operators/counterparts/node.js";
import { isOpenShare } from "./position-errors.js";
import type { CatalogState } from "./state.js";
import { numericColumn } from "./transforms.js";

export interface ColumnPrior {
  /** The name of the other catalog that has the column. With just one, it may be left out. */
  readonly catalog?: string;
  readonly column: string;
  /** Contiguous bins, with the columns `lo`, `hi`, `selected` and `others`. Without it, the prior is learned. */
  readonly histogram?: NestedFrame | readonly PriorBin[];
  /** Learns from the associations whose `dist_post` is above this. By default 0.9. */
  readonly minPosterior?: number;
  /** Learns instead from the associations whose `Separation_max` is below this. */
  readonly radiusArcsec?: number;
  /** With `radiusArcsec`, rows in associations narrower than this do not count as unrelated. By default the same. */
  readonly excludeRadiusArcsec?: number;
}

const PRIOR_CHECKS = {
  catalog: is.name,
  column: is.name,
  histogram: is.list,
  minPosterior: isOpenShare,
  radiusArcsec: is.positive,
  excludeRadiusArcsec: is.positive,
};

/** Checks a histogram's rows, which may come from a frame or a file. */
export function binsOf(histogram: Iterable<unknown>): PriorBin[] {
  const bins: PriorBin[] = [];
  for (const given of histogram) {
    const row = bins.length + 1;
    const cells = new Map(Object.entries(Object(given)).map(([name, cell]) => [name.toLowerCase(), cell]));
    const numberIn = (column: keyof PriorBin, least: number, expected: string): number => {
      const cell = cells.get(column);
      const value = typeof cell === "bigint" ? Number(cell) : cell;
      if (typeof value === "number" && Number.isFinite(value) && value >= least) return value;
      throw failure("INVALID_DATA", `a prior's histogram needs ${expected} here, not ${cell ?? "nothing"}`, {
        row,
        column,
      });
    };
    const lo = numberIn("lo", Number.NEGATIVE_INFINITY, "a number");
    const hi = numberIn("hi", Number.NEGATIVE_INFINITY, "a number");
    if (hi <= lo || lo !== (bins.at(-1)?.hi ?? lo))
      throw failure("INVALID_DATA", "each bin of a prior must start where the last one ended, and end above that", {
        row,
      });
    const selected = numberIn("selected", 0, "a density from 0 up");
    bins.push({ lo, hi, selected, others: numberIn("others", 0, "a density from 0 up") });
  }
  if (bins.length === 0) throw failure("INVALID_DATA", "a prior's histogram has no bins");
  return bins;
}

function ruleOf({ minPosterior, radiusArcsec, excludeRadiusArcsec }: ColumnPrior, matchRadius: number): LearningRule {
  if (radiusArcsec === undefined) {
    if (excludeRadiusArcsec === undefined) return { posterior: minPosterior ?? 0.9 };
    throw failure("INVALID_ARGUMENT", "a prior's exclusion radius needs a radius to learn by");
  }
  if (minPosterior !== undefined)
    throw failure("INVALID_ARGUMENT", "learn a prior by posterior or by radius, not both");
  const outer = excludeRadiusArcsec ?? radiusArcsec;
  if (outer < radiusArcsec || outer > matchRadius)
    throw failure(
      "INVALID_ARGUMENT",
      `a prior's radius, its exclusion radius and the match's (${matchRadius}″) must not decrease`,
    );
  return { radii: [radiusArcsec, outer] };
}

function priorModelOf(state: CatalogState, prior: ColumnPrior, matchRadius: number): PriorModel {
  const { name: column } = numericColumn(state, prior.column);
  if (!prior.histogram) return { column, bins: [], learning: ruleOf(prior, matchRadius) };
  if ([prior.minPosterior, prior.radiusArcsec, prior.excludeRadiusArcsec].some((value) => value !== undefined))
    throw failure("INVALID_ARGUMENT", "a prior with a histogram takes no options for learning one", { column });
  return { column, bins: binsOf(prior.histogram) };
}

/** Returns the priors of each other catalog. */
export function priorModelsOf(
  others: readonly CatalogState[],
  priors: readonly ColumnPrior[],
  matchRadius: number,
): PriorModel[][] {
  const names = others.map(({ name }) => name);
  const sole = names.length === 1 ? names[0] : undefined;
  for (const prior of priors) {
    checkOptions("a prior", prior, PRIOR_CHECKS);
    checkValue("a prior's column", prior.column, is.name);
    checkValue("a prior's catalog", prior.catalog ?? sole, is.oneOf(...names));
  }
  return others.map((state) =>
    priors
      .filter(({ catalog = sole }) => catalog === state.name)
      .map((prior) => priorModelOf(state, prior, matchRadius)),
  );
}
