// Operators that need no more than the batch in hand.
import { failure, LsdbError } from "@lsdb-ts/wasm";
import type { ConcatPlan, MarginPlan, RegionPlan, StepsPlan } from "../../plan/plan.js";
import { overlapping } from "../../sky/pixel.js";
import { intersect } from "../../sky/ranges.js";
import { MARGIN_DETAIL, surroundings } from "../../sky/surroundings.js";
import { type Batches, byPartition, type Context, mapBatches, type Request } from "./operator.js";

export async function* region(context: Context, plan: RegionPlan, request: Request): Batches {
  const { shape, input } = plan;
  const ranges = intersect(request.ranges, plan.ranges);
  if (ranges.length === 0) return;
  if (!shape) return yield* context.rows(input, { ...request, ranges });
  using test = new context.wasm.Region(JSON.stringify(shape));
  yield* mapBatches(context.rows(input, { ...request, ranges, checkPositions: true }), (batch) =>
    test.filter(batch, JSON.stringify(plan.coordinates)),
  );
}

export function steps(context: Context, plan: StepsPlan, request: Request): Batches {
  const json = JSON.stringify(plan.steps);
  return mapBatches(context.rows(plan.input, request), (batch) => {
    try {
      return batch.apply(json);
    } catch (error) {
      if (!(error instanceof LsdbError) || error.row === undefined) throw error;
      // A place in a batch means nothing to the user, but the row's index finds it.
      throw failure(error.code, `${error.reason}, in the row whose _healpix_29 is ${batch.indexes()[error.row - 1]}`, {
        column: error.column,
      });
    }
  });
}

export async function* concat(context: Context, plan: ConcatPlan, request: Request): Batches {
  for (const [, part] of byPartition(plan, request)) {
    yield* context.rows(plan.left, part);
    yield* context.rows(plan.right, part);
  }
}

export async function* margin(context: Context, plan: MarginPlan, request: Request): Batches {
  for (const cell of overlapping(plan.partitions, request.ranges))
    yield* context.rows(plan.input, { ranges: surroundings(cell, plan.arcsec, MARGIN_DETAIL) });
}
