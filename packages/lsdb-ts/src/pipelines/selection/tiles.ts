// Sorts rows by tile through an exchange, and writes each tile in rank order.

import type { Store } from "@lsdb-ts/store";
import { itemAt } from "@lsdb-ts/wasm";
import { checkTotal } from "../../engine/batches.js";
import { gather } from "../../engine/exchange/gather.js";
import type { RunOptions } from "../../engine/run-options.js";
import { outputsOf, runJob } from "../../engine/scheduler.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { Density, sum } from "./density.js";
import { narrowed, type Ranking } from "./rows.js";
import { placeRows, type Slices, TILE, type TileSpan, writeTiles } from "./stages.js";

/** Tile keys are counted 64 at a time, which keeps each depth's apart. */
const BUCKET_ORDER = 26;
const BUCKET_KEYS = 64;
const ROWS_PER_TASK = 500_000;
export const ALLSKY_DEPTHS = [1, 2];

export interface SliceSummary {
  /** Rows and tiles written, for each depth that has any. */
  readonly depthTotals: Readonly<Record<string, number>>;
  readonly depthTiles: Readonly<Record<string, number>>;
}

export interface Tiles {
  readonly slices: Slices;
  /** For each slice of the rows: those whose depth is chosen already. */
  readonly picks?: readonly BigInt64Array[];
  readonly densities: ReadonlyMap<number, Density>;
  readonly columns: readonly string[];
  readonly output: Store;
  readonly isExposed: boolean;
  readonly tmp: Store;
}

function spansOf(depth: number, buckets: Density, density: Density): TileSpan[] {
  const first = 4 ** (depth + 1);
  const end = 4 ** (depth + 2);
  const { pixels, counts } = buckets.between(Math.floor(first / BUCKET_KEYS), end / BUCKET_KEYS);
  const allsky = ALLSKY_DEPTHS.includes(depth) ? { rows: sum(counts), total: sum(density.counts) } : undefined;
  const cuts = [first];
  let rows = 0;
  for (const [at, count] of allsky ? [] : counts.entries()) {
    if (rows >= ROWS_PER_TASK) {
      cuts.push(itemAt(pixels, at) * BUCKET_KEYS);
      rows = 0;
    }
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
  const rows = narrowed(ranked, [INDEX_COLUMN, ...columns, slices.column, ...ordering.keys.map(([name]) => name)]);
  const target = { store: tmp.spec, order: BUCKET_ORDER, isBytes: false };
  const placing = {
    ...rows,
    stage: placeRows,
    label: "placing",
    settings: { ...slices, ...target, feed: rows.feed },
    inputs: rows.inputs.map((slice, at) => ({ ...slice, picks: picks?.[at] })),
  };
  const stored = [{ name: TILE, type: "Int64" }, ...rows.columns.slice(1)];
  const placed = await gather({ ...target, columns: stored }, outputsOf(placing, options), options);
  const buckets = Density.fromPairs(placed.amounts);
  const writing = {
    stage: writeTiles,
    label: "writing",
    settings: { store: output.spec, isExposed, exchange: placed.exchange, ordering, columns },
    inputs: [...densities].flatMap(([depth, density]) => (depth > 0 ? spansOf(depth, buckets, density) : [])),
    bytes: rows.bytes,
    destination: output.spec,
  };
  const depthTotals: Record<string, number> = {};
  const depthTiles: Record<string, number> = {};
  for await (const [written, { depth }] of runJob(writing, options)) {
    depthTotals[depth] = (depthTotals[depth] ?? 0) + written.rows;
    depthTiles[depth] = (depthTiles[depth] ?? 0) + written.tiles;
  }
  checkTotal("writing", sum(Object.values(depthTotals)), placed.rows);
  return { depthTotals, depthTiles };
}
