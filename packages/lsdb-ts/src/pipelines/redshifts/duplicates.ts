// Labels duplicates tile by tile. Groups that come near a tile's edge are left to one last task, so none is ever cut.

import { isIn, type Step } from "@lsdb-ts/nested/steps";
import { checkTotal } from "../../engine/batches.js";
import { type Exchange, sizeOf } from "../../engine/exchange/exchange.js";
import type { Run } from "../../engine/exchange/run.js";
import { ownAllowance } from "../../engine/memory.js";
import type { RunOptions } from "../../engine/run-options.js";
import { outputsOf } from "../../engine/scheduler.js";
import { densePartitions } from "../../plan/dense-partitions.js";
import { column } from "../../plan/steps.js";
import type { HealpixPixel } from "../../sky/pixel.js";
import type { Settings } from "./config.js";
import { LABELS } from "./layout.js";
import type { Prepared } from "./prepare.js";
import { addCounts, type Counted, NO_COUNTS, type Phase, type Resolved, resolveDuplicates } from "./stages.js";
import { ROW_COLUMN } from "./tallies.js";

/** Cells of this order are 26″ wide. In smaller ones, most rows would be near an edge. */
const DEEPEST_TILE = 13;

export interface Labelled extends Counted {
  readonly exchange: Exchange;
  readonly tiles: readonly HealpixPixel[];
  readonly groups: number;
}

export async function labelDuplicates(
  prepared: Prepared,
  { rules, mode, ties, seed }: Settings,
  options: RunOptions,
): Promise<Labelled> {
  const { exchange, rows } = prepared;
  const pixelThreshold = Math.ceil(ownAllowance(options).batchBytes / (sizeOf(exchange, "bytes") / rows));
  const { partitions } = await densePartitions(prepared, {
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
    label: string,
    runs: readonly Run[],
    inputs: readonly { tile?: HealpixPixel }[],
  ): Promise<void> => {
    const settings = { exchange: { ...exchange, runs }, rules: tieRules, phases };
    const job = { stage: resolveDuplicates, label, settings, inputs, bytes: sizeOf({ runs }, "bytes") };
    for await (const result of outputsOf(job, options)) results.push(result);
  };
  await resolve(
    "matching",
    exchange.runs,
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
    exchange: { ...exchange, columns: [...exchange.columns, ...LABELS], runs, ties: [ROW_COLUMN] },
    tiles: partitions,
    groups: total("groups"),
  };
}
