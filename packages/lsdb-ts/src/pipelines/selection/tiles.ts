// Sorts rows by tile through temporary runs, and writes each tile in rank order.
import type { Store } from "@lsdb-ts/store";
import type { Slices, TileSpan } from "../../engine/chores/selecting.js";
import { runChores } from "../../engine/run-chores.js";
import type { RunOptions } from "../../engine/run-options.js";
import type { Spilled } from "../../engine/spill/write-run.js";
import { checkTotal, gatherSpills } from "../../engine/spill/write-run.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { withFewRuns } from "../stages.js";
import { Density, sum } from "./density.js";
import { narrowed, type Ranking } from "./rows.js";

/** Tile keys are counted 64 at a time, which keeps each depth's apart. */
const [BUCKET_ORDER, BUCKET_KEYS] = [26, 64];
const ROWS_PER_TASK = 500_000;
export const ALLSKY_DEPTHS = [1, 2];

export interface SliceSummary {
  /** Rows and tiles written, for each depth that has any. */
  readonly depthTotals: Readonly<Record<string, number>>;
  readonly depthTiles: Readonly<Record<string, number>>;
}

export interface Tiles {
  readonly slices: Slices;
  /** For each share of the rows: those whose depth is chosen already. */
  readonly picks?: readonly BigInt64Array[];
  readonly densities: ReadonlyMap<number, Density>;
  readonly columns: readonly string[];
  readonly output: Store;
  readonly isExposed: boolean;
  readonly tmp: Store;
}

function spansOf(depth: number, buckets: Density, density: Density): TileSpan[] {
  const [first, end] = [4 ** (depth + 1), 4 ** (depth + 2)];
  const { pixels, counts } = buckets.between(Math.floor(first / BUCKET_KEYS), end / BUCKET_KEYS);
  const allsky = ALLSKY_DEPTHS.includes(depth) ? { rows: sum(counts), total: sum(density.counts) } : undefined;
  const cuts = [first];
  let rows = 0;
  for (const [at, count] of allsky ? [] : counts.entries()) {
    if (rows >= ROWS_PER_TASK) [rows, cuts[cuts.length]] = [0, (pixels[at] ?? 0) * BUCKET_KEYS];
    rows += count;
  }
  return (counts.length > 0 ? cuts : []).map((from, at) => {
    const to = cuts[at + 1] ?? end;
    const own = density.between(from - first, to - first);
    return { depth, keys: [BigInt(from), BigInt(to)], pixels: own.pixels, counts: own.counts, allsky };
  });
}

/** The rows have `_healpix_29`. */
export async function tileRows(
  { rows: ranked, ordering }: Ranking,
  tiles: Tiles,
  options: RunOptions,
): Promise<SliceSummary> {
  const { slices, picks, densities, columns, output, isExposed, tmp } = tiles;
  const {
    feed,
    shares,
    bytes,
    columns: stored,
  } = narrowed(ranked, [INDEX_COLUMN, ...columns, slices.column, ...ordering.keys.map(([name]) => name)]);
  async function* placed(): AsyncGenerator<Spilled> {
    const settings = { ...slices, feed, store: tmp.spec, order: BUCKET_ORDER, isBytes: false };
    const parts = shares.map((share, at) => ({ ...share, picks: picks?.[at] }));
    for await (const [spilled] of runChores({ chore: "placeRows", stage: "placing", settings, parts, bytes }, options))
      yield spilled;
  }
  const { runs, rows, amounts } = await gatherSpills(BUCKET_ORDER, placed());
  const merged = await withFewRuns(
    { op: "runs", store: tmp.spec, runs, ties: [], columns: stored.slice(1), partitions: [] },
    { root: tmp, tmp },
    options,
  );
  const buckets = Density.fromPairs(amounts);
  const parts = [...densities].flatMap(([depth, density]) => (depth > 0 ? spansOf(depth, buckets, density) : []));
  const settings = { store: output.spec, isExposed, plan: { ...merged, store: tmp.spec }, ordering, columns };
  const [depthTotals, depthTiles]: [Record<string, number>, Record<string, number>] = [{}, {}];
  for await (const [written, { depth }] of runChores(
    { chore: "writeTiles", stage: "writing", settings, parts, bytes },
    options,
  )) {
    depthTotals[depth] = (depthTotals[depth] ?? 0) + written.rows;
    depthTiles[depth] = (depthTiles[depth] ?? 0) + written.tiles;
  }
  checkTotal("writing", sum(Object.values(depthTotals)), rows);
  return { depthTotals, depthTiles };
}
