// Labels duplicates tile by tile. Groups that come near a tile's edge are left to one last task, so none is ever cut.
import { isIn, type Step } from "@lsdb-ts/nested/steps";
import type { Store } from "@lsdb-ts/store";
import { addCounts, type Counted, NO_COUNTS, type Phase, type Resolved } from "../../engine/chores/redshifts.js";
import { ownAllowance } from "../../engine/memory.js";
import { runChores } from "../../engine/run-chores.js";
import type { RunOptions } from "../../engine/run-options.js";
import { densePartitions } from "../../engine/spill/dense-partitions.js";
import { checkTotal } from "../../engine/spill/write-run.js";
import { ROW_COLUMN } from "../../engine/tallies.js";
import { estimateBytes } from "../../plan/estimate.js";
import type { Run, RunsPlan } from "../../plan/plan.js";
import { column } from "../../plan/steps.js";
import type { HealpixPixel } from "../../sky/pixel.js";
import { withFewRuns } from "../stages.js";
import type { Settings } from "./config.js";
import { LABELS } from "./layout.js";
import type { Prepared } from "./prepare.js";

/** Cells of this order are 26″ wide. In smaller ones, most rows would be near an edge. */
const DEEPEST_TILE = 13;

export interface Labelled extends Counted {
  readonly plan: RunsPlan;
  readonly groups: number;
}

export async function labelDuplicates(
  sorted: RunsPlan,
  { rows, amounts }: Prepared,
  { rules, mode, ties, seed }: Settings,
  tmp: Store,
  options: RunOptions,
): Promise<Labelled> {
  const plan = await withFewRuns(sorted, { root: tmp, tmp }, options);
  const pixelThreshold = Math.ceil(ownAllowance(options).batchBytes / (estimateBytes(plan) / rows));
  const { partitions } = await densePartitions({ ...plan, store: tmp.spec }, amounts, {
    ...options,
    pixelThreshold,
    highestHealpixOrder: DEEPEST_TILE,
    dropEmptySiblings: false,
  });

  const isRemoving = mode === "concatenate_and_remove_duplicates";
  const removal: Step[] = isRemoving
    ? [{ do: "filter", code: isIn(column("tie_result"), ties === "keep_all" ? [1, 2] : [1]) }]
    : [];
  const phases: Phase[] = [
    { steps: [], probes: { outcomes: { column: "tie_result" } } },
    { steps: removal, probes: {} },
  ];
  const tieRules = {
    radiusArcsec: rules.crossmatch_radius_arcsec,
    priority: rules.tiebreaking_priority,
    typeScores: rules.instrument_type_priority,
    deltaZ: rules.delta_z_threshold,
    drawSeed: isRemoving && ties === "draw_one" ? seed : undefined,
  };
  const results: Resolved[] = [];
  const resolve = async (
    stage: string,
    runs: readonly Run[],
    parts: readonly { tile?: HealpixPixel }[],
  ): Promise<void> => {
    const settings = { store: tmp.spec, plan: { ...plan, store: tmp.spec, runs }, rules: tieRules, phases };
    const job = { chore: "resolveDuplicates", stage, settings, parts, bytes: estimateBytes(settings.plan) } as const;
    for await (const [result] of runChores(job, options)) results.push(result);
  };
  await resolve(
    "matching",
    plan.runs,
    partitions.map((tile) => ({ tile })),
  );
  await resolve(
    "joining",
    results.flatMap(({ open }) => open),
    [{}],
  );
  const total = (measure: "rows" | "groups"): number => results.reduce((sum, result) => sum + result[measure], 0);
  checkTotal("matching", total("rows"), rows);

  const runs = results.flatMap(({ labelled }) => labelled);
  return {
    ...results.reduce(addCounts, NO_COUNTS),
    plan: { ...plan, store: tmp.spec, columns: [...plan.columns, ...LABELS], runs, partitions, ties: [ROW_COLUMN] },
    groups: total("groups"),
  };
}
