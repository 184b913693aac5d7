// What a plan will read and hold, worked out from its files' footers.

import { formatBytes, inParallel } from "@lsdb-ts/wasm";
import { checkCancelled } from "../engine/cancellation.js";
import { partitionTooLarge, resultTooLarge } from "../engine/memory.js";
import { combineStatistics, leafColumns, readStatistics, sizeInMemory } from "../hats/statistics.js";
import type { StoredTable } from "../hats/table.js";
import { batchColumns, type Plan } from "../plan/plan.js";
import { coverageOf, describePixel, type HealpixPixel, overlapping } from "../sky/pixel.js";
import { intersect, type Ranges, WHOLE_SKY } from "../sky/ranges.js";
import { allTraits, estimateBytes, inputsOf, traitsOf } from "./operator.js";

/** The properties give only a stored size, and rows can take this many times as much in memory. */
const MAX_EXPANSION = 4;
const FOOTERS_AT_ONCE = 32;

/** Of the columns that are read. */
export interface PartitionSize extends HealpixPixel {
  readonly rows: number;
  readonly diskBytes: number;
  readonly memoryBytes: number;
}

function* scansIn(plan: Plan, within: Ranges): Generator<[Plan, StoredTable, HealpixPixel]> {
  const covered = intersect(within, coverageOf(plan.partitions));
  const { table, exchangedInput } = traitsOf(plan);
  if (table) for (const cell of overlapping(plan.partitions, covered)) yield [plan, table, cell];
  for (const input of inputsOf(plan)) yield* scansIn(input, input === exchangedInput ? WHOLE_SKY : covered);
}

async function partitionSize(scan: Plan, table: StoredTable, cell: HealpixPixel): Promise<PartitionSize> {
  const columns = batchColumns(scan);
  const groups = await readStatistics(table, cell, columns);
  const leaves = leafColumns(columns).map(({ name, type }) => ({ type, ...combineStatistics(groups, name) }));
  const counts = groups.map((group) => Math.min(...[...group.columns.values()].map(({ row_count }) => row_count)));
  return {
    order: cell.order,
    pixel: cell.pixel,
    rows: counts.reduce((total, rows) => total + rows, 0),
    diskBytes: leaves.reduce((total, leaf) => total + leaf.disk_bytes, 0),
    memoryBytes: leaves.reduce((total, leaf) => total + sizeInMemory(leaf.type, leaf), 0),
  };
}

/** Each stored partition that the plan reads, taken whole, and how many of them there are in all. */
export async function* partitionSizes(
  plan: Plan,
  cells: readonly HealpixPixel[],
  signal?: AbortSignal,
): AsyncGenerator<[PartitionSize, count: number], void> {
  const reads = [...scansIn(plan, coverageOf(cells))];
  for (let start = 0; start < reads.length; start += FOOTERS_AT_ONCE) {
    await checkCancelled(signal);
    for (const size of await inParallel(reads.slice(start, start + FOOTERS_AT_ONCE), (read) => partitionSize(...read)))
      yield [size, reads.length];
  }
}

/** Whether its result is as large as the partitions that it reads. */
function keepsEverything(plan: Plan): boolean {
  return allTraits(plan).every(({ keepsRows }) => keepsRows);
}

/** Where its size cannot be known beforehand, a result is refused as soon as it outgrows `most`. */
export async function refuseLargeResult(
  plan: Plan,
  cells: readonly HealpixPixel[],
  most: number,
  signal?: AbortSignal,
): Promise<void> {
  if (MAX_EXPANSION * estimateBytes(plan) < most || !keepsEverything(plan)) return;
  const sizes: number[] = [];
  let bytes = 0;
  for await (const [{ memoryBytes }, count] of partitionSizes(plan, cells, signal)) {
    bytes += memoryBytes;
    if (sizes.push(memoryBytes) >= Math.min(count, FOOTERS_AT_ONCE) && bytes > most)
      throw resultTooLarge((bytes * count) / sizes.length, most);
  }
}

/**
 * At most how large a partition the plan gives whole to a function, or 0 if none can reach `negligible`.
 * One that is sure to be over `most` is refused.
 */
export async function largestWhole(
  plan: Plan,
  cells: readonly HealpixPixel[],
  [negligible, most]: readonly [number, number],
  signal?: AbortSignal,
): Promise<number> {
  let largest = 0;
  const wholeInputs = allTraits(plan).flatMap(({ wholeInput }) => wholeInput ?? []);
  for (const input of wholeInputs.filter((own) => MAX_EXPANSION * estimateBytes(own) > negligible)) {
    for await (const [size] of partitionSizes(input, cells, signal)) {
      if (size.memoryBytes > most && keepsEverything(input))
        throw partitionTooLarge(describePixel(size), `about ${formatBytes(size.memoryBytes)}`, most);
      largest = Math.max(largest, Math.min(size.memoryBytes, most));
    }
  }
  return largest;
}
