// Maps of cells. Each pixel of the picture looks up the cell under it, so the poles and the seam need no care.
import { checkOptions, failure, formatCount, itemAt, kernels } from "@lsdb-ts/wasm";
import { type Catalog, stateOf } from "../catalog/catalog.js";
import { coverageOf, deepestOrder, type HealpixPixel, overlapping, skyFraction } from "../sky/pixel.js";
import { firstWhere } from "../sky/ranges.js";
import { ColourScale } from "./colours.js";
import { type Counts, cellWidth, countRows, countsOf, viewOfCells, viewOfCounts } from "./counts.js";
import type { SkyPlot } from "./plot.js";
import { picture, skyFigure } from "./sky-figure.js";
import { SKY_CHECKS, type SkyPlotOptions, shapeIn } from "./sky-options.js";

const EDGE_COLOUR = 0x1c2430ff;
const COVERED_COLOUR = 0x3b8bc2ff;
const CELLS_ACROSS = 200;
const DEEPEST_ORDER = 20;
/** With fewer rows in a cell, a map shows mostly noise. */
const ROWS_PER_CELL = 12;

/** Maps cells through `find`, reusing the last answer, since neighbouring pixels mostly share a cell. */
function lookedUp(cells: Float64Array, find: (cell: number) => number): Float64Array {
  let last = Number.NaN;
  let found = Number.NaN;
  return cells.map((cell) => {
    if (cell !== last) found = Number.isNaN(cell) ? cell : find(cell);
    last = cell;
    return found;
  });
}

function rowsAt(positions: Float64Array, { order, density: { pixels, counts } }: Counts): Float64Array {
  return lookedUp(kernels().cellsAt(order, positions), (cell) => {
    const at = firstWhere(pixels.length, (one) => itemAt(pixels, one) >= cell);
    return pixels[at] === cell ? itemAt(counts, at) : Number.NaN;
  });
}

async function partitionMap(
  call: string,
  catalog: Catalog,
  options: SkyPlotOptions,
  isByOrder: boolean,
): Promise<SkyPlot> {
  const { name, plan, coverage } = stateOf(catalog, "the catalog");
  const cells = isByOrder ? undefined : coverage;
  const partitions = cells ? overlapping(cells, coverageOf(plan.partitions)) : plan.partitions;
  checkOptions(call, options, SKY_CHECKS);
  if (partitions.length === 0) throw failure("INVALID_ARGUMENT", `${name} has no partitions to plot`);
  const view = viewOfCells(partitions, options);
  const { oversample = 2 } = options;
  const deepest = deepestOrder(partitions);
  const bound = ({ order, pixel }: HealpixPixel, offset: number): number => (pixel + offset) * 4 ** (deepest - order);
  const owners = lookedUp(kernels().cellsAt(deepest, view.pixelPositions(oversample)), (cell) => {
    const at = firstWhere(partitions.length, (one) => bound(itemAt(partitions, one), 1) > cell);
    return partitions[at] && bound(partitions[at], 0) <= cell ? at : -1;
  });
  const width = view.frame.width * oversample;
  const scale = new ColourScale(
    partitions.map(({ order }) => order),
    "whole",
  );
  const colours = new Uint32Array(owners.length).map((_, at) => {
    const owner = partitions[owners[at] ?? -1];
    if (!isByOrder) return owner ? COVERED_COLOUR : 0;
    const others = [owners[at % width > 0 ? at - 1 : at], owners[at - width]].filter(
      (other = Number.NaN) => other >= -1 && other !== owners[at],
    );
    // Outlines would hide cells that are only a few pixels wide.
    const isLarge = cellWidth(owner?.order ?? 0) ** 2 > 16 * view.unitArea;
    return others.length > 0 && isLarge && !Number.isNaN(owners[at])
      ? EDGE_COLOUR
      : owner
        ? scale.packed(owner.order)
        : 0;
  });
  const about = isByOrder
    ? `${formatCount(partitions.length)} partitions`
    : `${cells ? "its cells" : "partitions"} cover ${Number((100 * skyFraction(partitions)).toPrecision(3))}% of the sky`;
  const title = options.title ?? `${name}: ${about}`;
  const key = isByOrder ? ([scale, "HEALPix order"] as const) : undefined;
  return skyFigure(view, { title, key, data: await picture(view, width, colours), shape: shapeIn(options) });
}

/** Plots the partitions, coloured by their order. */
export function plotPixels(catalog: Catalog, options: SkyPlotOptions = {}): Promise<SkyPlot> {
  return partitionMap("plotPixels", catalog, options, true);
}

/** Plots the sky that the partitions cover, or the cells of a coverage map from `fromDataframe`. */
export function plotCoverage(catalog: Catalog, options: SkyPlotOptions = {}): Promise<SkyPlot> {
  return partitionMap("plotCoverage", catalog, options, false);
}

/**
 * Plots rows per square degree. It reads rows only if the catalog has been changed, or the view is finer than its sky
 * map.
 */
export async function plotDensity(catalog: Catalog, options: SkyPlotOptions = {}): Promise<SkyPlot> {
  const { name } = stateOf(catalog, "the catalog");
  checkOptions("plotDensity", options, SKY_CHECKS);
  let counts = await countsOf(catalog, options);
  const view = viewOfCounts(counts, options);
  const { oversample = 2 } = options;
  const sample = view.pixelPositions(0.25);
  const typical = (): number => {
    const filled = rowsAt(sample, counts).filter((rows) => rows > 0);
    return filled.reduce((total, rows) => total + rows, 0) / filled.length;
  };
  const finest = Math.min(
    Math.floor(Math.log2((CELLS_ACROSS * cellWidth(0)) / Math.min(view.fov, 180))),
    DEEPEST_ORDER,
  );
  if (!view.isWhole && finest > counts.order && typical() >= 4 * ROWS_PER_CELL)
    counts = await countRows(
      catalog.raColumn
        ? catalog.coneSearch(...view.center, view.radiusArcsec + 7200 * cellWidth(counts.order))
        : catalog,
      finest,
      options,
    );
  const coarsest = Math.max(finest - 4, 0);
  while (counts.order > finest || (counts.order > coarsest && typical() < ROWS_PER_CELL))
    counts = { order: counts.order - 1, density: counts.density.coarser() };
  const area = cellWidth(counts.order) ** 2;
  const values = rowsAt(view.pixelPositions(oversample), counts).map((rows) => rows / area);
  const scale = new ColourScale(values, "log");
  const data = await picture(
    view,
    view.frame.width * oversample,
    new Uint32Array(values.length).map((_, at) => scale.packed(values[at] ?? Number.NaN)),
  );
  return skyFigure(view, {
    title: options.title ?? name,
    data,
    key: [scale, `Rows per deg², in cells of order ${counts.order}`],
    shape: shapeIn(options),
  });
}
