import type { Batch } from "@lsdb-ts/wasm";
import type { CrossmatchPlan } from "../../plan/plan.js";
import { INDEX_COLUMN, overlapping, rangesOf } from "../../sky/pixel.js";
import { intersect } from "../../sky/ranges.js";
import { withNearbyRows } from "./nearby.js";
import { type Batches, type Context, coalesce, type Request } from "./operator.js";

export async function* crossmatch(context: Context, plan: CrossmatchPlan, request: Request): Batches {
  const spec = JSON.stringify({
    criteria: plan.criteria,
    left: plan.left.coordinates,
    right: plan.right.coordinates,
    outputs: [{ from: "left", column: INDEX_COLUMN, name: INDEX_COLUMN }, ...plan.outputs],
    batchBytes: context.batchBytes,
  });
  async function* match(left: Batch, right: Batch): Batches {
    using matching = new context.wasm.Crossmatch(left, right, spec);
    for (let pairs = matching.nextBatch(); pairs; pairs = matching.nextBatch()) {
      yield pairs;
      await context.checkpoint();
    }
  }
  for (const cell of overlapping(plan.partitions, request.ranges)) {
    const vicinity = { left: plan.left, right: plan.right, cell, arcsec: plan.criteria.radiusArcsec };
    const leftRows = context.rows(plan.left, {
      ...request,
      ranges: intersect(request.ranges, rangesOf(cell)),
      checkPositions: true,
    });
    for await (using left of coalesce(context, leftRows, context.batchBytes / 2))
      yield* withNearbyRows(context, vicinity, left, match);
  }
}
