// Decides which rows are kept, and the depth of each.

import { call, constant } from "@lsdb-ts/nested/steps";
import { failure, formatBytes, itemAt } from "@lsdb-ts/wasm";
import type { Warn } from "../../catalog/state.js";
import { ownAllowance } from "../../engine/memory.js";
import type { RunOptions } from "../../engine/run-options.js";
import { runJob } from "../../engine/scheduler.js";
import { cellOf } from "../../plan/source.js";
import { assign, column } from "../../plan/steps.js";
import { endOf, INDEX_COLUMN, startOf } from "../../sky/pixel.js";
import { firstWhere } from "../../sky/ranges.js";
import { type ByDepth, Density, quotasOf, sum } from "../selection/density.js";
import { densityBudgets, distributionOf, levelEdges } from "../selection/levels.js";
import { after, narrowed, type Ranking, type Rows, ranking, survey } from "../selection/rows.js";
import { type Binning, type Picked, pickRows, type Slices } from "../selection/stages.js";
import { binEdges, checkWindow, peakOf, type Window, windowOf } from "../selection/window.js";
import { FIXED_DEPTHS, type Settings } from "./config.js";
import { type Intake, type SortedInput, VALUE } from "./input.js";

/** The peak of magnitudes is sought between these, which leaves out markers such as 99. */
const BRIGHTEST = -2;
const FAINTEST = 40;
/** About what a row takes while it is being ranked. */
const PICK_BYTES = 64;

export interface Placement {
  readonly window: Window;
  /** Those in the window. */
  readonly ranked: Ranking;
  readonly densities: ReadonlyMap<number, Density>;
  readonly slices: Slices;
  readonly picks?: readonly BigInt64Array[];
}

async function windowed(
  { rows, extremes }: SortedInput,
  { keys, algorithm }: Settings,
  name: string,
  options: RunOptions,
): Promise<[Window, Rows]> {
  const [count, low, high] = extremes;
  const value = column(VALUE);
  const min = keys.mag_min ?? keys.score_min;
  const max = keys.mag_max ?? keys.score_max;
  const within = (all: Rows, window: Window): [Window, Rows] => [
    window,
    after(all, {
      do: "filter",
      code: call("and", call(">=", value, constant(window[0])), call("<=", value, constant(window[1]))),
    }),
  ];
  if (keys.keep_invalid_values && count > 0) {
    const sentinel = keys.order_desc ? Math.ceil(low) - 1 : Math.floor(high) + 1;
    const filled = after(rows, assign(VALUE, call("where", call("isnan", value), constant(sentinel), value)));
    return within(filled, checkWindow([Math.min(min ?? low, sentinel), Math.max(max ?? high, sentinel)], name));
  }
  const isMagnitude = algorithm.selection_mode === "mag_global";
  const bounds = {
    mode: keys.adaptive_range ?? "complete",
    min,
    max,
    search: isMagnitude ? ([BRIGHTEST, Math.min(high, FAINTEST)] as const) : undefined,
  };
  const window = await windowOf(extremes, bounds, name, async (range) => {
    const edges = binEdges(range, keys.hist_nbins ?? 2048, name);
    const { hist, rows: nTotal } = await survey(
      rows,
      "finding the peak",
      { binning: { column: VALUE, edges } },
      options,
    );
    return peakOf({ hist: [...hist], edges: [...edges], nTotal }, isMagnitude ? 2 : 6, name);
  });
  return within(rows, window);
}

/** One task for each tile of depth 1, since all the quotas under it depend on each other. `quotas` start at depth 1. */
async function pickByDensity(
  { rows, ordering }: Ranking,
  quotas: readonly Density[],
  binning: Binning,
  options: RunOptions,
): Promise<Map<number, Picked>> {
  const { feed, bytes } = narrowed(rows, [INDEX_COLUMN, VALUE, ...ordering.keys.map(([name]) => name)]);
  const inputs = Array.from(quotas[0]?.pixels ?? [], (pixel) => {
    const levels = quotas.map((all, at) => {
      const { pixels, counts } = all.between(pixel * 4 ** at, (pixel + 1) * 4 ** at);
      return { shift: 56 - 2 * at, groups: BigInt64Array.from(pixels, BigInt), counts: Uint32Array.from(counts) };
    });
    const needed = PICK_BYTES * sum(levels.map(({ counts }) => sum(counts)));
    const most = ownAllowance(options).wholeBytes;
    if (needed > most)
      throw failure(
        "TOO_LARGE",
        `ranking the rows of one tile would take ${formatBytes(needed)}, but the memory limit allows ${formatBytes(most)}; lower density_up_to_depth, or raise the limit`,
      );
    return { cells: [{ order: 1, pixel }], number: pixel, levels };
  });
  const found = new Map<number, Picked>();
  const job = { stage: pickRows, label: "ranking", settings: { feed, ordering, binning }, inputs, bytes };
  for await (const [picked, { number }] of runJob(job, options)) found.set(number, picked);
  return found;
}

