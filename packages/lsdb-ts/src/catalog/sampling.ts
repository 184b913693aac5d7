// Some of a catalog's rows: the last, or a random few.

import { NestedFrame } from "@lsdb-ts/nested";
import { distinctBelow, isSeed, seededRandom } from "@lsdb-ts/nested/steps";
import { checkOptions, checkValue, is, itemAt } from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import { prepare } from "../operators/prepare.js";
import type { Plan } from "../plan/plan.js";
import type { HealpixPixel } from "../sky/pixel.js";
import { emptyFrameOf } from "./functions.js";
import { countByPartition, frames, streamsByPartition, toFrame } from "./results.js";

export async function tail(plan: Plan, count: number, options: RunOptions): Promise<NestedFrame> {
  await using prepared = await prepare(plan, options);
  const cells = count > 0 ? prepared.plan.partitions.toReversed() : [];
  let later = emptyFrameOf(plan);
  let own = emptyFrameOf(plan);
  let current: HealpixPixel | undefined;
  for await (const { cell, bytes } of streamsByPartition(prepared, { cells, keepsPartitions: true, isSerial: true })) {
    if (cell !== current) {
      later = own.concat(later);
      own = own.head(0);
      current = cell;
    }
    if (later.length >= count) break;
    own = own.concat(await toFrame(plan, [bytes])).tail(count);
  }
  return own.concat(later).tail(count);
}

export interface SampleOptions extends RunOptions {
  /** The same seed gives the same rows of the same catalog. */
  readonly seed?: number;
}

/** Every row is equally likely, and none comes twice. They come in the catalog's order. */
export async function sample(plan: Plan, count: number, options: SampleOptions): Promise<NestedFrame> {
  checkValue("the number of rows", count, is.integer(0));
  checkOptions("a sample", options, { ...RUN_CHECKS, seed: isSeed });
  const counts = await countByPartition(plan, options);
  const total = [...counts.values()].reduce((sum, rows) => sum + rows, 0);
  const chosen = distinctBelow(seededRandom(options.seed), total, Math.min(count, total)).sort((a, b) => b - a);
  // The same rows, counted through just the partitions that have any of them.
  const cells: HealpixPixel[] = [];
  const wanted: number[] = [];
  let start = 0;
  let read = 0;
  for (const [cell, rows] of counts) {
    const before = wanted.length;
    while ((chosen.at(-1) ?? total) < start + rows) wanted.push((chosen.pop() as number) - start + read);
    if (wanted.length > before) {
      cells.push(cell);
      read += rows;
    }
    start += rows;
  }
  const parts = [emptyFrameOf(plan)];
  let first = 0;
  let next = 0;
  for await (const frame of frames(plan, options, cells)) {
    const positions: number[] = [];
    while ((wanted[next] ?? read) < first + frame.length) positions.push(itemAt(wanted, next++) - first);
    parts.push(frame.take(positions));
    first += frame.length;
  }
  return NestedFrame.concat(parts);
}
