// Pairs batches of left rows with every row of another plan that lies near them.

import { openStore, randomId, type Store } from "@lsdb-ts/store";
import { type Batch, type Column, itemAt, type Kernels } from "@lsdb-ts/wasm";
import { type Batches, collect, collectAll, emptyBatch } from "../../engine/batches.js";
import { type Exchange, readExchange } from "../../engine/exchange/exchange.js";
import { spill } from "../../engine/exchange/spill.js";
import type { Context } from "../../engine/stage.js";
import { estimateBytes, planRows, type RowRequest } from "../../plan/operator.js";
import { batchColumns, type Plan } from "../../plan/plan.js";
import { coverageOf, describePixel, type HealpixPixel, overlapping, rangesOf } from "../../sky/pixel.js";
import { area, firstWhere, intersect, type Ranges, union } from "../../sky/ranges.js";
import { isScan } from "../scan/scan.js";
import { isSteps } from "../steps/steps.js";

/** Above this many batches' worth of right rows, the left rows are taken in smaller groups. */
const RIGHT_BATCHES = 6;
/** How far narrowing to float32 can move a position from its spatial index, in arcseconds. */
const FLOAT32_ERROR = 0.06;
/** A leaf no larger than this is about a page of each column, the least that can be read. */
const SMALL_LEAF_ROWS = 4096;
/** With this many right bytes for each left row, it pays to ask for each row's own surroundings and nothing between. */
const SPARSE_BYTES = 2 ** 14;

export type Probes = InstanceType<Kernels["Probes"]>;

/** Where each left row looks. */
export interface Reach {
  /** With a column of radii, this is the largest allowed. */
  readonly radiusArcsec: number;
  readonly radiusColumn?: string;
  /** The arcseconds in one unit of that column. */
  readonly radiusScale?: number;
  readonly motion?: {
    readonly pmra: string;
    readonly pmdec: string;
    /** The milliarcseconds a year in one unit of each column. */
    readonly scales: readonly [number, number];
    readonly years: number;
  };
  /** Moves every row this far north, to where any match is by chance. */
  readonly offsetArcsec?: number;
}

export interface Vicinity {
  readonly left: Plan;
  /** A cell that holds every left row. */
  readonly cell: HealpixPixel;
  readonly rule: Reach;
}

export function probeSpec({ left, rule }: Omit<Vicinity, "cell">): object {
  const { radiusArcsec, radiusColumn, radiusScale, motion, offsetArcsec } = rule;
  return { coordinates: left.coordinates, radiusArcsec, radiusColumn, radiusScale, motion, offsetArcsec };
}

export function probesOf({ wasm }: Context, vicinity: Omit<Vicinity, "cell">, rows: Batch): Probes {
  return new wasm.Probes(rows, JSON.stringify(probeSpec(vicinity)));
}

function positionError({ columns, coordinates }: Plan): number {
  const isNarrow = ({ name, type }: Column): boolean =>
    type === "Float32" && [coordinates?.ra, coordinates?.dec].includes(name);
  return columns.some(isNarrow) ? FLOAT32_ERROR : 0;
}

export function hasSmallLeaves(plan: Plan): boolean {
  if (isSteps(plan)) return hasSmallLeaves(plan.input);
  return (
    isScan(plan) && plan.table.rows !== undefined && plan.table.rows <= SMALL_LEAF_ROWS * plan.table.partitions.length
  );
}

/** Reading across small gaps is cheaper than finding the rows between them. */
function fillGaps(cover: Ranges, cell: HealpixPixel): Ranges {
  const inside = intersect(cover, rangesOf(cell));
  if (inside.length === 0) return cover;
  if (area(inside) * 2 > area(rangesOf(cell))) return union(cover, rangesOf(cell));
  const span = [itemAt(inside, 0), itemAt(inside, inside.length - 1)];
  return area(inside) * 2 > area(span) ? union(cover, span) : cover;
}

/** A small leaf is read whole anyway, so its rows need not be picked out. */
function withWholeLeaves(cover: Ranges, cell: HealpixPixel, other: Plan): Ranges {
  const touched = coverageOf(overlapping(other.partitions, intersect(cover, rangesOf(cell))));
  return union(cover, intersect(touched, rangesOf(cell)));
}

