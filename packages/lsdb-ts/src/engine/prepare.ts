// Some operators need a fact about the whole sky before any task can run. This finds those facts.

import { environmentVariable } from "@lsdb-ts/wasm";
import { refuseIndex } from "../hats/table.js";
import { withColumns } from "../plan/build.js";
import { type CrossmatchPlan, namedInputs, type Plan, type RegionPlan } from "../plan/plan.js";
import { keepColumns, probeColumns } from "../plan/push-down.js";
import { pushFilters } from "../plan/push-filters.js";
import { overlapping } from "../sky/pixel.js";
import { intersect } from "../sky/ranges.js";
import { withJoinedGroups } from "./link-groups.js";
import { withLinks } from "./link-keys.js";
import { lookUp } from "./lookup.js";
import { probeSpec } from "./operators/nearby.js";
import { runJob } from "./run-job.js";
import type { RunOptions } from "./run-options.js";

async function withLookups(plan: RegionPlan): Promise<RegionPlan> {
  let { ranges } = plan;
  for (const lookup of plan.lookups ?? []) ranges = intersect(ranges, await lookUp(lookup));
  return { ...plan, ranges, lookups: undefined, partitions: overlapping(plan.partitions, ranges) };
}

async function withExtent(plan: CrossmatchPlan, options: RunOptions): Promise<CrossmatchPlan> {
  if (plan.extent || (!plan.rule.motion && plan.rule.radiusColumn === undefined)) return plan;
  let [radius, shift] = [0, 0];
  for await (const { extent } of runJob(
    keepColumns(plan.left, probeColumns(plan)),
    { kind: "extent", probes: probeSpec(plan) },
    { stage: "measuring" },
    options,
  )) {
    [radius, shift] = [Math.max(radius, extent?.radius ?? 0), Math.max(shift, extent?.shift ?? 0)];
  }
  return { ...plan, extent: { radius, shift } };
}

async function prepareOne(plan: Plan, options: RunOptions): Promise<Plan> {
  switch (plan.op) {
    case "scan":
      refuseIndex(plan.table);
      return plan;
    case "region":
      return withLookups({ ...plan, partitions: overlapping(plan.input.partitions, plan.ranges) });
    case "steps":
      return { ...plan, partitions: plan.input.partitions };
    case "crossmatch":
      return plan.rivals ? withExtent(plan, options) : plan;
    case "unchosen":
      return { ...plan, pairs: await withExtent(plan.pairs as CrossmatchPlan, options) };
    case "join":
      return plan.reachArcsec === undefined ? withLinks(plan, options) : plan;
    case "groups":
      return withJoinedGroups(plan, options);
    default:
      return plan;
  }
}

/** A plan used twice is prepared once. */
async function prepareAll(plan: Plan, options: RunOptions, done: Map<Plan, Plan>): Promise<Plan> {
  let ready = done.get(plan);
  if (ready) return ready;
  ready = plan;
  for (const [key, input] of namedInputs(plan)) ready = { ...ready, [key]: await prepareAll(input, options, done) };
  ready = await prepareOne(ready, options);
  done.set(plan, ready);
  return ready;
}

/** The plan as it will run. Only tests turn the rewrites off, to show that they change no result. */
export function optimise(plan: Plan, wanted = plan.columns): Plan {
  if (environmentVariable("LSDB_TS_NO_PUSH_DOWN")) return withColumns(plan, wanted);
  return keepColumns(pushFilters(plan), wanted);
}

export async function prepare(plan: Plan, options: RunOptions, wanted = plan.columns): Promise<Plan> {
  options.signal?.throwIfAborted();
  return optimise(await prepareAll(plan, options, new Map()), wanted);
}
