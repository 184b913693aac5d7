// Gives rows to a user's function, and takes back what it makes of them.

import { type Batch, batchFromIpc, failure, formatBytes, type LsdbError } from "@lsdb-ts/wasm";
import { type Batches, coalesce, mapBatches } from "../../engine/batches.js";
import { answerWith } from "../../engine/callbacks.js";
import { partitionTooLarge } from "../../engine/memory.js";
import type { Context } from "../../engine/stage.js";
import { byPartition, planRows, type RowRequest } from "../../plan/operator.js";
import { batchColumns, type Plan } from "../../plan/plan.js";
import { describePixel, type HealpixPixel, overlapping, rangesOf } from "../../sky/pixel.js";
import { withNearbyRows } from "../pairing/nearby.js";
import type { CallPlan } from "./node.js";

function pixelIn(plan: Plan, cell: HealpixPixel): HealpixPixel {
  return overlapping(plan.partitions, rangesOf(cell))[0] ?? cell;
}

async function* ask(context: Context, plan: CallPlan, cell: HealpixPixel, streams: Uint8Array[][]): Batches {
  const inputs = [plan.input, ...(plan.other ? [plan.other] : [])].map((input, at) => ({
    columns: batchColumns(input),
    streams: streams[at] ?? [],
    pixel: pixelIn(input, cell),
  }));
  const { id, recipe } = plan.callback;
  const call = { id, cell, inputs, columns: batchColumns(plan) };
  const func = recipe && (await (await import("./user-functions.js")).loadFunction(recipe));
  for (const pieces of await (func ? answerWith(func, call) : context.call(call)))
    yield batchFromIpc(context.wasm, pieces);
}

async function streamsIn(context: Context, plan: Plan, cell: HealpixPixel): Promise<Uint8Array[]> {
  const streams: Uint8Array[] = [];
  let bytes = 0;
  for await (using batch of planRows(context, plan, { ranges: rangesOf(cell) })) {
    bytes += batch.bytes;
    if (bytes > context.wholeBytes)
      throw partitionTooLarge(describePixel(cell), `over ${formatBytes(bytes)}`, context.wholeBytes);
    streams.push(batch.toIpc());
  }
  return streams;
}

async function* askOfPartition(context: Context, plan: CallPlan, cell: HealpixPixel): Batches {
  const { input, other } = plan;
  if (plan.inPieces) {
    for await (using rows of planRows(context, input, { ranges: rangesOf(cell) }))
      yield* ask(context, plan, cell, [[rows.toIpc()]]);
    return;
  }
  const streams = [
    await streamsIn(context, input, cell),
    ...(other ? [await streamsIn(context, other, pixelIn(other, cell))] : []),
  ];
  yield* ask(context, plan, cell, streams);
}

/** Searches and matches find rows by their index, so a function must not move them. */
function checkPlaces(plan: CallPlan, cell: HealpixPixel, rows: Batch): void {
  const moved = (detail: string): Error =>
    failure("USER_FUNCTION", `in the partition ${describePixel(cell)}, the function moved rows on the sky (${detail})`);
  try {
    using inside = rows.within(BigUint64Array.from(rangesOf(cell)));
    if (inside.rows < rows.rows) throw moved("some left the partition");
    if (plan.coordinates) rows.checkPositions(JSON.stringify(plan.coordinates));
  } catch (error) {
    throw (error as LsdbError).code === "INVALID_DATA"
      ? moved("their coordinates no longer agree with _healpix_29")
      : error;
  }
}

export async function* callRows(context: Context, plan: CallPlan, request: RowRequest): Batches {
  const { input, other, nearbyArcsec } = plan;
  for (const [cell, part] of byPartition(plan, request)) {
    if (plan.isWhole) {
      yield* mapBatches(askOfPartition(context, plan, cell), (rows) => {
        checkPlaces(plan, cell, rows);
        return rows.within(BigUint64Array.from(part.ranges));
      });
    } else if (other && nearbyArcsec !== undefined) {
      const vicinity = { left: input, cell, rule: { radiusArcsec: nearbyArcsec } };
      for await (using rows of coalesce(
        context,
        planRows(context, input, { ...part, checkPositions: true }),
        context.batchBytes / 2,
      )) {
        yield* withNearbyRows(context, vicinity, other, rows, (left, right) =>
          ask(context, plan, cell, [[left.toIpc()], right.rows > 0 ? [right.toIpc()] : []]),
        );
      }
    } else {
      for await (using rows of planRows(context, input, part)) yield* ask(context, plan, cell, [[rows.toIpc()]]);
    }
  }
}
