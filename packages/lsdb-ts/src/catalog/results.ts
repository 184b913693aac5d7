// Brings a plan's rows to the caller.

import type { NestedFrame } from "@lsdb-ts/nested";
import type { RunOptions } from "../engine/run-options.js";
import type { Chunks } from "../formats/writers/writer.js";
import { type PreparedPlan, prepare } from "../operators/prepare.js";
import { refuseLargeResult } from "../plan/cost.js";
import { countByCell, countPrepared } from "../plan/count.js";
import { batchColumns, type Plan } from "../plan/plan.js";
import { planSource, type Slicing } from "../plan/source.js";
import { type FileRequest, fileChunks } from "../sinks/file.js";
import { type RowStream, streamsOf } from "../sinks/streams.js";
import { type HealpixPixel, INDEX_COLUMN, sortPixels } from "../sky/pixel.js";

/** Arrow takes a while to load, and commands that only write files never need it. */
export async function toFrame(plan: Plan, parts: readonly Uint8Array[]): Promise<NestedFrame> {
  return (await import("@lsdb-ts/nested/internal")).frameFromStreams(batchColumns(plan), parts, INDEX_COLUMN);
}

/** Gives the rows in streams that never span two partitions. `cells` may be in any order. */
export async function* streamsByPartition(
  { plan, options }: PreparedPlan,
  slicing: Slicing,
): AsyncGenerator<RowStream, void> {
  yield* streamsOf(await planSource(plan, slicing, options), { label: "computing", isByPartition: true }, options);
}

export async function computePrepared(
  { plan, options }: Pick<PreparedPlan, "plan" | "options">,
  cells?: readonly HealpixPixel[],
): Promise<NestedFrame> {
  const source = await planSource(plan, { cells, isCollected: true }, options);
  await refuseLargeResult(
    plan,
    sortPixels(cells ?? plan.partitions),
    source.resources.budget.resultBytes,
    options.signal,
  );
  const parts: Uint8Array[] = [];
  const request = { label: "computing", isByPartition: cells !== undefined };
  for await (const { bytes } of streamsOf(source, request, options)) parts.push(bytes);
  return toFrame(plan, parts);
}

export async function compute(plan: Plan, options: RunOptions, cells?: readonly HealpixPixel[]): Promise<NestedFrame> {
  await using prepared = await prepare(plan, options);
  return await computePrepared(prepared, cells);
}

export async function* frames(
  plan: Plan,
  options: RunOptions,
  cells?: readonly HealpixPixel[],
): AsyncGenerator<NestedFrame, void> {
  await using prepared = await prepare(plan, options);
  for await (const { bytes } of streamsByPartition(prepared, { cells })) yield await toFrame(plan, [bytes]);
}

export async function head(plan: Plan, count: number, options: RunOptions): Promise<NestedFrame> {
  await using prepared = await prepare(plan, options);
  const parts: Uint8Array[] = [];
  let missing = count;
  for await (const { bytes, rows } of count > 0 ? streamsByPartition(prepared, { isSerial: true }) : []) {
    parts.push(bytes);
    missing -= rows;
    if (missing <= 0) break;
  }
  return (await toFrame(plan, parts)).head(count);
}

/** Returns the partitions that have rows, in order, and how many each has. */
export async function countByPartition(plan: Plan, options: RunOptions): Promise<Map<HealpixPixel, number>> {
  await using prepared = await prepare(plan, options, []);
  return await countByCell(prepared.plan, prepared.plan.partitions, prepared.options);
}

export async function countRows(plan: Plan, options: RunOptions): Promise<number> {
  await using prepared = await prepare(plan, options, []);
  return await countPrepared(prepared.plan, prepared.options);
}

/** Gives the bytes of one file of all the rows. */
export async function* planChunks(plan: Plan, request: FileRequest, options: RunOptions): Chunks {
  await using prepared = await prepare(plan, options);
  yield* fileChunks(await planSource(prepared.plan, {}, prepared.options), request, prepared.options);
}
