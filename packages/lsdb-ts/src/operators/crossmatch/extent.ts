// Measures how far the left rows of a match look and move, where that differs from row to row.

import type { RunOptions } from "../../engine/run-options.js";
import { outputsOf } from "../../engine/scheduler.js";
import { type Context, defineStage } from "../../engine/stage.js";
import type { SkySlice } from "../../plan/cutting.js";
import { planRows } from "../../plan/operator.js";
import type { Plan } from "../../plan/plan.js";
import { planSource, rangesOfSlice } from "../../plan/source.js";
import { probeSpec } from "../pairing/nearby.js";
import { keepColumns } from "../steps/node.js";
import { type CrossmatchPlan, probeColumns } from "./node.js";

export const measureExtent = defineStage(
  "measure extent",
  async (context: Context, { plan, spec }: { readonly plan: Plan; readonly spec: string }, slice: SkySlice) => {
    const found = { rows: 0, radius: 0, shift: 0 };
    for await (using batch of planRows(context, plan, { ranges: rangesOfSlice(slice), checkPositions: true })) {
      using probes = new context.wasm.Probes(batch, spec);
      found.rows += batch.rows;
      found.radius = Math.max(found.radius, probes.largestRadius);
      found.shift = Math.max(found.shift, probes.largestShift);
    }
    return found;
  },
);

export async function withExtent(match: CrossmatchPlan, options: RunOptions): Promise<CrossmatchPlan> {
  if (match.extent || (!match.rule.motion && match.rule.radiusColumn === undefined)) return match;
  const plan = keepColumns(match.left, probeColumns(match));
  const settings = { plan, spec: JSON.stringify(probeSpec(match)) };
  const job = { ...(await planSource(plan, {}, options)), stage: measureExtent, label: "measuring", settings };
  const extent = { radius: 0, shift: 0 };
  for await (const { radius, shift } of outputsOf(job, options)) {
    extent.radius = Math.max(extent.radius, radius);
    extent.shift = Math.max(extent.shift, shift);
  }
  return { ...match, extent };
}
