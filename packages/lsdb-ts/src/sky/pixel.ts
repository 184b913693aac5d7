import { asNumber, itemAt } from "@lsdb-ts/wasm";
import { firstWhere, type Ranges, union } from "./ranges.js";

/** A HEALPix cell in the NESTED scheme. */
export interface HealpixPixel {
  readonly order: number;
  readonly pixel: number;
}

/** A cell as a user gives it. Past order 24, its number needs a bigint, and a table's orders and numbers may be bigints too. */
export type Cell =
  | { readonly order: number | bigint; readonly pixel: number | bigint }
  | readonly [order: number | bigint, pixel: number | bigint];

export function partsOf(cell: Cell): readonly [order: number, pixel: number | bigint] {
  const [order, pixel] = Array.isArray(cell) ? cell : [Object(cell).order, Object(cell).pixel];
  return [asNumber(order), pixel];
}

/** Converts a user's cell to a pixel, without checking it. {@link isPixel} does that. */
export function pixelOf(cell: Cell): HealpixPixel {
  const [order, pixel] = partsOf(cell);
  return { order, pixel: asNumber(pixel) };
}

export const INDEX_COLUMN = "_healpix_29";

/** Deeper cells, under 0.013″ wide, have numbers that a JavaScript number cannot hold. */
export const DEEPEST_PARTITION_ORDER = 24;

export function isPixel({ order, pixel }: HealpixPixel): boolean {
  const isOrder = Number.isInteger(order) && order >= 0 && order <= DEEPEST_PARTITION_ORDER;
  return isOrder && Number.isInteger(pixel) && pixel >= 0 && pixel < 12 * 4 ** order;
}

export function describePixel({ order, pixel }: HealpixPixel): string {
  return `(order ${order}, pixel ${pixel})`;
}

export function startOf({ order, pixel }: HealpixPixel): bigint {
  return BigInt(pixel) << BigInt(58 - 2 * order);
}

export function endOf({ order, pixel }: HealpixPixel): bigint {
  return startOf({ order, pixel: pixel + 1 });
}

export function rangesOf(cell: HealpixPixel): Ranges {
  return [startOf(cell), endOf(cell)];
}

export function contains(outer: HealpixPixel, inner: HealpixPixel): boolean {
  return inner.order >= outer.order && Math.floor(inner.pixel / 4 ** (inner.order - outer.order)) === outer.pixel;
}

export function childrenOf({ order, pixel }: HealpixPixel): HealpixPixel[] {
  return [0, 1, 2, 3].map((child) => ({ order: order + 1, pixel: pixel * 4 + child }));
}

export const BASE_PIXELS: readonly HealpixPixel[] = Array.from({ length: 12 }, (_, pixel) => ({ order: 0, pixel }));

/** Sorts cells into the canonical order, which is by where they start, whatever their size. */
export function sortPixels(cells: readonly HealpixPixel[]): HealpixPixel[] {
  return cells.toSorted((a, b) => a.pixel / 4 ** a.order - b.pixel / 4 ** b.order || a.order - b.order);
}

// In the rest of this file, `partitions` are disjoint and in canonical order.

export function coverageOf(partitions: readonly HealpixPixel[]): Ranges {
  return union(partitions.flatMap(rangesOf), []);
}

export function overlapping(partitions: readonly HealpixPixel[], ranges: Ranges): HealpixPixel[] {
  const found: HealpixPixel[] = [];
  let next = 0;
  let reached = 0n;
  for (let from = 0; from < ranges.length; from += 2) {
    const start = itemAt(ranges, from);
    const end = itemAt(ranges, from + 1);
    if (reached >= end) continue;
    next = Math.max(
      next,
      firstWhere(partitions.length, (at) => endOf(itemAt(partitions, at)) > start),
    );
    for (let cell = partitions[next]; cell && startOf(cell) < end; cell = partitions[++next]) {
      found.push(cell);
      reached = endOf(cell);
    }
  }
  return found;
}

/** Tiles `cell` with the partitions inside it and, between them, the fewest and largest cells. */
export function splitBy(cell: HealpixPixel, partitions: readonly HealpixPixel[]): HealpixPixel[] {
  const inside = overlapping(partitions, rangesOf(cell));
  return inside.some((partition) => partition.order > cell.order)
    ? childrenOf(cell).flatMap((child) => splitBy(child, inside))
    : [cell];
}

export function deepestOrder(partitions: readonly HealpixPixel[]): number {
  return partitions.reduce((deepest, { order }) => Math.max(deepest, order), 0);
}

export function skyFraction(partitions: readonly HealpixPixel[]): number {
  return partitions.reduce((total, { order }) => total + 1 / (12 * 4 ** order), 0);
}

/**
 * Returns the cell that contains `cell` in the tiling of the sky by the partitions and the largest cells between them.
 */
export function tileOf(cell: HealpixPixel, partitions: readonly HealpixPixel[]): HealpixPixel {
  const ancestors = Array.from({ length: cell.order }, (_, order) => ({
    order,
    pixel: Math.floor(cell.pixel / 4 ** (cell.order - order)),
  }));
  return (
    ancestors.find((ancestor) =>
      overlapping(partitions, rangesOf(ancestor)).every(({ order }) => order <= ancestor.order),
    ) ?? cell
  );
}

/** Cells that cover both sets of partitions, each within one partition or gap of each. */
export function alignOuter(a: readonly HealpixPixel[], b: readonly HealpixPixel[]): HealpixPixel[] {
  const onlyInB = b.flatMap((cell) => splitBy(cell, a)).filter((cell) => overlapping(a, rangesOf(cell)).length === 0);
  return sortPixels([...a.flatMap((cell) => splitBy(cell, b)), ...onlyInB]);
}
