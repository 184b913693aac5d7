// Counts the rows of a source.

import { itemAt } from "@lsdb-ts/wasm";
import type { Batches } from "../engine/batches.js";
import type { RunOptions } from "../engine/run-options.js";
import { outputsOf, runJob } from "../engine/scheduler.js";
import { type Context, defineStage } from "../engine/stage.js";
import type { HealpixPixel } from "../sky/pixel.js";
import type { SkySlice } from "./cutting.js";
import type { Plan } from "./plan.js";
import { eachPartition, type Feeding, planSource, type Slice, type Source, sliceRows } from "./source.js";

export async function countBatches(batches: Batches): Promise<number> {
  let rows = 0;
  for await (using batch of batches) rows += batch.rows;
  return rows;
}

export const countSlice = defineStage(
  "count rows",
  async (context: Context, { feed, isByPartition }: Feeding, slice: Slice) => {
    const counts: number[] = [];
    for (const part of isByPartition ? eachPartition(slice) : [slice])
      counts.push(await countBatches(sliceRows(context, feed, part)));
    return { rows: counts.reduce((total, rows) => total + rows, 0), counts };
  },
);

export async function countSource(source: Source, label: string, options: RunOptions): Promise<number> {
  const job = { ...source, stage: countSlice, label, settings: { feed: source.feed } };
  let total = 0;
  for await (const { rows } of outputsOf(job, options)) total += rows;
  return total;
}

export async function countPrepared(plan: Plan, options: RunOptions): Promise<number> {
  return countSource(await planSource(plan, {}, options), "counting", options);
}

/** Returns those of the cells that hold rows of a prepared plan, in order, and how many each holds. */
export async function countByCell(
  plan: Plan,
  cells: readonly HealpixPixel[],
  options: RunOptions,
): Promise<Map<HealpixPixel, number>> {
  const source = await planSource(plan, { cells }, options);
  const job = { ...source, stage: countSlice, label: "counting", settings: { feed: source.feed, isByPartition: true } };
  const totals = new Map<HealpixPixel, number>();
  for await (const [{ counts }, slice] of runJob(job, options))
    for (const [at, rows] of counts.entries()) {
      const cell = itemAt((slice as SkySlice).cells, at);
      if (rows > 0) totals.set(cell, (totals.get(cell) ?? 0) + rows);
    }
  return totals;
}
