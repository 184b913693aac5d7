import type { Batch, Kernels } from "@lsdb-ts/wasm";
import type { CrossmatchPlan, PairedShape, UnchosenPlan } from "../../plan/plan.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { type Probes, probeSpec, probesOf, requestNear, rowsNear, withNearbyRows } from "./nearby.js";
import { type Batches, byPartition, type Context, closedBatches, coalesce, type Request } from "./operator.js";

export function layoutOf({ batchBytes }: Context, { keep, outputs, nest }: PairedShape): string {
  return JSON.stringify({
    keep,
    nest,
    batchBytes,
    outputs: [{ from: "left", column: INDEX_COLUMN, name: INDEX_COLUMN }, ...outputs],
  });
}

/** Frees the pairing. */
export async function* pairedBatches(context: Context, started: ReturnType<Kernels["Pairing"]["byKeys"]>): Batches {
  using pairing = started;
  for (let pairs = pairing.nextBatch(); pairs; pairs = pairing.nextBatch()) {
    yield pairs;
    await context.checkpoint();
  }
}

export async function* crossmatch(context: Context, plan: CrossmatchPlan, request: Request): Batches {
  const { left, right, rule, rivals, extent } = plan;
  const spec = JSON.stringify({ ...rule, left: probeSpec(plan), right: right.coordinates });
  for (const [cell, part] of byPartition(plan, { ...request, checkPositions: true })) {
    const vicinity = { left, cell, rule };
    async function* match(rows: Batch, nearby: Batch, probes: Probes): Batches {
      // A rival is within the radius of a right row that is within the radius of a probe, once it too has moved.
      const rivalRows =
        rivals &&
        (await rowsNear(
          context,
          rivals,
          requestNear(vicinity, probes, rivals, 2 * probes.largestRadius + (extent?.shift ?? 0)),
        ));
      yield* pairedBatches(
        context,
        context.wasm.Pairing.nearest(rows, probes, nearby, rivalRows, spec, layoutOf(context, plan)),
      );
    }
    const leftRows =
      rivals || rule.excludeSelf
        ? closedBatches(context, left, part)
        : coalesce(context, context.rows(left, part), context.batchBytes / 2);
    for await (using rows of leftRows) yield* withNearbyRows(context, vicinity, right, rows, match);
  }
}

export async function* unchosen(context: Context, plan: UnchosenPlan, request: Request): Batches {
  const { extent, rule, left } = plan.pairs as CrossmatchPlan;
  const radiusArcsec = (extent?.radius ?? rule.radiusArcsec) + (extent?.shift ?? 0);
  for (const [cell, part] of byPartition(plan, { ...request, checkPositions: true })) {
    const vicinity = { left: plan.input, cell, rule: { radiusArcsec } };
    for await (using rows of closedBatches(context, plan.input, part)) {
      using probes = probesOf(context, vicinity, rows);
      using chosen = await rowsNear(context, plan.pairs, requestNear(vicinity, probes, left));
      const rest = rows.without(chosen);
      if (rest.rows > 0) yield rest;
      else rest.free();
    }
  }
}