/** Narrows a request to the surroundings of each probe, if the right rows between them would cost far more. */
function tightened(request: RowRequest, probes: Probes, { cell }: Vicinity, right: Plan): RowRequest {
  const share = overlapping(right.partitions, rangesOf(cell)).length / Math.max(right.partitions.length, 1);
  const isSparse = share * estimateBytes(right) > SPARSE_BYTES * probes.count;
  return isSparse ? { ...request, ranges: [...probes.tightCover(probes.largestRadius)] } : request;
}

/** Asks `other` for its rows within `arcsec` of the probes. */
export function requestNear(
  { left, cell }: Vicinity,
  probes: Probes,
  other: Plan,
  arcsec = probes.largestRadius,
): RowRequest {
  const near = { cell, arcsec: arcsec + probes.largestShift + positionError(left) + positionError(other) };
  const cover = [...probes.cover(arcsec)];
  const ranges = hasSmallLeaves(other) ? withWholeLeaves(cover, cell, other) : fillGaps(cover, cell);
  return { ranges, near, checkPositions: true };
}

function describeNear({ near }: RowRequest): string {
  return `the rows within ${near?.arcsec}″ of one spot in ${near && describePixel(near.cell)}`;
}

export function rowsNear(context: Context, other: Plan, request: RowRequest): Promise<Batch> {
  return collectAll(context, batchColumns(other), planRows(context, other, request), describeNear(request));
}

/**
 * Copies rows of a plan to an exchange, from which any part can be read cheaply. In a Parquet file with no
 * page index, reaching a row means decompressing every list before it.
 */
async function copyOf(context: Context, plan: Plan, rows: Batches, folder: Store): Promise<Exchange> {
  const target = { store: folder.spec, order: 0, isBytes: false };
  const { runs } = await spill(context, target, "run", rows);
  return { store: folder.spec, columns: batchColumns(plan), ties: [], runs };
}

/** Returns how many of some sorted rows make about half of them. Rows at one index stay together. */
function halfOf(sorted: Batch): number {
  const indexes = sorted.indexes();
  const middle = itemAt(indexes, indexes.length >> 1);
  return firstWhere(indexes.length, (row) => itemAt(indexes, row) >= middle);
}

type Combine = (left: Batch, right: Batch, probes: Probes) => Batches;

/**
 * Gives `combine` the left rows, in pieces if need be, each with the right rows within reach of it. `copy` holds
 * those right rows, if they have been copied.
 */
export async function* withNearbyRows(
  context: Context,
  vicinity: Vicinity,
  right: Plan,
  left: Batch,
  combine: Combine,
  copy?: Exchange,
): Batches {
  using probes = probesOf(context, vicinity, left);
  const request = requestNear(vicinity, probes, right);
  const fromPlan = (): Batches => planRows(context, right, tightened(request, probes, vicinity, right));
  const read = (): Batches => (copy ? readExchange(context, copy, request.ranges) : fromPlan());
  let found = await collect(context, read(), RIGHT_BATCHES * context.batchBytes);
  if (found === "too large") {
    using sorted = left.sortByIndex();
    using first = sorted.slice(0, halfOf(sorted));
    using second = sorted.slice(first.rows, sorted.rows);
    const reached = (rows: Batch): number => {
      using own = probesOf(context, vicinity, rows);
      return area(requestNear(vicinity, own, right).ranges);
    };
    // With a wide radius both halves reach the same rows, and splitting would only read them twice.
    if (first.rows > 0 && Math.min(reached(first), reached(second)) < 0.75 * area(request.ranges)) {
      const folder = openStore(context.temporary).at(randomId());
      try {
        const shared = copy ?? (await copyOf(context, right, fromPlan(), folder));
        for (const half of [first, second]) yield* withNearbyRows(context, vicinity, right, half, combine, shared);
      } finally {
        await folder.remove();
      }
      return;
    }
    found = await collectAll(context, batchColumns(right), read(), describeNear(request));
  }
  using nearby = found ?? emptyBatch(context, batchColumns(right));
  yield* combine(left, nearby, probes);
}
