// Groups the partitions of a request, so that small leaves on the other side are read once for several.

import { type Batches, coalesce } from "../../engine/batches.js";
import type { Context } from "../../engine/stage.js";
import { byPartition, planRows, type RowRequest } from "../../plan/operator.js";
import type { Plan } from "../../plan/plan.js";
import { contains, type HealpixPixel } from "../../sky/pixel.js";
import { union } from "../../sky/ranges.js";
import { hasSmallLeaves } from "./nearby.js";
import { rowsInTurn } from "./node.js";

/** Neighbouring partitions that are matched as one, and a cell that holds them all. */
export interface Neighbourhood {
  cell: HealpixPixel;
  readonly parts: RowRequest[];
}

/** Returns the smallest cell that holds both, if they lie in the same base cell. */
function commonAncestor(a: HealpixPixel, b: HealpixPixel): HealpixPixel | undefined {
  if (contains(a, b)) return a;
  return a.order === 0 ? undefined : commonAncestor({ order: a.order - 1, pixel: Math.floor(a.pixel / 4) }, b);
}

/** Matched one by one, small right leaves would each be read again for every neighbour. */
export function neighbourhoodsOf(plan: Plan, rights: readonly Plan[], request: RowRequest): Neighbourhood[] {
  const mayMerge = rights.every(hasSmallLeaves);
  const neighbourhoods: Neighbourhood[] = [];
  for (const [cell, part] of byPartition(plan, { ...request, checkPositions: true })) {
    const last = neighbourhoods.at(-1);
    const ancestor = last && mayMerge ? commonAncestor(last.cell, cell) : undefined;
    if (last && ancestor) {
      last.cell = ancestor;
      last.parts.push(part);
    } else {
      neighbourhoods.push({ cell, parts: [part] });
    }
  }
  return neighbourhoods;
}

/** What a kernel keeps for each left row while it searches, such as its error and its measurements. */
const BYTES_PER_LEFT_ROW = 128;

/** Gives a neighbourhood's rows of `left`, an input of `plan`, in batches few enough to keep facts about each. */
export async function* leftSlices(context: Context, plan: Plan, left: Plan, { parts }: Neighbourhood): Batches {
  const most = Math.ceil(context.batchBytes / BYTES_PER_LEFT_ROW);
  // An input with the same partitions keeps their order by itself, and may then take them as one neighbourhood too.
  const rows =
    left.partitions === plan.partitions
      ? planRows(context, left, {
          ...parts[0],
          ranges: union(
            parts.flatMap(({ ranges }) => ranges),
            [],
          ),
        })
      : rowsInTurn(context, left, parts);
  for await (using batch of coalesce(context, rows, context.batchBytes))
    for (let start = 0; start < batch.rows; start += most) yield batch.slice(start, Math.min(start + most, batch.rows));
}
