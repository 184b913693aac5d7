// Regions of the sky, as objects that can be used on any number of catalogs.
import type { NestedFrame } from "@lsdb-ts/nested";
import { checkOptions, checkValue, failure, is, kernels } from "@lsdb-ts/wasm";
import { type Moc, mocRanges } from "../sky/moc.js";
import { type HealpixPixel, overlapping } from "../sky/pixel.js";
import { type Ranges, unionOfSpans } from "../sky/ranges.js";
import { coverOf, type Pair, type Shape } from "../sky/shapes.js";

/** What `Catalog.search` takes. Write an object like this for a search of your own. */
export interface Search {
  /** Which of a catalog's partitions may hold wanted rows. */
  filterPartitions(partitions: HealpixPixel[]): readonly HealpixPixel[];
  /** The wanted rows of a batch. Without it, or if `fine` is false, whole partitions are kept. */
  filterRows?(rows: NestedFrame, coordinates: { readonly raColumn?: string; readonly decColumn?: string }): NestedFrame;
  readonly fine?: boolean;
}

export interface SearchOptions {
  /** False keeps every row of each partition that the region touches. */
  readonly fine?: boolean;
}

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
}

const isDec = is.custom("a declination from -90 to 90", (value) => typeof value === "number" && Math.abs(value) <= 90);
const isPair = (value: unknown): value is Pair =>
  Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);

/** Rows at most `radiusArcsec` from a position. */
export class ConeSearch extends RegionSearch {
  constructor(ra: number, dec: number, radiusArcsec: number, options: SearchOptions = {}) {
    checkValue("ra", ra, is.finite);
    checkValue("dec", dec, isDec);
    checkValue(
      "the radius",
      radiusArcsec,
      is.custom("above 0 and at most 648000″", (value) => is.positive.test(value) && radiusArcsec <= 648_000),
    );
    super({ kind: "cone", ra, dec, radiusArcsec }, options);
  }
}

export interface BoxSearchOptions extends SearchOptions {
  /** From the first east to the second, so [350, 10] passes through 0. Unset or equal bounds mean every RA. */
  readonly ra?: Pair;
  readonly dec?: Pair;
}

/** Rows between two meridians and two parallels, the bounds included. */
export class BoxSearch extends RegionSearch {
  constructor(options: BoxSearchOptions) {
    const isDecRange = is.custom(
      "two declinations, the lower first",
      (value) => isPair(value) && value.every(isDec.test) && value[0] < value[1],
    );
    checkOptions("a box search", options, { ra: is.custom("two numbers", isPair), dec: isDecRange, fine: is.flag });
    if (!options.ra && !options.dec) throw failure("INVALID_ARGUMENT", "a box needs a range of ra, of dec, or both");
    super({ kind: "box", ra: options.ra ?? [0, 0], dec: options.dec ?? [-90, 90] }, { fine: options.fine });
  }
}

/** Rows in or on a convex polygon with great-circle edges. Vertices are [ra, dec], in either direction. */
export class PolygonSearch extends RegionSearch {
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
    super({ kind: "polygon", vertices: vertices.map(([ra, dec]) => [ra, dec]) }, options);
  }
}

/** Past order 24, a pixel number needs a bigint. */
export type Cell =
  { readonly order: number; readonly pixel: number | bigint } | readonly [order: number, pixel: number | bigint];

function spanOf(cell: Cell): [bigint, bigint] {
  const [order, pixel] = Array.isArray(cell)
    ? cell
    : [(cell as HealpixPixel | null)?.order, (cell as HealpixPixel | null)?.pixel];
  checkValue("a pixel's order", order, is.integer(0, 29));
  const isInSky = (value: unknown): boolean =>
    (typeof value === "bigint" || Number.isSafeInteger(value)) && pixel >= 0 && pixel < 12n << BigInt(2 * order);
  checkValue("a pixel's number", pixel, is.custom(`one of the cells of order ${order}`, isInSky));
  const shift = BigInt(58 - 2 * order);
  return [BigInt(pixel) << shift, (BigInt(pixel) + 1n) << shift];
}

/** The partitions that overlap some HEALPix cells; or, with `fine`, just the rows in those cells. */
export class PixelSearch extends RegionSearch {
  constructor(pixels: Cell | readonly Cell[], options: SearchOptions = {}) {
    const cells = (Array.isArray(pixels) && typeof pixels[0] !== "number" ? pixels : [pixels]) as readonly Cell[];
    if (cells.length === 0) throw failure("INVALID_ARGUMENT", "name at least one pixel");
    super(unionOfSpans(cells.map(spanOf)), options, false);
  }

  /** The partitions that hold some positions. */
  static fromRadec(ra: number | readonly number[], dec: number | readonly number[]): PixelSearch {
    const [ras, decs] = [[ra].flat(), [dec].flat()];
    if (ras.length !== decs.length) throw failure("INVALID_ARGUMENT", "give as many values of ra as of dec");
    const cellAt = (own: number, at: number): Cell => {
      checkValue("ra", own, is.finite);
      checkValue("dec", decs[at], isDec);
      return [29, kernels().indexOf(own, decs[at] ?? 0)];
    };
    return new PixelSearch(ras.map(cellAt));
  }
}

/** Rows in a multi-order coverage map. */
export class MocSearch extends RegionSearch {
  constructor(moc: Moc, options: SearchOptions = {}) {
    super(mocRanges(moc), options);
  }
}

export interface OrderSearchOptions {
  readonly minOrder?: number;
  readonly maxOrder?: number;
}

/** The partitions whose order is in a range, its ends included. Deep ones are where the sky is crowded. */
export class OrderSearch implements Search {
  readonly #range: Required<OrderSearchOptions>;

  constructor(options: OrderSearchOptions = {}) {
    checkOptions("an order search", options, {
      minOrder: is.integer(0, 29),
      maxOrder: is.integer(options?.minOrder ?? 0, 29),
    });
    this.#range = { minOrder: options.minOrder ?? 0, maxOrder: options.maxOrder ?? 29 };
  }

  filterPartitions(partitions: HealpixPixel[]): HealpixPixel[] {
    return partitions.filter(({ order }) => order >= this.#range.minOrder && order <= this.#range.maxOrder);
  }
}
