// Regions of the sky, as objects that can be used on any number of catalogs.

import type { NestedFrame } from "@lsdb-ts/nested";
import type { FiltersBatches } from "@lsdb-ts/nested/steps";
import { asNumber, type Batch, checkOptions, checkValue, failure, is, itemAt, kernels } from "@lsdb-ts/wasm";
import { type Moc, mocRanges } from "../sky/moc.js";
import { type Cell, type HealpixPixel, overlapping, partsOf } from "../sky/pixel.js";
import { type Ranges, unionOfSpans } from "../sky/ranges.js";
import { coverOf, type Pair, type Shape } from "../sky/shapes.js";

/** Which of a table's columns hold its positions. A catalog serves as one. */
interface CoordinateNames {
  readonly raColumn?: string;
  readonly decColumn?: string;
}

/** What `Catalog.search` takes. Write an object like this for a search of your own. */
export interface Search {
  /** Which of a catalog's partitions may hold wanted rows. */
  filterPartitions(partitions: HealpixPixel[]): readonly HealpixPixel[];
  /** The wanted rows of a batch. Without it, or if `fine` is false, whole partitions are kept. */
  filterRows?(rows: NestedFrame, coordinates: { readonly raColumn?: string; readonly decColumn?: string }): NestedFrame;
  /** Python's name for `filterRows`. */
  searchPoints?(rows: NestedFrame, coordinates: CoordinateNames): NestedFrame;
  readonly fine?: boolean;
}

export interface SearchOptions {
  /** False keeps every row of each partition that the region touches. */
  readonly fine?: boolean;
}

// The class itself is not imported, since it would load Arrow for commands that never make a frame.
const isFrame = is.custom("a NestedFrame", (value) => is.callable.test(Object(value).filterBatches));

export abstract class RegionSearch implements Search {
  readonly fine: boolean;
  /** @internal */
  readonly ranges: Ranges;
  /** @internal */
  readonly shape: Shape | undefined;

  /** @internal */
  constructor(region: Shape | Ranges, options: SearchOptions, isFine = true) {
    checkOptions("a search", options, { fine: is.flag });
    this.fine = options.fine ?? isFine;
    this.shape = "kind" in region ? region : undefined;
    this.ranges = "kind" in region ? coverOf(region) : region;
  }

  filterPartitions(partitions: HealpixPixel[]): HealpixPixel[] {
    return overlapping(partitions, this.ranges);
  }

  /** The rows of a frame that lie in the region. Its positions are by default in `ra` and `dec`. */
  searchPoints(rows: NestedFrame, coordinates: CoordinateNames = {}): NestedFrame {
    checkValue("the rows", rows, isFrame);
    const { raColumn: ra = "ra", decColumn: dec = "dec" } = coordinates;
    const names = JSON.stringify({ ra, dec });
    const keep = (batch: Batch): Batch => {
      using indexed = batch.withIndex(names, false);
      if (!this.shape) return indexed.within(BigUint64Array.from(this.ranges));
      using region = new (kernels().Region)(JSON.stringify(this.shape));
      return region.filter(indexed, names);
    };
    return (rows as NestedFrame & FiltersBatches<NestedFrame>).filterBatches([ra, dec], keep);
  }
}

const isDec = is.custom("a declination from -90 to 90", (value) => typeof value === "number" && Math.abs(value) <= 90);
const isPair = (value: unknown): value is Pair =>
  Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);

/** A catalog is lazy, so it must not share an array that its maker could change later. */
function frozenPair([first, second]: Pair): Pair {
  return Object.freeze([first, second] as const);
}

/** Rows at most `radiusArcsec` from a position. */
export class ConeSearch extends RegionSearch {
  readonly ra: number;
  readonly dec: number;
  readonly radiusArcsec: number;

  constructor(ra: number, dec: number, radiusArcsec: number, options: SearchOptions = {}) {
    checkValue("ra", ra, is.finite);
    checkValue("dec", dec, isDec);
    checkValue(
      "the radius",
      radiusArcsec,
      is.custom("above 0 and at most 648000″", (value) => is.positive.test(value) && radiusArcsec <= 648_000),
    );
    super({ kind: "cone", ra, dec, radiusArcsec }, options);
    this.ra = ra;
    this.dec = dec;
    this.radiusArcsec = radiusArcsec;
  }
}

export interface BoxSearchOptions extends SearchOptions {
  /** From the first east to the second, so [350, 10] passes through 0. Unset or equal bounds mean every RA. */
  readonly ra?: Pair;
  readonly dec?: Pair;
}

/** Rows between two meridians and two parallels, the bounds included. */
export class BoxSearch extends RegionSearch {
  readonly ra: Pair | undefined;
  readonly dec: Pair | undefined;

