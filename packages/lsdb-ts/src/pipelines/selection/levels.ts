// Shares rows between depths, and finds the values at which one depth gives way to the next.

import { failure, itemAt } from "@lsdb-ts/wasm";
import { apportion, type ByDepth, sum } from "./density.js";

export interface Distribution {
  /** The fraction of rows up to the end of each bin. */
  readonly cdf: ArrayLike<number>;
  readonly edges: ArrayLike<number>;
  readonly min: number;
  readonly max: number;
  readonly rows: number;
}

export interface LevelEdges {
  /** One more than there are depths. */
  readonly edges: number[];
  /** The rows meant for each depth, unrounded. */
  readonly targets: number[];
}

export function roundHalfEven(value: number, decimals = 0): number {
  const scaled = value * 10 ** decimals;
  return (Math.abs(scaled % 1) === 0.5 ? 2 * Math.round(scaled / 2) : Math.round(scaled)) / 10 ** decimals;
}

function nextAbove(value: number): number {
  if (value === 0) return Number.MIN_VALUE;
  const [bits = 0n] = new BigInt64Array(Float64Array.of(value).buffer);
  return new Float64Array(BigInt64Array.of(bits + (value > 0 ? 1n : -1n)).buffer)[0] ?? value;
}

export function distributionOf(hist: ArrayLike<number>, edges: ArrayLike<number>, rows: number): Distribution {
  const total = sum(Array.from(hist));
  const running = { rows: 0 };
  const cdf = Array.from(hist, (count) => {
    running.rows += count;
    return total > 0 ? running.rows / total : 0;
  });
  return { cdf, edges, min: itemAt(edges, 0), max: itemAt(edges, edges.length - 1), rows };
}

function quantile({ cdf, edges }: Distribution, fraction: number): number {
  const [first = 0, last = 0] = [edges[0], edges[edges.length - 1]];
  if (cdf.length === 0 || fraction <= 0) return first;
  const bin = Array.from(cdf).findIndex((reached) => reached >= fraction);
  const at = bin < 0 ? cdf.length - 1 : bin;
  const [before = 0, after = 0, left = 0, right = 0] = [cdf[at - 1], cdf[at], edges[at], edges[at + 1]];
  if (fraction >= 1 || after <= before) return last;
  return left + Math.min(Math.max((fraction - before) / (after - before), 0), 1) * (right - left);
}

/** `activeTiles` has each depth to fill, in order. */
export function levelEdges(
  activeTiles: ReadonlyMap<number, number>,
  fixedTargets: ByDepth<number>,
  distribution: Distribution,
  warn: (message: string) => void,
): LevelEdges {
  const { min, max, rows } = distribution;
  const depths = [...activeTiles].map(([depth, tiles]) => {
    const fixed = fixedTargets[depth];
    if (fixed !== undefined && !(Math.trunc(fixed) >= 0))
      throw failure("INVALID_ARGUMENT", `the target of depth ${depth} must be 0 or more, not ${fixed}`);
    return { fixed: fixed && Math.trunc(fixed), weight: fixed === undefined ? Math.max(1, tiles) : 0 };
  });
  const asked = sum(depths.map(({ fixed = 0 }) => fixed));
  const weights = sum(depths.map(({ weight }) => weight));
  if (asked > rows) warn(`the fixed targets ask for ${asked} rows of only ${rows}, so they were scaled down`);
  const targets = depths.map(({ fixed, weight }) =>
    fixed === undefined ? (weight / weights) * Math.max(rows - asked, 0) : fixed * (asked > rows ? rows / asked : 1),
  );
  const edges = [min];
  for (const at of targets.keys()) {
    const [edge, before = min] = [
      quantile(distribution, rows > 0 ? sum(targets.slice(0, at + 1)) / rows : 0),
      edges[at],
    ];
    edges.push(edge > before ? edge : Math.min(nextAbove(before), max));
  }
  return { edges: edges.with(-1, max), targets };
}

/** Whole numbers of rows for the depths that are filled tile by tile. The lists start at depth 1. */
export function densityBudgets(
  activeTiles: readonly number[],
  targets: readonly number[],
  fixedTargets: ByDepth<number>,
  rows: number,
): number[] {
  const fixed = activeTiles.map((_, at) => fixedTargets[at + 1]);
  const budget = Math.min(rows, Math.max(roundHalfEven(sum(targets)), sum(fixed.map((own) => own ?? 0))));
  const budgets = fixed.map((own) => Math.min(own ?? 0, rows));
  const free = [...fixed.keys()].filter((at) => fixed[at] === undefined);
  const shares = apportion(
    Float64Array.from(free, (at) => Math.max(1, itemAt(activeTiles, at))),
    Math.max(budget - sum(budgets), 0),
  );
  for (const [place, at] of free.entries()) budgets[at] = itemAt(shares, place);
  const order = [...budgets.keys()].sort((a, b) => itemAt(activeTiles, b) - itemAt(activeTiles, a));
  for (let missing = budget - sum(budgets), turn = 0; missing !== 0; missing -= Math.sign(missing)) {
    const at = itemAt(order, turn++ % order.length);
    budgets[at] = Math.max(itemAt(budgets, at) + Math.sign(missing), 0);
  }
  return budgets;
}
