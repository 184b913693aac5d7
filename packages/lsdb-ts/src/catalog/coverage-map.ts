import { call, constant, grouping } from "@lsdb-ts/nested/steps";
import { type Location, STORAGE_CHECKS, type StorageChoice, storeAt, writeWhole } from "@lsdb-ts/store";
import { asNumber, batchFromIpc, checkOptions, checkValue, is, joinBytes, kernels } from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import type { Plan } from "../plan/plan.js";
import { column } from "../plan/steps.js";
import { appendCell, type Moc, mocCells, mocFile, mocOrder, mocRanges } from "../sky/moc.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { area, intersect, type Ranges, subtract, union, WHOLE_SKY } from "../sky/ranges.js";
import { RegionSearch } from "./searches.js";
import { tableStreams } from "./tables/results.js";
import { catalogTable, groupedTable } from "./tables/table-plan.js";

const SKY_SQUARE_DEGREES = 129_600 / Math.PI;

/**
 * A part of the sky, as a multi-order coverage map (MOC). It is immutable, and `Catalog.search` takes one.
 *
 * @example
 * ```js
 * import { CoverageMap } from "lsdb-ts";
 *
 * const both = CoverageMap.from("0/0-2").intersection("1/8-15");
 * both.toString(); // => "0/2"
 * both.skyFraction; // => 1 / 12
 * ```
 */
export class CoverageMap extends RegionSearch {
  /** The order of its smallest cells. */
  readonly order: number;

  /** @internal */
  constructor(ranges: Ranges, order: number) {
    super(ranges, {});
    this.order = order;
  }

  /**
   * Reads a MOC: the bytes of a FITS file, text such as "2/177 3/720-723", or cells by order. The map's `order` is the
   * coarsest that holds it exactly.
   */
  static from(moc: CoverageMap | Moc): CoverageMap {
    if (moc instanceof CoverageMap) return moc;
    const ranges = mocRanges(moc);
    return new CoverageMap(ranges, mocOrder(ranges));
  }

  get skyFraction(): number {
    return area(this.ranges) / area(WHOLE_SKY);
  }

  /** The area in square degrees. */
  get area(): number {
    return this.skyFraction * SKY_SQUARE_DEGREES;
  }

  #combined(moc: CoverageMap | Moc, combine: (a: Ranges, b: Ranges) => Ranges): CoverageMap {
    const other = CoverageMap.from(moc);
    return new CoverageMap(combine(this.ranges, other.ranges), Math.max(this.order, other.order));
  }

  union(other: CoverageMap | Moc): CoverageMap {
    return this.#combined(other, union);
  }

  intersection(other: CoverageMap | Moc): CoverageMap {
    return this.#combined(other, intersect);
  }

  /** Returns the part of this map that is not in the other. */
  difference(other: CoverageMap | Moc): CoverageMap {
    return this.#combined(other, subtract);
  }

  /** Returns the bytes of a FITS file of MOC 2.0. */
  toFits(): Uint8Array {
    return joinBytes(mocFile(this.ranges, this.order));
  }

  /** Writes {@link toFits} as a file, which appears whole or not at all. */
  async write(location: Location, options: StorageChoice & { readonly overwrite?: boolean } = {}): Promise<void> {
    checkOptions("write", options, { ...STORAGE_CHECKS, overwrite: is.flag });
    await writeWhole(storeAt(location, options), options.overwrite ?? false, mocFile(this.ranges, this.order));
  }

  /** Returns the text form of the standard. */
  override toString(): string {
    const cells = mocCells(this.ranges);
    if (!cells.has(this.order)) cells.set(this.order, []);
    const spanText = ([first, last]: readonly [bigint, bigint]): string =>
      first === last ? `${first}` : `${first}-${last}`;
    return Array.from(cells, ([order, spans]) => `${order}/${spans.map(spanText).join(" ")}`).join(" ");
  }

  /** @internal */
  toJSON(): string {
    return this.toString();
  }
}

/** Returns the cells of one order that hold any of a plan's rows. */
export async function coverageOfRows(plan: Plan, given: number | bigint, options: RunOptions): Promise<CoverageMap> {
  const order = asNumber(given);
  checkValue("the order", order, is.integer(0, 29));
  checkOptions("moc", options, RUN_CHECKS);
  const rows = catalogTable(plan);
  const key = { name: "cell", code: call("parent_cell", column(INDEX_COLUMN), constant(order)) };
  const bounds: bigint[] = [];
  for await (const bytes of tableStreams(groupedTable(rows, grouping(rows.columns, [key], [])), options, true)) {
    using cells = batchFromIpc(kernels(), [bytes]);
    for (const cell of cells.integers(key.name)) appendCell(bounds, order, cell);
  }
  return new CoverageMap(bounds, order);
}
