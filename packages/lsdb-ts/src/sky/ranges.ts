import { itemAt } from "@lsdb-ts/wasm";

/** A part of the sky as ascending, disjoint ranges of `_healpix_29`: start, end, start, end. */
export type Ranges = readonly bigint[];

export const WHOLE_SKY: Ranges = [0n, 12n << 58n];

function combine(a: Ranges, b: Ranges, keep: (inA: boolean, inB: boolean) => boolean): Ranges {
  const bounds: bigint[] = [];
  let passedA = 0;
  let passedB = 0;
  for (;;) {
    const nextA = a[passedA];
    const nextB = b[passedB];
    const bound = nextA === undefined || (nextB !== undefined && nextB < nextA) ? nextB : nextA;
    if (bound === undefined) return bounds;
    while (a[passedA] === bound) passedA++;
    while (b[passedB] === bound) passedB++;
    if (keep(passedA % 2 === 1, passedB % 2 === 1) !== (bounds.length % 2 === 1)) bounds.push(bound);
  }
}

/** Cuts ranges to one span by bisection, since a margin's ring has thousands of spans and is cut by cell after cell. */
function clip(ranges: Ranges, start: bigint, end: bigint): Ranges {
  const first = firstWhere(ranges.length, (at) => itemAt(ranges, at) > start);
  const last = firstWhere(ranges.length, (at) => itemAt(ranges, at) >= end);
  const before = first % 2 === 1 ? [start] : [];
  const after = last % 2 === 1 ? [end] : [];
  return start < end ? [...before, ...ranges.slice(first, last), ...after] : [];
}

export function intersect(a: Ranges, b: Ranges): Ranges {
  if (b.length === 2) return clip(a, itemAt(b, 0), itemAt(b, 1));
  return combine(a, b, (inA, inB) => inA && inB);
}

export function union(a: Ranges, b: Ranges): Ranges {
  return combine(a, b, (inA, inB) => inA || inB);
}

export function subtract(a: Ranges, b: Ranges): Ranges {
  if (b.length === 2) {
    const start = itemAt(b, 0);
    const end = itemAt(b, 1);
    if (start < end) return [...clip(a, 0n, start), ...clip(a, end, 1n << 64n)];
  }
  return combine(a, b, (inA, inB) => inA && !inB);
}

export function* spans(ranges: Ranges): Generator<[start: bigint, end: bigint]> {
  for (let at = 0; at < ranges.length; at += 2) yield [itemAt(ranges, at), itemAt(ranges, at + 1)];
}

/** Returns the area in cells of order 29. */
export function area(ranges: Ranges): number {
  return Number(ranges.reduce((total, bound, at) => (at % 2 === 0 ? total - bound : total + bound), 0n));
}

/** Returns the first position below `length` at which `isReached` holds; it must hold from there on. */
export function firstWhere(length: number, isReached: (position: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isReached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Returns the ranges that cover the spans, which may overlap and be in any order. */
export function unionOfSpans(given: readonly (readonly [bigint, bigint])[]): Ranges {
  const bounds: bigint[] = [];
  for (const [start, end] of given.toSorted(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0))) {
    const last = bounds.at(-1);
    if (last === undefined || last < start) bounds.push(start, end);
    else if (last < end) bounds[bounds.length - 1] = end;
  }
  return bounds;
}
