import type { Batch } from "@lsdb-ts/wasm";
import { collectAll } from "../../engine/batches.js";
import type { Context } from "../../engine/stage.js";
import { planRows } from "../../plan/operator.js";
import { batchColumns, type Plan, type PlanShape } from "../../plan/plan.js";
import { describePixel, type HealpixPixel, rangesOf } from "../../sky/pixel.js";

/** The rows of its input, each with the id and size of its friends-of-friends group. */
export interface GroupsPlan extends PlanShape {
  readonly op: "groups";
  readonly input: Plan;
  /** The same rows, with only their coordinates. */
  readonly positions: Plan;
  readonly radiusArcsec: number;
  readonly names: readonly [id: string, size: string];
  /** The partitions, cut until the positions in each fit in memory. Preparing the plan sets these. */
  readonly tiles?: readonly HealpixPixel[];
  /** The groups that cross those tiles. Preparing the plan finds them. */
  readonly joined?: BigUint64Array;
}

export function positionsIn(context: Context, { positions }: GroupsPlan, cell: HealpixPixel): Promise<Batch> {
  const rows = planRows(context, positions, { ranges: rangesOf(cell), checkPositions: true });
  return collectAll(context, batchColumns(positions), rows, `the positions in ${describePixel(cell)}`);
}
