// Merges the runs of an external sort, a bounded piece at a time.
import { openStore, withSource } from "@lsdb-ts/store";
import { type ByteSource, explain, inputFrom } from "@lsdb-ts/wasm";
import { batchColumns, type Run, type RunsPlan } from "../../plan/plan.js";
import { firstWhere, spans } from "../../sky/ranges.js";
import type { Batches, Context, Request } from "../operators/operator.js";

const FENCE_BYTES = 24;
const FENCES_AT_ONCE = 4096;

interface Block {
  readonly first: bigint;
  readonly last: bigint;
  readonly start: number;
  readonly end: number;
}

/** The blocks that may hold keys from `low` and below `high`. A long run's fences are not all read. */
async function blocksIn(source: ByteSource, run: Run, low: bigint, high: bigint): Promise<Block[]> {
  const fences = async (from: number, to: number): Promise<BigUint64Array> =>
    new BigUint64Array(
      (await source.read(run.bytes + from * FENCE_BYTES, run.bytes + to * FENCE_BYTES)).slice().buffer,
    );
  let [from, to] = [0, run.blocks];
  while (to - from > FENCES_AT_ONCE) {
    const middle = (from + to) >>> 1;
    if (((await fences(middle, middle + 1))[1] ?? 0n) < low) from = middle;
    else to = middle;
  }
  const blocks: Block[] = [];
  // Unless it is the run's first, the block at `from` is below the range, and only says where the next starts.
  for (let start = 0; from < run.blocks; from += FENCES_AT_ONCE) {
    const some = await fences(from, Math.min(from + FENCES_AT_ONCE, run.blocks));
    for (let at = 0; at < some.length; at += 3) {
      const [first = 0n, last = 0n, end = 0n] = some.subarray(at, at + 3);
      if (first >= high) return blocks;
      if (last >= low) blocks.push({ first, last, start, end: Number(end) });
      start = Number(end);
    }
  }
  return blocks;
}

/** Keys at which to cut the range, so that each piece starts about `budget` bytes of blocks. */
function cutsOf(blocks: readonly Block[], low: bigint, high: bigint, budget: number): bigint[] {
  const cuts = [low];
  let bytes = 0;
  for (const { first, start, end } of blocks.toSorted((a, b) => Number(a.first - b.first))) {
    if (bytes >= budget && first > (cuts.at(-1) ?? low)) {
      cuts.push(first);
      bytes = 0;
    }
    bytes += end - start;
  }
  return [...cuts, high];
}

/** Rows come in the order of their keys, then of `ties`, then of the runs. */
export async function* runs(context: Context, plan: RunsPlan, request: Request): Batches {
  const [{ wasm }, store, columns] = [context, openStore(plan.store), JSON.stringify(batchColumns(plan))];
  for (const [low, high] of spans(request.ranges)) {
    const found: [Run, Block[]][] = [];
    for (const run of plan.runs.filter(({ keys }) => keys[0] < high && keys[1] >= low))
      found.push([run, await withSource(store, run.path, (source) => blocksIn(source, run, low, high))]);
    const cuts = cutsOf(
      found.flatMap(([, blocks]) => blocks),
      low,
      high,
      context.batchBytes,
    );
    for (const [at, to] of cuts.slice(1).entries()) {
      const from = cuts[at] ?? low;
      using parts = new wasm.BatchList();
      for (const [run, blocks] of found) {
        const first = blocks[firstWhere(blocks.length, (one) => (blocks[one]?.last ?? 0n) >= from)];
        const last = blocks[firstWhere(blocks.length, (one) => (blocks[one]?.first ?? 0n) >= to) - 1];
        if (!first || !last || last.end <= first.start) continue;
        await withSource(store, run.path, async (source) => {
          const input = await inputFrom(wasm, source, first.start, last.end);
          wasm.Blocks.decode(columns, input, from, to, parts);
        }).catch((error: unknown) => Promise.reject(explain(error, store.describe(run.path))));
      }
      using all = parts.join();
      if (all?.rows) yield plan.ties.length > 0 ? all.sortWithTies([...plan.ties]) : all.sortByIndex();
      await context.checkpoint();
    }
  }
}
