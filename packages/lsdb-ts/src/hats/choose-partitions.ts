import { failure, itemAt, kernels } from "@lsdb-ts/wasm";
import { BASE_PIXELS, childrenOf, describePixel, endOf, type HealpixPixel, startOf } from "../sky/pixel.js";
import { firstWhere } from "../sky/ranges.js";

/** Rows or bytes per cell of one order, for occupied cells only. */
export class Histogram {
  readonly order: number;
  readonly #cells: Float64Array;
  /** The total before each cell, then the grand total. */
  readonly #before: Float64Array;
  /** The greatest count that any one cell has. */
  readonly largest: number = 0;

  /** `pairs` holds each cell followed by its count, in ascending order of cell. */
  constructor(order: number, pairs: BigUint64Array) {
    this.order = order;
    this.#cells = new Float64Array(pairs.length / 2);
    this.#before = new Float64Array(pairs.length / 2 + 1);
    for (let at = 0; at < this.#cells.length; at++) {
      const count = Number(pairs[2 * at + 1]);
      this.#cells[at] = Number(pairs[2 * at]);
      this.#before[at + 1] = itemAt(this.#before, at) + count;
      this.largest = Math.max(this.largest, count);
    }
  }

  #totalBefore(cell: number): number {
    return itemAt(
      this.#before,
      firstWhere(this.#cells.length, (at) => itemAt(this.#cells, at) >= cell),
    );
  }

  count({ order, pixel }: HealpixPixel): number {
    const width = 4 ** (this.order - order);
    return this.#totalBefore((pixel + 1) * width) - this.#totalBefore(pixel * width);
  }
}

export interface PartitionRule {
  readonly threshold: number;
  readonly lowestOrder: number;
  /** Splits a cell whose rows all lie in one of its quarters, which makes the coverage tighter. */
  readonly dropEmptySiblings: boolean;
}

/** Returns the same cells as hats-import chooses. One at the histogram's own order may be over the threshold. */
export function choosePartitions(
  histogram: Histogram,
  { threshold, lowestOrder, dropEmptySiblings }: PartitionRule,
): HealpixPixel[] {
  const occupied = (cells: readonly HealpixPixel[]): HealpixPixel[] =>
    cells.filter((cell) => histogram.count(cell) > 0);
  const overfull = (cells: readonly HealpixPixel[]): HealpixPixel[] =>
    cells.filter((cell) => histogram.count(cell) > threshold);
  let deepest = 0;
  for (
    let cells = overfull(BASE_PIXELS);
    deepest < histogram.order && (deepest <= lowestOrder || cells.length > 0);
    deepest++
  ) {
    cells = overfull(cells.flatMap(childrenOf));
  }
  const visit = (cell: HealpixPixel): HealpixPixel[] => {
    if (cell.order === deepest) return [cell];
    const children = occupied(childrenOf(cell));
    const fits = cell.order >= lowestOrder && histogram.count(cell) <= threshold;
    return fits && (!dropEmptySiblings || children.length > 1) ? [cell] : children.flatMap(visit);
  };
  return occupied(BASE_PIXELS).flatMap(visit);
}

export function refuseOverfull(
  histogram: Histogram,
  partitions: readonly HealpixPixel[],
  threshold: number,
  advice: string,
  unit = "rows",
): void {
  const fullest = partitions.find(
    (cell) => histogram.count(cell) === histogram.largest && cell.order === histogram.order,
  );
  if (histogram.largest <= threshold || !fullest) return;
  const [ra = 0, dec = 0] = kernels().centers(BigUint64Array.of((startOf(fullest) + endOf(fullest)) / 2n));
  const spot = `the cell ${describePixel(fullest)}, at RA ${ra.toFixed(4)} and Dec ${dec.toFixed(4)},`;
  throw failure(
    "INVALID_ARGUMENT",
    `${spot} has ${histogram.largest} ${unit}, but a partition may have only ${threshold}; ${advice}`,
  );
}
