// Cuts a plan into tasks of about the same size: large partitions in pieces, and small ones many at a time.

import { environmentVariable, inParallel, itemAt } from "@lsdb-ts/wasm";
import { describePixel, endOf, type HealpixPixel, startOf } from "../sky/pixel.js";
import type { Ranges } from "../sky/ranges.js";
import { type Cut, cutsIn } from "./operator.js";
import type { Plan } from "./plan.js";

/** With this many tasks for each worker, none is left long alone at the end. */
const TASKS_PER_WORKER = 4;
/** A partition is not cut finer than this, since the pages at each cut are read twice. */
const MIN_PIECE_BYTES = 64 * 2 ** 20;
/** Below this many partitions, a task for each costs nothing that matters. */
const MANY_PARTITIONS = 128;
const GROUP_BYTES = 8 * 2 ** 20;
const MAX_GROUP = 64;

/** A task's share of the sky: some whole partitions, or a piece of one. */
export interface SkySlice {
  readonly cells: readonly HealpixPixel[];
  /** This is set for a piece. */
  readonly within?: Ranges;
}

export function wholeCell(cell: HealpixPixel): SkySlice {
  return { cells: [cell] };
}

/** Only tests set this, to show that results do not depend on how tasks are cut. */
function forcedTaskBytes(): number | undefined {
  return Number(environmentVariable("LSDB_TS_TASK_BYTES")) || undefined;
}

/** Takes partitions of about `bytes` in all some at a time, if they are many and small. */
export function groupCells(cells: readonly HealpixPixel[], bytes: number, workers: number): SkySlice[] {
  const forced = forcedTaskBytes();
  const fitting = ((forced ?? GROUP_BYTES) * cells.length) / bytes;
  const most = cells.length < MANY_PARTITIONS ? 1 : cells.length / (2 * TASKS_PER_WORKER * workers);
  const size = Math.max(Math.floor(Math.min(fitting || 1, MAX_GROUP, forced ? MAX_GROUP : most)), 1);
  return Array.from({ length: Math.ceil(cells.length / size) }, (_, at) => ({
    cells: cells.slice(at * size, (at + 1) * size),
  }));
}

function rowsIn(cuts: readonly Cut[]): number {
  return cuts.reduce((total, { rows }) => total + rows, 0);
}

/** Chooses among a partition's cuts, to make even pieces of about `wantedRows`. */
export function cutCell(cell: HealpixPixel, cuts: readonly Cut[], wantedRows: number): SkySlice[] {
  const total = rowsIn(cuts);
  const step = total / Math.max(Math.round(total / wantedRows), 1);
  const bounds = [startOf(cell)];
  let passed = 0;
  for (const { index, rows } of cuts) {
    passed += rows;
    const isInside = index > itemAt(bounds, bounds.length - 1) && index < endOf(cell) && passed < total;
    if (isInside && passed + rows / 2 >= bounds.length * step) bounds.push(index);
  }
  if (bounds.length === 1) return [wholeCell(cell)];
  return bounds.map((start, at) => ({ cells: [cell], within: [start, bounds[at + 1] ?? endOf(cell)] }));
}

/** Returns how many tasks some rows are worth, which may be more than the partitions that they lie in. */
export function tasksWorth(bytes: number): number {
  return Math.floor(bytes / (forcedTaskBytes() ?? MIN_PIECE_BYTES));
}

/** `bytes` is about what the cells hold in all. Run in order, the slices give the same rows as the cells do. */
export async function cutTasks(
  plan: Plan,
  cells: readonly HealpixPixel[],
  bytes: number,
  workers: number,
): Promise<SkySlice[]> {
  const enough = forcedTaskBytes() ? Number.POSITIVE_INFINITY : workers > 1 ? TASKS_PER_WORKER * workers : 1;
  const wanted = Math.min(tasksWorth(bytes), enough);
  // With few partitions, one of them may hold most of the rows.
  if (wanted < 2 || cells.length >= Math.min(enough, 4 * wanted)) return groupCells(cells, bytes, workers);
  const cuts = await inParallel(cells, (cell) => cutsIn(plan, cell));
  const wantedRows = rowsIn(cuts.flat()) / wanted;
  return cells.flatMap((cell, at) => cutCell(cell, itemAt(cuts, at), wantedRows));
}

/** Counts the partitions that end in a slice, so that progress is told in partitions however they are cut. */
export function partitionsEnded({ cells, within }: SkySlice): number {
  return cells.filter((cell) => !within || within[1] === endOf(cell)).length;
}

export function describeSlice({ cells }: SkySlice): string {
  const first = `the partition ${describePixel(itemAt(cells, 0))}`;
  return cells.length === 1 ? first : `${first} or one of the ${cells.length - 1} after it`;
}
