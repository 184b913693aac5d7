// Counts the values of one column of a plan in bins.

import { itemAt } from "@lsdb-ts/wasm";
import type { RunOptions } from "../../engine/run-options.js";
import { outputsOf } from "../../engine/scheduler.js";
import { type Context, defineStage } from "../../engine/stage.js";
import type { SkySlice } from "../../plan/cutting.js";
import { byPartition, planRows } from "../../plan/operator.js";
import type { Plan } from "../../plan/plan.js";
import { planSource, rangesOfSlice } from "../../plan/source.js";
import { firstWhere } from "../../sky/ranges.js";
import { closedBatches } from "../pairing/node.js";

export interface Tally {
  /** This includes the rows that have no value or are excluded. */
  rows: number;
  least: number;
  most: number;
  /** How many lie below the first edge, then from each edge to below the next, then at the last edge, then above it. */
  readonly counts: Float64Array;
}

interface Binning {
  readonly plan: Plan;
  readonly column: string;
  readonly edges: Float64Array;
  /** With this, −99 is missing. */
  readonly isNway?: boolean;
}

interface Task extends SkySlice {
  /** Rows to leave out, each an index and then an ordinal, in ascending order. */
  readonly excluded: BigUint64Array;
}

function emptyTally({ edges }: Binning): Tally {
  const counts = new Float64Array(edges.length + 2);
  return { rows: 0, least: Number.POSITIVE_INFINITY, most: Number.NEGATIVE_INFINITY, counts };
}

function addTo(total: Tally, { rows, least, most, counts }: Tally): void {
  total.rows += rows;
  total.least = Math.min(total.least, least);
  total.most = Math.max(total.most, most);
  for (const [bin, count] of counts.entries()) total.counts[bin] = itemAt(total.counts, bin) + count;
}

const tallySlice = defineStage("tally a column", async (context: Context, binning: Binning, task: Task) => {
  const { plan, column, edges, isNway = false } = binning;
  const request = { ranges: rangesOfSlice(task) };
  // Ordinals count from the start of a batch, so it must have every row of each index.
  const sources =
    task.excluded.length > 0
      ? Array.from(byPartition(plan, request), ([, part]) => closedBatches(context, plan, part))
      : [planRows(context, plan, request)];
  const total = emptyTally(binning);
  for (const batches of sources)
    for await (using batch of batches) {
      const found = context.wasm.tallyColumn(batch, column, edges, task.excluded, isNway);
      addTo(total, { rows: batch.rows, least: itemAt(found, 0), most: itemAt(found, 1), counts: found.subarray(2) });
    }
  return total;
});

/** The plan must be prepared. */
export async function tallyOf(
  binning: Binning,
  label: string,
  options: RunOptions,
  excluded: BigUint64Array = new BigUint64Array(),
): Promise<Tally> {
  const source = await planSource(binning.plan, {}, options);
  const placeOf = (index: bigint): number =>
    2 * firstWhere(excluded.length / 2, (row) => itemAt(excluded, 2 * row) >= index);
  const inputs = source.inputs.map((slice): Task => {
    const ranges = rangesOfSlice(slice);
    const [start, end] = [0, ranges.length - 1].map((at) => placeOf(itemAt(ranges, at)));
    return { ...slice, excluded: excluded.slice(start, end) };
  });
  const total = emptyTally(binning);
  const job = { ...source, inputs, stage: tallySlice, label, settings: binning };
  for await (const part of outputsOf(job, options)) addTo(total, part);
  return total;
}
