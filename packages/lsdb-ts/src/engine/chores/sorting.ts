// Tasks over the runs of an external sort.
import { openStore } from "@lsdb-ts/store";
import type { Run, RunsPlan } from "../../plan/plan.js";
import { type HealpixPixel, rangesOf } from "../../sky/pixel.js";
import { WHOLE_SKY } from "../../sky/ranges.js";
import type { Context } from "../operators/operator.js";
import { type Measure, writeRun } from "../spill/write-run.js";

export function mergeRuns(
  context: Context,
  plan: RunsPlan,
  { name, runs }: { readonly name: string; readonly runs: readonly Run[] },
): Promise<Run> {
  return writeRun(context.wasm, openStore(plan.store), name, context.rows({ ...plan, runs }, { ranges: WHOLE_SKY }));
}

export async function measureCells(
  context: Context,
  { plan, order, isBytes }: Measure & { readonly plan: RunsPlan },
  cell: HealpixPixel,
): Promise<{ readonly rows: number; readonly amounts: BigUint64Array }> {
  using counts = new context.wasm.CellCounts(order);
  let rows = 0;
  for await (using batch of context.rows(plan, { ranges: rangesOf(cell) })) {
    if (isBytes) counts.addBytes(batch);
    else counts.add(batch);
    rows += batch.rows;
  }
  return { rows, amounts: counts.pairs() };
}
