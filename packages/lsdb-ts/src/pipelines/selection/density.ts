// Counts of rows in HEALPix pixels, held sparsely, and how a budget of rows is shared between them.
import { checkValue, is, itemAt } from "@lsdb-ts/wasm";
import { firstWhere } from "../../sky/ranges.js";

/** Rows in each pixel: a list of all of them, or the occupied ones by number. */
export type PixelCounts = ArrayLike<number | bigint> | Readonly<Record<number, number>> | ReadonlyMap<number, number>;
export type ByDepth<Value> = Readonly<Record<number, Value>>;

export function sum(amounts: Iterable<number>): number {
  let total = 0;
  for (const amount of amounts) total += amount;
  return total;
}

export class Density {
  /** The occupied ones, ascending. */
  readonly pixels: Float64Array;
  readonly counts: Float64Array;

  constructor(pixels = new Float64Array() as Float64Array, counts = new Float64Array() as Float64Array) {
    this.pixels = pixels;
    this.counts = counts;
  }

  static of(given: PixelCounts | undefined): Density {
    checkValue(
      "the counts of a depth",
      given,
      is.custom("a list, or counts by pixel", (value) => typeof value === "object" && value !== null),
    );
    const entries: [number, number][] = [];
    const add = (pixel: unknown, count: unknown): void =>
      void (Number(count) > 0 && entries.push([Number(pixel), Number(count)]));
    if (given && "length" in given) for (let pixel = 0; pixel < given.length; pixel++) add(pixel, given[pixel]);
    else for (const [pixel, count] of given instanceof Map ? given : Object.entries(given ?? {})) add(pixel, count);
    entries.sort(([a], [b]) => a - b);
    return new Density(
      Float64Array.from(entries, ([pixel]) => pixel),
      Float64Array.from(entries, ([, count]) => count),
    );
  }

  /** From cell, count, cell, count. */
  static fromPairs(pairs: BigUint64Array): Density {
    const every = (offset: number): Float64Array =>
      new Float64Array(pairs.length / 2).map((_, at) => Number(pairs[2 * at + offset]));
    return new Density(every(0), every(1));
  }

  /** The same rows, one order up. */
  coarser(): Density {
    const pixels = new Float64Array(this.pixels.length);
    const counts = new Float64Array(this.pixels.length);
    let last = -1;
    for (let at = 0; at < this.pixels.length; at++) {
      const parent = Math.floor(itemAt(this.pixels, at) / 4);
      if (pixels[last] !== parent) pixels[++last] = parent;
      counts[last] = (counts[last] ?? 0) + itemAt(this.counts, at);
    }
    return new Density(pixels.slice(0, last + 1), counts.slice(0, last + 1));
  }

  between(from: number, to: number): Density {
    const [start, end] = [from, to].map((bound) =>
      firstWhere(this.pixels.length, (at) => itemAt(this.pixels, at) >= bound),
    );
    return new Density(this.pixels.slice(start, end), this.counts.slice(start, end));
  }
}

/** Whole shares that add up to `total`. What is left over goes to the largest fractions, the earlier of equal ones first. */
export function apportion(weights: Float64Array, total: number): Float64Array {
  const whole = sum(weights);
  const exact = weights.map((weight) => (weight / whole) * total);
  const shares = exact.map(Math.floor);
  const fraction = (at: number): number => itemAt(exact, at) - itemAt(shares, at);
  const order = Uint32Array.from(shares.keys()).sort((a, b) => fraction(b) - fraction(a) || a - b);
  for (const at of order.subarray(0, total - sum(shares))) shares[at] = itemAt(shares, at) + 1;
  return shares;
}

/** The quota of each occupied pixel, which may be 0. */
export function quotasOf({ pixels, counts }: Density, total: number, bias: number): Density {
  const lean = Math.min(Math.max(bias, 0), 1);
  const rows = sum(counts);
  const weights = counts.map((count) => (1 - lean) * (1 / counts.length) + lean * (count / rows));
  return new Density(pixels, apportion(weights, Math.max(Math.trunc(total), 0)));
}
