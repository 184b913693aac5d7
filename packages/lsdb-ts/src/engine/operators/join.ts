import type { JoinPlan } from "../../plan/plan.js";
import { describePixel, type HealpixPixel, rangesOf, startOf, tileOf } from "../../sky/pixel.js";
import { union } from "../../sky/ranges.js";
import { MARGIN_DETAIL, surroundings } from "../../sky/surroundings.js";
import { layoutOf, pairedBatches } from "./crossmatch.js";
import { type Batches, byPartition, type Context, coalesce, collectAll, mapBatches, type Request } from "./operator.js";

function rightRequest({ right, reachArcsec, links }: JoinPlan, cell: HealpixPixel): Request {
  if (reachArcsec === undefined) return { ranges: links?.get(startOf(cell)) ?? [] };
  const home = tileOf(cell, right.partitions);
  if (reachArcsec === 0) return { ranges: rangesOf(home) };
  // No hint that a margin may serve: which rows lie just past the reach would then depend on how it was built.
  return { ranges: union(rangesOf(home), surroundings(home, reachArcsec, MARGIN_DETAIL)) };
}

export async function* join(context: Context, plan: JoinPlan, request: Request): Batches {
  const { Pairing, KeySet } = context.wasm;
  const { left, right, on } = plan;
  const layout = layoutOf(context, plan);
  for (const [cell, part] of byPartition(plan, request)) {
    const what = `the right rows that join ${describePixel(cell)}`;
    for await (using rows of coalesce(context, context.rows(left, part), context.batchBytes / 2)) {
      const candidates = context.rows(right, rightRequest(plan, cell));
      if (typeof on === "string") {
        using others = await collectAll(context, right, candidates, what);
        yield* pairedBatches(context, Pairing.asOf(rows, others, JSON.stringify(on), layout));
      } else {
        using keys = new KeySet(rows, [...on.left]);
        using others = await collectAll(
          context,
          right,
          mapBatches(candidates, (batch) => keys.filter(batch, [...on.right])),
          what,
        );
        yield* pairedBatches(context, Pairing.byKeys(rows, others, [...on.left], [...on.right], layout));
      }
    }
  }
}
