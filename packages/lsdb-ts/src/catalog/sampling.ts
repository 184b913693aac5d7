// Some of a catalog's rows: the last, or a random few.
import { NestedFrame } from "@lsdb-ts/nested";
import { distinctBelow, isSeed, seededRandom } from "@lsdb-ts/nested/steps";
import { checkOptions, checkValue, is } from "@lsdb-ts/wasm";
import { prepare } from "../engine/prepare.js";
import { runJob } from "../engine/run-job.js";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import type { Plan } from "../plan/plan.js";
import type { HealpixPixel } from "../sky/pixel.js";
import { emptyFrameOf } from "./functions.js";
import { countByPartition, frames, oneAtATime, toFrame } from "./results.js";

export async function tail(plan: Plan, count: number, options: RunOptions): Promise<NestedFrame> {
  const ready = await prepare(plan, options);
  let [later, own] = [emptyFrameOf(plan), emptyFrameOf(plan)];
  let current: HealpixPixel | undefined;
  const schedule = { stage: "computing", cells: count > 0 ? ready.partitions.toReversed() : [] };
  for await (const { cell, bytes } of runJob(ready, { kind: "arrow" }, schedule, oneAtATime(options))) {
    if (cell !== current) [later, own, current] = [own.concat(later), own.head(0), cell];
    if (later.length >= count) break;
    own = own.concat(await toFrame(plan, bytes ? [bytes] : [])).tail(count);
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
  const [cells, wanted]: [HealpixPixel[], number[]] = [[], []];
  let [start, read] = [0, 0];
  for (const [cell, rows] of counts) {
    const before = wanted.length;
    while ((chosen.at(-1) ?? total) < start + rows) wanted.push((chosen.pop() ?? 0) - start + read);
    if (wanted.length > before) [read] = [read + rows, cells.push(cell)];
    start += rows;
  }
  const parts = [emptyFrameOf(plan)];
  let [first, next] = [0, 0];
  for await (const frame of frames(plan, options, cells)) {
    const positions: number[] = [];
    while ((wanted[next] ?? read) < first + frame.length) positions.push((wanted[next++] ?? 0) - first);
    parts.push(frame.take(positions));
    first += frame.length;
  }
  return NestedFrame.concat(parts);
}
