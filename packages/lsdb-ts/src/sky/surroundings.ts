import { kernels } from "@lsdb-ts/wasm";
import { type HealpixPixel, rangesOf } from "./pixel.js";
import { type Ranges, subtract } from "./ranges.js";

/** Copies bounds into an array. A loop is several times as fast as spreading. */
function toRanges(bounds: BigUint64Array): Ranges {
  const ranges: bigint[] = [];
  for (let at = 0; at < bounds.length; at++) ranges.push(bounds[at] as bigint);
  return ranges;
}

/** Returns everything outside the cell within `arcsec` of it, drawn with cells at most `detail` orders deeper. */
export function surroundings(cell: HealpixPixel, arcsec: number, detail: number): Ranges {
  return subtract(toRanges(kernels().surroundings(cell.order, BigInt(cell.pixel), arcsec, detail)), rangesOf(cell));
}

/** A margin is drawn with cells at most this many orders below its partition's. */
export const MARGIN_DETAIL = 14;

/** Returns a width in arcseconds that no cell of this order falls below. */
export function safeWidth(order: number): number {
  return 131_922.678 / 2 ** order;
}
