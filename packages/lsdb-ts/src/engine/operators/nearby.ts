// Pairs batches of left rows with every row of another plan that lies near them.
import type { Batch, Kernels } from "@lsdb-ts/wasm";
import type { MatchRule, Plan } from "../../plan/plan.js";
import { describePixel, type HealpixPixel, overlapping, rangesOf } from "../../sky/pixel.js";
import { area, firstWhere, intersect, type Ranges, union } from "../../sky/ranges.js";
import { stash } from "../spill/stash.js";
import { type Batches, type Context, collect, collectAll, emptyBatch, type Request } from "./operator.js";

/** Above this many batches' worth of right rows, the left rows are taken in smaller groups. */
const RIGHT_BATCHES = 6;

/** How far narrowing to float32 can move a position from its spatial index, in arcseconds. */
const FLOAT32_ERROR = 0.06;

export type Probes = InstanceType<Kernels["Probes"]>;

export interface Vicinity {
  readonly left: Plan;
  /** Holds every left row. */
  readonly cell: HealpixPixel;
  readonly rule: Pick<MatchRule, "radiusArcsec" | "radiusColumn" | "radiusScale" | "motion">;
}

export function probeSpec({ left, rule }: Omit<Vicinity, "cell">): object {
  const { radiusArcsec, radiusColumn, radiusScale, motion } = rule;
  return { coordinates: left.coordinates, radiusArcsec, radiusColumn, radiusScale, motion };
}

export function probesOf({ wasm }: Context, vicinity: Omit<Vicinity, "cell">, rows: Batch): Probes {
  return new wasm.Probes(rows, JSON.stringify(probeSpec(vicinity)));
}

function positionError({ columns, coordinates }: Plan): number {
  return columns.some(({ name, type }) => type === "Float32" && [coordinates?.ra, coordinates?.dec].includes(name))
    ? FLOAT32_ERROR
    : 0;
}

/** A leaf no larger than this is about a page of each column, the least that can be read. */
const SMALL_LEAF_ROWS = 4096;

function hasSmallLeaf(plan: Plan, cell: HealpixPixel): boolean {
  if (plan.op === "steps") return hasSmallLeaf(plan.input, cell);
  if (plan.op !== "scan") return false;
  const { rows = Number.POSITIVE_INFINITY, partitions } = plan.table;
  return rows / partitions.length <= SMALL_LEAF_ROWS && overlapping(plan.partitions, rangesOf(cell)).length === 1;
}

/** Reading across small gaps is cheaper than finding the rows between them. */
function fillGaps(cover: Ranges, cell: HealpixPixel): Ranges {
  const inside = intersect(cover, rangesOf(cell));
  if (area(inside) * 2 > area(rangesOf(cell))) return union(cover, rangesOf(cell));
  const span = inside.length === 0 ? [] : [inside[0] ?? 0n, inside.at(-1) ?? 0n];
  return area(inside) * 2 > area(span) ? union(cover, span) : cover;
}

/** Asks `other` for its rows within `arcsec` of the probes. */
export function requestNear(
  { left, cell }: Vicinity,
  probes: Probes,
  other: Plan,
  arcsec = probes.largestRadius,
): Request {
  const near = { cell, arcsec: arcsec + probes.largestShift + positionError(left) + positionError(other) };
  const cover = [...probes.cover(arcsec)];
  const ranges = hasSmallLeaf(other, cell) ? union(cover, rangesOf(cell)) : fillGaps(cover, cell);
  return { ranges, near, checkPositions: true };
}

export function rowsNear(context: Context, other: Plan, request: Request): Promise<Batch> {
  const what = `the rows within ${request.near?.arcsec}″ of one spot in ${request.near && describePixel(request.near.cell)}`;
  return collectAll(context, other, context.rows(other, request), what);
}

/** Gives `combine` the left rows, in pieces if need be, each with the right rows within reach of it. */
export async function* withNearbyRows(
  context: Context,
  vicinity: Vicinity,
  right: Plan,
  left: Batch,
  combine: (left: Batch, right: Batch, probes: Probes) => Batches,
): Batches {
  using probes = probesOf(context, vicinity, left);
  const request = requestNear(vicinity, probes, right);
  let found = await collect(context, context.rows(right, request), RIGHT_BATCHES * context.batchBytes);
  if (found === "too large") {
    using sorted = left.sortByIndex();
    const indexes = sorted.indexes();
    // Rows at one index stay together.
    using first = sorted.slice(
      0,
      firstWhere(indexes.length, (row) => indexes[row] === indexes[indexes.length >> 1] || row > indexes.length >> 1),
    );
    using second = sorted.slice(first.rows, sorted.rows);
    const reached = (rows: Batch): number => {
      using own = probesOf(context, vicinity, rows);
      return area(requestNear(vicinity, own, right).ranges);
    };
    // With a wide radius both halves reach the same rows, and splitting would only read them twice.
    if (first.rows > 0 && Math.min(reached(first), reached(second)) < 0.75 * area(request.ranges)) {
      await using copy = right.op === "runs" ? undefined : await stash(context, right, request);
      yield* withNearbyRows(context, vicinity, copy?.plan ?? right, first, combine);
      return yield* withNearbyRows(context, vicinity, copy?.plan ?? right, second, combine);
    }
    found = await rowsNear(context, right, request);
  }
  using nearby = found ?? emptyBatch(context, right);
  yield* combine(left, nearby, probes);
}
