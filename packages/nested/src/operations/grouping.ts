// Runs groupings on a frame, chunk by chunk.
import { type Batch, failure, itemAt } from "@lsdb-ts/wasm";
import { type Block, bounded, project } from "../block/block.js";
import { CHUNK_BYTES, fromBatch, MAX_BYTES_AT_ONCE, mapBatches, withKernels } from "../block/bridge.js";
import { rawNumbers, valuesOf } from "../block/cells.js";
import { take } from "../block/take.js";
import {
  type DropDuplicatesOptions,
  distinctGrouping,
  duplicateKeys,
  type Grouping,
  ROW_NUMBER,
} from "../steps/grouping.js";
import type { Summarising } from "../steps/histogram.js";
import { stepInputs } from "../steps/inputs.js";
import { type FrameState, withBlock } from "./state.js";

export function grouped(block: Block, { before, read, aggregation, after }: Grouping): Block {
  const { inputs, steps } = stepInputs(block.columns, before, read);
  return withKernels((wasm) => {
    using aggregator = new wasm.Aggregator(JSON.stringify(aggregation));
    using partials = new wasm.BatchList();
    let rowsBefore = 0;
    mapBatches(bounded(project(block, inputs), CHUNK_BYTES), (batch) => {
      using prepared = batch.apply(JSON.stringify(steps));
      using numbered = wasm.withRowNumbers(prepared, ROW_NUMBER, BigInt(rowsBefore));
      using partial = aggregator.partial(numbered);
      rowsBefore += batch.rows;
      partials.push(partial);
      if (partials.bytes > MAX_BYTES_AT_ONCE)
        throw failure(
          "TOO_LARGE",
          "these groups take over 1 GiB, which is too much for a frame; group a catalog instead",
        );
    });
    using all = partials.join() as Batch;
    using groups = aggregator.merge(all, true);
    using result = groups.apply(JSON.stringify(after));
    return fromBatch(result);
  });
}

export function summarised<Result>(block: Block, work: Summarising<Result>): Result {
  let next = work.next();
  while (!next.done) {
    const groups = grouped(block, next.value);
    next = work.next(groups.columns.map((_, at) => valuesOf(groups, at)));
  }
  return next.value;
}

export function withoutDuplicates(state: FrameState, options: DropDuplicatesOptions): FrameState {
  const { block, index } = state;
  const keys = duplicateKeys({ columns: block.columns, index }, options);
  const { length, data } = itemAt(grouped(block, distinctGrouping(keys, [], options.keep)).chunks, 0);
  const numbers = rawNumbers(itemAt(data, 0)) as BigInt64Array;
  return withBlock(state, take(block, Uint32Array.from(numbers.subarray(0, length), Number).sort()));
}
