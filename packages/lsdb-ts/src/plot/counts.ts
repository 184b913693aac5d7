// Counts a catalog's rows by cell. It uses the stored sky map where that is still true, and otherwise reads the rows.

import { openStore } from "@lsdb-ts/store";
import { itemAt, kernels } from "@lsdb-ts/wasm";
import type { Catalog } from "../catalog/catalog.js";
import type { RunOptions } from "../engine/run-options.js";
import { readSkymap } from "../hats/skymap.js";
import { Density } from "../pipelines/selection/density.js";
import { survey } from "../pipelines/selection/rows.js";
import { rowsOf } from "../pipelines/selection/tables.js";
import { endOf, type HealpixPixel, startOf } from "../sky/pixel.js";
import type { SkyPlotOptions } from "./sky-options.js";
import { type Position, SkyView } from "./sky-view.js";

const COUNTED_ORDER = 9;
const MAX_SAMPLES = 5000;

export interface Counts {
  readonly order: number;
  readonly density: Density;
}

/** The counts are cached, because panning and zooming ask for the same ones again and again. */
const known = new WeakMap<Catalog, Counts>();

/** Returns the width of a cell of this order, in degrees. */
export function cellWidth(order: number): number {
  return Math.sqrt((4 * Math.PI) / (12 * 4 ** order)) * (180 / Math.PI);
}

export async function countRows(catalog: Catalog, order: number, options: RunOptions): Promise<Counts> {
  await using rows = await rowsOf(catalog, [], options);
  const { cells } = await survey(rows, "counting", { order }, options);
  return { order, density: Density.fromPairs(cells) };
}

async function storedCounts({ state: { rows, source } }: Catalog): Promise<Counts | undefined> {
  if (rows === undefined || !source) return undefined;
  for (const name of ["skymap.fits", "point_map.fits"]) {
    if (!(await openStore(source.store).kindOf(name))) continue;
    const { order, counts } = await readSkymap(openStore(source.store), name);
    return { order, density: Density.fromPairs(counts) };
  }
  return undefined;
}

export async function countsOf(catalog: Catalog, options: RunOptions): Promise<Counts> {
  const counts =
    known.get(catalog) ?? (await storedCounts(catalog)) ?? (await countRows(catalog, COUNTED_ORDER, options));
  known.set(catalog, counts);
  return counts;
}

export function viewOfCells(cells: readonly HealpixPixel[], options: SkyPlotOptions): SkyView {
  const centres = kernels().centers(BigUint64Array.from(cells, (cell) => (startOf(cell) + endOf(cell)) / 2n));
  const positions = cells.map((_, at): Position => [itemAt(centres, 2 * at), itemAt(centres, 2 * at + 1)]);
  return SkyView.fitting(
    positions,
    cells.reduce((most, { order }) => Math.max(most, cellWidth(order)), 0),
    options,
  );
}

export function viewOfCounts({ order, density }: Counts, options: SkyPlotOptions): SkyView {
  if (density.pixels.length > MAX_SAMPLES)
    return viewOfCounts({ order: order - 1, density: density.coarser() }, options);
  return viewOfCells(
    Array.from(density.pixels, (pixel) => ({ order, pixel })),
    options,
  );
}
