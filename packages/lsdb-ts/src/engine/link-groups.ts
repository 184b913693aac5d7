// Finds the friends-of-friends groups that cross from one tile of the sky to another.
import { joinBytes, kernels } from "@lsdb-ts/wasm";
import { estimateBytes } from "../plan/estimate.js";
import type { GroupsPlan, Plan } from "../plan/plan.js";
import { keepColumns } from "../plan/push-down.js";
import { childrenOf, type HealpixPixel, sortPixels } from "../sky/pixel.js";
import { safeWidth } from "../sky/surroundings.js";
import { resourcesFor, runJob } from "./run-job.js";
import type { RunOptions } from "./run-options.js";

/** What grouping takes for each row of a tile. */
const ROW_BYTES = 136;
const DEEPEST_TILE = 24;

/** A tile that is no wider than the radius would only have to read its neighbours too. */
async function tilesOf(plan: GroupsPlan, mostRows: number, options: RunOptions): Promise<readonly HealpixPixel[]> {
  const [rows, tiles]: [Plan, HealpixPixel[]] = [keepColumns(plan.positions, []), []];
  if (estimateBytes(rows) / 8 <= mostRows) return plan.partitions;
  for (let cells = plan.partitions; cells.length > 0; ) {
    const counts = new Map<HealpixPixel, number>();
    for await (const piece of runJob(rows, { kind: "count" }, { stage: "counting", cells }, options))
      counts.set(piece.cell, (counts.get(piece.cell) ?? 0) + piece.rows);
    const isCut = (cell: HealpixPixel): boolean =>
      (counts.get(cell) ?? 0) > mostRows && cell.order < DEEPEST_TILE && safeWidth(cell.order) > 2 * plan.radiusArcsec;
    for (const cell of counts.keys()) if (!isCut(cell)) tiles.push(cell);
    cells = cells.filter(isCut).flatMap(childrenOf);
  }
  return sortPixels(tiles);
}

export async function withJoinedGroups(plan: GroupsPlan, options: RunOptions): Promise<GroupsPlan> {
  const { budget } = await resourcesFor(plan, { kind: "crossings" }, { isCollected: true }, options);
  const tiles = await tilesOf(plan, (2 * budget.roomBytes) / ROW_BYTES, options);
  const parts: Uint8Array[] = [];
  const linking = runJob(
    keepColumns(plan, plan.columns),
    { kind: "crossings" },
    { stage: "linking", cells: tiles },
    options,
  );
  for await (const { numbers = new BigUint64Array() } of linking) parts.push(new Uint8Array(numbers.buffer));
  return { ...plan, tiles, joined: kernels().joinGroups(new BigUint64Array(joinBytes(parts).buffer)) };
}