  constructor(options: BoxSearchOptions) {
    const isDecRange = is.custom(
      "two declinations, the lower first",
      (value) => isPair(value) && value.every(isDec.test) && value[0] < value[1],
    );
    checkOptions("a box search", options, { ra: is.custom("two numbers", isPair), dec: isDecRange, fine: is.flag });
    if (!options.ra && !options.dec) throw failure("INVALID_ARGUMENT", "a box needs a range of ra, of dec, or both");
    const ra = options.ra && frozenPair(options.ra);
    const dec = options.dec && frozenPair(options.dec);
    super({ kind: "box", ra: ra ?? [0, 0], dec: dec ?? [-90, 90] }, { fine: options.fine });
    this.ra = ra;
    this.dec = dec;
  }
}

/** Rows in or on a convex polygon with great-circle edges. Vertices are [ra, dec], in either direction. */
export class PolygonSearch extends RegionSearch {
  readonly vertices: readonly Pair[];

  constructor(vertices: readonly Pair[], options: SearchOptions = {}) {
    const isVertex = (vertex: unknown): boolean => isPair(vertex) && isDec.test(vertex[1]);
    checkValue(
      "the vertices",
      vertices,
      is.custom(
        "a list of up to 10000 [ra, dec]",
        (value) => Array.isArray(value) && value.length <= 10_000 && value.every(isVertex),
      ),
    );
    const own = Object.freeze(vertices.map(frozenPair));
    super({ kind: "polygon", vertices: own }, options);
    this.vertices = own;
  }
}

function spanOf(cell: Cell): [bigint, bigint] {
  const [order, pixel] = partsOf(cell);
  checkValue("a pixel's order", order, is.integer(0, 29));
  const isInSky = (value: unknown): boolean =>
    (typeof value === "bigint" || Number.isSafeInteger(value)) && pixel >= 0 && pixel < 12n << BigInt(2 * order);
  checkValue("a pixel's number", pixel, is.custom(`one of the cells of order ${order}`, isInSky));
  const shift = BigInt(58 - 2 * order);
  return [BigInt(pixel) << shift, (BigInt(pixel) + 1n) << shift];
}

/** The partitions that overlap some HEALPix cells; or, with `fine`, just the rows in those cells. */
export class PixelSearch extends RegionSearch {
  /** A number is a bigint only past 2^53. */
  readonly pixels: readonly { readonly order: number; readonly pixel: number | bigint }[];

  constructor(pixels: Cell | readonly Cell[], options: SearchOptions = {}) {
    const isList = Array.isArray(pixels) && !["number", "bigint"].includes(typeof pixels[0]);
    const cells = (isList ? pixels : [pixels]) as readonly Cell[];
    if (cells.length === 0) throw failure("INVALID_ARGUMENT", "name at least one pixel");
    super(unionOfSpans(cells.map(spanOf)), options, false);
    this.pixels = cells.map(partsOf).map(([order, pixel]) => ({ order, pixel: asNumber(pixel) }));
  }

  /** The partitions that hold some positions. */
  static fromRadec(
    ra: number | Iterable<number>,
    dec: number | Iterable<number>,
    options: SearchOptions = {},
  ): PixelSearch {
    const listed = (given: number | Iterable<number>): number[] =>
      is.list.test(given) ? [...(given as Iterable<number>)] : [given as number];
    const ras = listed(ra);
    const decs = listed(dec);
    if (ras.length !== decs.length) throw failure("INVALID_ARGUMENT", "give as many values of ra as of dec");
    const cellAt = (own: number, at: number): Cell => {
      checkValue("ra", own, is.finite);
      checkValue("dec", decs[at], isDec);
      return [29, kernels().indexOf(own, itemAt(decs, at))];
    };
    return new PixelSearch(ras.map(cellAt), options);
  }
}

/** Rows in a multi-order coverage map. */
export class MocSearch extends RegionSearch {
  readonly moc: Moc;

  constructor(moc: Moc, options: SearchOptions = {}) {
    super(moc instanceof RegionSearch && !moc.shape ? moc.ranges : mocRanges(moc), options);
    this.moc = moc;
  }
}

export interface OrderSearchOptions<Order = number> {
  readonly minOrder?: Order;
  readonly maxOrder?: Order;
}

/** The partitions whose order is in a range, its ends included. Deep ones are where the sky is crowded. */
export class OrderSearch implements Search {
  readonly minOrder: number;
  readonly maxOrder: number;

  constructor(options: OrderSearchOptions<number | bigint> = {}) {
    const isOrder = is.custom("a whole number from 0 to 29", (value) =>
      is.integer(0, 29).test(asNumber(value as number)),
    );
    checkOptions("an order search", options, { minOrder: isOrder, maxOrder: isOrder });
    this.minOrder = asNumber(options.minOrder ?? 0);
    this.maxOrder = asNumber(options.maxOrder ?? 29);
    checkValue("maxOrder", this.maxOrder, is.integer(this.minOrder, 29));
  }

  /** Every row, since an order says nothing of positions. */
  searchPoints(rows: NestedFrame, _coordinates?: CoordinateNames): NestedFrame {
    return rows;
  }

  filterPartitions(partitions: HealpixPixel[]): HealpixPixel[] {
    return partitions.filter(({ order }) => order >= this.minOrder && order <= this.maxOrder);
  }
}
