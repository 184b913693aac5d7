// Draws rows as dots, or once there are too many to see, as bins.

import type { NestedFrame } from "@lsdb-ts/nested";
import { checkOptions, formatCount, is, itemAt } from "@lsdb-ts/wasm";
import { Catalog } from "../catalog/catalog.js";
import { type Warn, warnOnConsole } from "../catalog/state.js";
import { runOptionsIn } from "../pipelines/selection/measures.js";
import { CATEGORY_COLOURS, ColourScale } from "./colours.js";
import { countsOf, viewOfCounts } from "./counts.js";
import type { SkyPlot } from "./plot.js";
import { picture, skyFigure } from "./sky-figure.js";
import { SKY_CHECKS, type SkyPlotOptions, shapeIn } from "./sky-options.js";
import { type Position, SkyView } from "./sky-view.js";
import { element } from "./svg.js";
import { degreesIn, numbersIn, withUnit } from "./values.js";

const MAX_DOTS = 20_000;
/** The width of a density bin, in units of the figure. */
const BIN = 2;

export interface PointPlotOptions extends SkyPlotOptions {
  /** A frame's column of RA. It and `decColumn` are needed only if they cannot be told by their names. */
  readonly raColumn?: string;
  readonly decColumn?: string;
  /** Bins show its mean. */
  readonly colorCol?: string;
  readonly onWarning?: Warn;
}

/** Returns the bin of an offset along one side of the frame. Rounding can put a point just outside either edge. */
function binAlong(offset: number, size: number): number {
  return Math.floor(Math.min(Math.max(offset, 0), size - 1) / BIN);
}

class Scatter {
  readonly dots: [x: number, y: number, value: number][] = [];
  readonly sums: Float64Array;
  readonly counts: Float64Array;
  rows = 0;
  unplaced = 0;
  readonly #view: SkyView;

  constructor(view: SkyView) {
    this.#view = view;
    this.sums = new Float64Array((view.frame.width * view.frame.height) / BIN ** 2);
    this.counts = this.sums.slice();
  }

  add(ras: Float64Array, decs: Float64Array, values?: Float64Array): void {
    const { x: left, y: top, width, height } = this.#view.frame;
    for (const [row, ra] of ras.entries()) {
      const dec = itemAt(decs, row);
      const value = values ? itemAt(values, row) : 0;
      const isPosition = Number.isFinite(ra) && Math.abs(dec) <= 90;
      const [x, y] = (isPosition && this.#view.projection([ra, dec])) || [0, 0];
      this.unplaced += Number(!isPosition);
      if (!this.#view.holds(x, y)) continue;
      if (this.rows++ < MAX_DOTS) this.dots.push([x, y, value]);
      const bin = binAlong(y - top, height) * (width / BIN) + binAlong(x - left, width);
      if (!Number.isFinite(value)) continue;
      this.sums[bin] = itemAt(this.sums, bin) + value;
      this.counts[bin] = itemAt(this.counts, bin) + 1;
    }
  }
}

function viewOfFrame(ras: Float64Array, decs: Float64Array, options: SkyPlotOptions): SkyView {
  // Positions are rounded, so that any number of rows is a short list that still has the outliers.
  const step = ras.length > MAX_DOTS ? 0.05 : 1e-6;
  const spots = new Map<number, Position>();
  for (const [row, ra] of ras.entries()) {
    const dec = decs[row] ?? Number.NaN;
    if (Number.isFinite(ra) && Math.abs(dec) <= 90)
      spots.set(Math.round(ra / step) + 1e9 * Math.round(dec / step), [ra, dec]);
    if (spots.size > 5e5) return SkyView.fitting([], 0, options);
  }
  return SkyView.fitting([...spots.values()], step, options);
}

/** Streams the rows in view. Past 20,000 they are binned. */
export async function plotPoints(table: NestedFrame | Catalog, options: PointPlotOptions = {}): Promise<SkyPlot> {
  checkOptions("plotPoints", options, {
    ...SKY_CHECKS,
    raColumn: is.name,
    decColumn: is.name,
    colorCol: is.name,
    onWarning: is.callable,
  });
  const catalog = table instanceof Catalog ? table : undefined;
  const {
    raColumn = catalog?.raColumn,
    decColumn = catalog?.decColumn,
    colorCol,
    onWarning: warn = warnOnConsole,
  } = options;
  const placed = catalog ? undefined : await degreesIn(table as NestedFrame, { raColumn, decColumn }, warn);
  const { ra, dec } = placed ?? { ra: raColumn ?? "ra", dec: decColumn ?? "dec" };
  const colourTitle = colorCol && withUnit(table, colorCol);
  const isOwnPosition = ra === catalog?.raColumn && dec === catalog.decColumn;
  const view =
    options.center && options.fov
      ? new SkyView(options.center, options.fov)
      : placed
        ? viewOfFrame(placed.longitudes, placed.latitudes, options)
        : viewOfCounts(await countsOf(table as Catalog, options), options);
  const near = isOwnPosition && !view.isWhole ? catalog.coneSearch(...view.center, view.radiusArcsec) : catalog;
  const scatter = new Scatter(view);
  const coloursIn = (frame: NestedFrame): Float64Array | undefined =>
    colorCol ? numbersIn(frame, colorCol) : undefined;
  if (placed) scatter.add(placed.longitudes, placed.latitudes, coloursIn(table as NestedFrame));
  for await (const frame of near?.select([...new Set([ra, dec, colorCol ?? ra])]).batches(runOptionsIn(options)) ??
    []) {
    const { longitudes, latitudes } = isOwnPosition
      ? { longitudes: numbersIn(frame, ra), latitudes: numbersIn(frame, dec) }
      : await degreesIn(frame, { raColumn: ra, decColumn: dec }, () => {});
    scatter.add(longitudes, latitudes, coloursIn(frame));
  }
  const { rows, dots, sums, counts, unplaced } = scatter;
  if (unplaced > 0) warn(`${unplaced} rows have no valid position, and are not in the plot`);
  const common = {
    title: options.title ?? `${catalog ? `${catalog.name}: ` : ""}${formatCount(rows)} rows in view`,
    shape: shapeIn(options),
  };
  if (rows <= MAX_DOTS) {
    const scale = new ColourScale(
      dots.map(([, , value]) => value),
      "linear",
    );
    const r = Math.min(Math.max(120 / Math.sqrt(rows), 1), 3.5);
    const data = dots
      .map(([cx, cy, value]) =>
        element("circle", { cx, cy, r, fill: colorCol ? scale.css(value) : CATEGORY_COLOURS[0] }),
      )
      .join("");
    return skyFigure(view, { ...common, data, key: colourTitle ? [scale, colourTitle] : undefined });
  }
  const values = counts.map((count, bin) =>
    count === 0 ? Number.NaN : colorCol ? itemAt(sums, bin) / count : count / (BIN ** 2 * view.unitArea),
  );
  const scale = new ColourScale(values, colorCol ? "linear" : "log");
  const data = await picture(
    view,
    view.frame.width / BIN,
    new Uint32Array(values.length).map((_, bin) => scale.packed(values[bin] ?? Number.NaN)),
  );
  return skyFigure(view, { ...common, data, key: [scale, colourTitle ? `Mean ${colourTitle}` : "Rows per deg²"] });
}
