// Reduces a whole column to one value, chunk by chunk.

import { itemAt } from "@lsdb-ts/wasm";
import { type Block, bounded, lengthOf, withChunks } from "../block/block.js";
import { CHUNK_BYTES, fromBatch, runSteps, toOneBatch, withKernels } from "../block/bridge.js";
import { rawNumbers, valuesOf } from "../block/cells.js";
import { take } from "../block/take.js";
import { type Code, call, type Reduction, reference, type Scalar } from "../expression/program.js";

function own(values: Block): Code {
  return reference({ column: itemAt(values.columns, 0) });
}

function partials(values: Block, reduction: Reduction): Block {
  return runSteps(values, [{ do: "total", reduction }]);
}

function present(values: Block): Block {
  return runSteps(values, [{ do: "filter", code: call("==", own(values), own(values)) }]);
}

export function quantiles(values: Block, fractions: readonly number[]): (number | null)[] {
  const { chunks } = runSteps(present(values), [{ do: "evaluate", name: "value", code: call("float", own(values)) }]);
  const sorted = new Float64Array(lengthOf({ columns: [], chunks }));
  let start = 0;
  for (const { length, data } of chunks) {
    sorted.set(data.map(rawNumbers)[0] as Float64Array, start);
    start += length;
  }
  sorted.sort();
  return fractions.map((fraction) => {
    const position = fraction * (sorted.length - 1);
    const below = sorted[Math.floor(position)];
    const above = sorted[Math.ceil(position)];
    return below === undefined || above === undefined
      ? null
      : below === above
        ? below
        : below * (1 - (position % 1)) + above * (position % 1);
  });
}

/** Merges the chunks' counts, means and spreads without losing precision to a large mean. */
function moments(values: Block): { count: number; mean: number; squares: number } {
  const perChunk = (reduction: Reduction): number[] => valuesOf(partials(values, reduction)).map(Number);
  const counts = perChunk("count");
  const means = perChunk("mean");
  const spreads = perChunk({ std: 0 });
  const count = counts.reduce((sum, part) => sum + part, 0);
  const mean = counts.reduce((sum, part, at) => sum + (part / count) * itemAt(means, at), 0);
  return {
    count,
    mean,
    squares: counts.reduce(
      (sum, part, at) => sum + part * (itemAt(spreads, at) ** 2 + (itemAt(means, at) - mean) ** 2),
      0,
    ),
  };
}

/** Reduces a block of one column to a value, leaving out nulls and NaN. */
export function total(values: Block, reduction: Reduction): Scalar {
  if (typeof reduction === "object" && "quantile" in reduction)
    return quantiles(values, [reduction.quantile])[0] ?? null;
  if (typeof reduction === "object" || reduction === "mean") {
    const { count, mean, squares } = moments(values);
    if (reduction === "mean") return count > 0 ? mean : null;
    return count > reduction.std ? Math.sqrt(squares / (count - reduction.std)) : null;
  }
  const parts = partials(values, reduction);
  const all = withKernels((wasm) => {
    using batch = toOneBatch(wasm, parts);
    using result = batch.apply(JSON.stringify([{ do: "total", reduction: reduction === "count" ? "sum" : reduction }]));
    return fromBatch(result);
  });
  const [value] = valuesOf(all) as Scalar[];
  return reduction === "count" ? Number(value) : (value ?? null);
}

/** Returns the distinct values of a block's only column, in order of first appearance, without null. */
export function distinct(values: Block): Scalar[] {
  const filled = bounded(runSteps(values, [{ do: "filter", code: call("notna", own(values)) }]), CHUNK_BYTES);
  const firsts = (block: Block): Block => {
    const { rows, offsets } = groupRows(block, false);
    return take(
      block,
      offsets.subarray(0, -1).map((start) => itemAt(rows, start)),
    );
  };
  return valuesOf(
    firsts(
      withChunks(
        filled,
        filled.chunks.flatMap((chunk) => firsts({ ...filled, chunks: [chunk] }).chunks),
      ),
    ),
  ) as Scalar[];
}

/** Returns the rows group by group, and where each group starts. */
export function groupRows(keys: Block, isSorted: boolean): { rows: Uint32Array; offsets: Uint32Array } {
  return withKernels((wasm) => {
    using batch = toOneBatch(wasm, keys);
    using groups = wasm.groupRows(batch, isSorted);
    return { rows: groups.takeFirst(), offsets: groups.takeSecond() };
  });
}
