// Chooses partitions for an exchange that is keyed by the spatial index.
// Rows are counted coarsely as they are sorted, and again more finely only if need be.

import { kernels } from "@lsdb-ts/wasm";
import { type Exchange, readExchange, sizeOf } from "../engine/exchange/exchange.js";
import type { Filled } from "../engine/exchange/gather.js";
import type { Measure } from "../engine/exchange/spill.js";
import type { RunOptions } from "../engine/run-options.js";
import { outputsOf } from "../engine/scheduler.js";
import { type Context, defineStage } from "../engine/stage.js";
import { choosePartitions, Histogram, refuseOverfull } from "../hats/choose-partitions.js";
import { BASE_PIXELS, childrenOf, type HealpixPixel, rangesOf } from "../sky/pixel.js";

const FIRST_ORDER = 7;
const ORDERS_PER_RECOUNT = 3;

/** These mean what they do for an import. */
export interface PartitionChoices extends RunOptions {
  readonly pixelThreshold?: number;
  readonly bytePixelThreshold?: number;
  readonly lowestHealpixOrder?: number;
  readonly highestHealpixOrder?: number;
  readonly constantHealpixOrder?: number;
  readonly dropEmptySiblings?: boolean;
}

function ordersOf({
  constantHealpixOrder: constant,
  lowestHealpixOrder: lowest = 0,
  highestHealpixOrder: highest,
}: PartitionChoices): [lowest: number, highest: number] {
  return [constant ?? lowest, constant ?? highest ?? Math.max(10, lowest)];
}

export function firstMeasure(options: PartitionChoices): Measure {
  const [lowest, highest] = ordersOf(options);
  return {
    order: Math.min(highest, Math.max(FIRST_ORDER, lowest + 1)),
    isBytes: options.bytePixelThreshold !== undefined,
  };
}

export const measureCells = defineStage(
  "measure cells",
  async (
    context: Context,
    { exchange, order, isBytes }: Measure & { readonly exchange: Exchange },
    cell: HealpixPixel,
  ) => {
    using counts = new context.wasm.CellCounts(order);
    let rows = 0;
    for await (using batch of readExchange(context, exchange, rangesOf(cell))) {
      counts.addKeyed(batch, isBytes);
      rows += batch.rows;
    }
    return { rows, amounts: counts.pairs() };
  },
);

async function recount(exchange: Exchange, measure: Measure, options: RunOptions): Promise<Histogram> {
  using total = new (kernels().CellCounts)(measure.order);
  const workload = { inputs: BASE_PIXELS.flatMap(childrenOf), bytes: sizeOf(exchange, "bytes") };
  const settings = { ...measure, exchange: { ...exchange, ties: [] } };
  for await (const { amounts } of outputsOf({ ...workload, stage: measureCells, label: "counting", settings }, options))
    total.addPairs(amounts);
  return new Histogram(measure.order, total.pairs());
}

/** The exchange was counted by `firstMeasure`. A cell of the highest order may be over the threshold. */
export async function densePartitions(
  { exchange, amounts }: Filled,
  options: PartitionChoices,
): Promise<{ partitions: HealpixPixel[]; histogram: Histogram; threshold: number }> {
  const [lowestOrder, highest] = ordersOf(options);
  const { order, isBytes } = firstMeasure(options);
  const threshold =
    lowestOrder === highest
      ? Number.POSITIVE_INFINITY
      : (options.bytePixelThreshold ?? options.pixelThreshold ?? 1_000_000);
  let histogram = new Histogram(order, amounts);
  while (histogram.largest > threshold && histogram.order < highest)
    histogram = await recount(
      exchange,
      { order: Math.min(histogram.order + ORDERS_PER_RECOUNT, highest), isBytes },
      options,
    );
  const partitions = choosePartitions(histogram, {
    threshold,
    lowestOrder,
    dropEmptySiblings: options.dropEmptySiblings ?? true,
  });
  return { partitions, histogram, threshold };
}

export async function partitionsFor(sorted: Filled, options: PartitionChoices): Promise<HealpixPixel[]> {
  const { partitions, histogram, threshold } = await densePartitions(sorted, options);
  const { isBytes } = firstMeasure(options);
  const raise = isBytes ? "--byte-threshold (bytePixelThreshold)" : "--threshold (pixelThreshold)";
  const advice = `raise ${raise} to ${histogram.largest}, or raise --highest-order (highestHealpixOrder) unless those rows share one position`;
  refuseOverfull(histogram, partitions, threshold, advice, isBytes ? "bytes" : "rows");
  return partitions;
}
