// Finds the friends-of-friends groups that cross from one tile of the sky to another.

import { joinBytes, kernels } from "@lsdb-ts/wasm";
import { resourcesFor } from "../../engine/job.js";
import type { RunOptions } from "../../engine/run-options.js";
import { outputsOf } from "../../engine/scheduler.js";
import { type Context, defineStage } from "../../engine/stage.js";
import { countByCell } from "../../plan/count.js";
import type { SkySlice } from "../../plan/cutting.js";
import { estimateBytes } from "../../plan/operator.js";
import { demandOf, planSource } from "../../plan/source.js";
import { childrenOf, type HealpixPixel, rangesOf, sortPixels } from "../../sky/pixel.js";
import { subtract } from "../../sky/ranges.js";
import { safeWidth } from "../../sky/surroundings.js";
import { probesOf, requestNear, rowsNear } from "../pairing/nearby.js";
import { keepColumns } from "../steps/node.js";
import { type GroupsPlan, positionsIn } from "./node.js";

/** About what grouping takes for each row of a tile. */
const ROW_BYTES = 136;
const DEEPEST_TILE = 24;

/** Returns the links from a tile's groups to rows outside it. */
async function crossingsOf(context: Context, plan: GroupsPlan, cell: HealpixPixel): Promise<BigUint64Array> {
  const { positions, radiusArcsec } = plan;
  const vicinity = { left: positions, cell, rule: { radiusArcsec } };
  const coordinates = JSON.stringify(plan.coordinates);
  using inside = await positionsIn(context, plan, cell);
  using probes = probesOf(context, vicinity, inside);
  const request = requestNear(vicinity, probes, positions);
  using outside = await rowsNear(context, positions, { ...request, ranges: subtract(request.ranges, rangesOf(cell)) });
  using local = outside.rows > 0 ? new context.wasm.LocalGroups(inside, coordinates, radiusArcsec) : undefined;
  return local?.crossings(outside, coordinates) ?? new BigUint64Array();
}

export const findCrossings = defineStage(
  "find crossings",
  async (context: Context, plan: GroupsPlan, { cells }: SkySlice) => {
    const parts: Uint8Array[] = [];
    for (const cell of cells) parts.push(new Uint8Array((await crossingsOf(context, plan, cell)).buffer));
    return { rows: 0, bytes: joinBytes(parts) };
  },
);

/** A tile that is no wider than the radius would only have to read its neighbours too, so it is not cut. */
async function tilesOf(plan: GroupsPlan, maxRows: number, options: RunOptions): Promise<readonly HealpixPixel[]> {
  const indexes = keepColumns(plan.positions, []);
  if (estimateBytes(indexes) / 8 <= maxRows) return plan.partitions;
  const tiles: HealpixPixel[] = [];
  for (let cells = plan.partitions; cells.length > 0; ) {
    const counts = await countByCell(indexes, cells, options);
    const isCut = (cell: HealpixPixel): boolean =>
      (counts.get(cell) ?? 0) > maxRows && cell.order < DEEPEST_TILE && safeWidth(cell.order) > 2 * plan.radiusArcsec;
    for (const cell of counts.keys()) if (!isCut(cell)) tiles.push(cell);
    cells = cells.filter(isCut).flatMap(childrenOf);
  }
  return sortPixels(tiles);
}

export async function withJoinedGroups(plan: GroupsPlan, options: RunOptions): Promise<GroupsPlan> {
  const { budget } = resourcesFor({ ...demandOf(plan), tasks: plan.partitions.length, isCollected: true }, options);
  const tiles = await tilesOf(plan, (2 * budget.roomBytes) / ROW_BYTES, options);
  const source = await planSource({ ...plan, partitions: tiles }, { keepsPartitions: true }, options);
  const job = { ...source, stage: findCrossings, label: "linking", settings: plan };
  const parts: Uint8Array[] = [];
  for await (const { bytes } of outputsOf(job, options)) parts.push(bytes);
  return { ...plan, tiles, joined: kernels().joinGroups(new BigUint64Array(joinBytes(parts).buffer)) };
}