/** Each slice is one cell, within one tile of depth 1. */
function picksBySlice({ inputs }: Rows, picked: ReadonlyMap<number, Picked>): BigInt64Array[] {
  return inputs.map((slice) => {
    const cell = cellOf(slice, 0);
    const own = cell && picked.get(Math.floor(cell.pixel / 4 ** (cell.order - 1)));
    if (!cell || !own) return new BigInt64Array();
    const placeOf = (bound: bigint): number => firstWhere(own.rows, (at) => itemAt(own.indexes, at) >= bound);
    return own.picks.slice(placeOf(startOf(cell)), placeOf(endOf(cell)));
  });
}

export async function placementOf(
  sortedInput: SortedInput,
  { valueName, tie, coordinates }: Intake,
  settings: Settings,
  options: RunOptions,
  warn: Warn,
): Promise<Placement> {
  const { keys, algorithm } = settings;
  const [window, rows] = await windowed(sortedInput, settings, valueName, options);
  const binning = { column: VALUE, edges: binEdges(window, keys.hist_nbins ?? 2048, valueName) };
  const {
    rows: count,
    hist,
    cells,
  } = await survey(rows, "counting", { binning, order: algorithm.level_limit }, options);
  const [, low, high] = sortedInput.extremes;
  if (count === 0)
    throw failure(
      "INVALID_ARGUMENT",
      `no row has ${valueName} between ${window.join(" and ")}; it runs from ${low} to ${high}`,
    );

  const maps = [Density.fromPairs(cells)];
  while (maps.length <= algorithm.level_limit) maps.unshift((maps[0] as Density).coarser());
  const densities = new Map(maps.entries());
  const active = maps.map(({ pixels }) => pixels.length);
  const fixedUpTo = (deepest: number): ByDepth<number> =>
    Object.fromEntries(
      FIXED_DEPTHS.filter((depth) => depth <= deepest).flatMap((depth) => {
        const rowsInAll = keys[`n_${depth}`];
        const rowsPerTile = keys[`k_${depth}`];
        return (rowsInAll ?? rowsPerTile) === undefined
          ? []
          : [[depth, rowsInAll ?? (rowsPerTile ?? 0) * itemAt(active, depth)]];
      }),
    );
  const sliced = (first: number, fixed: ByDepth<number>, counts: Float64Array): Slices & { targets: number[] } => {
    const depths = new Map([...active.entries()].slice(first));
    const { edges, targets } = levelEdges(depths, fixed, distributionOf(counts, binning.edges, sum(counts)), warn);
    return { column: VALUE, edges: Float64Array.from(edges), depths: Uint8Array.from(depths.keys()), targets };
  };
  const ranked = await ranking(
    rows,
    [VALUE, ...(tie ? [tie] : []), coordinates.ra, coordinates.dec],
    keys.order_desc ?? false,
    options,
  );
  if (algorithm.selection_mode !== "score_density_hybrid")
    return { window, ranked, densities, slices: sliced(1, fixedUpTo(3), hist) };

  const deepest = Math.min(keys.density_up_to_depth ?? 4, algorithm.level_limit);
  const fixed = fixedUpTo(deepest);
  const budgets = densityBudgets(
    active.slice(1, deepest + 1),
    sliced(1, fixed, hist).targets.slice(0, deepest),
    fixed,
    count,
  );
  const biases = [keys.density_bias_n1, keys.density_bias_n2, keys.density_bias_n3];
  const picked = await pickByDensity(
    ranked,
    budgets.map((budget, at) => quotasOf(maps[at + 1] as Density, budget, biases[at] ?? 1)),
    binning,
    options,
  );
  const left = hist.map((all, bin) => all - sum([...picked.values()].map((own) => own.hist[bin] ?? 0)));
  const firstSliced = keys.keep_leftovers ? Math.min(deepest + 1, algorithm.level_limit) : deepest + 1;
  return { window, ranked, densities, slices: sliced(firstSliced, {}, left), picks: picksBySlice(rows, picked) };
}
