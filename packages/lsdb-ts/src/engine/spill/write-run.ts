// A run is a temporary file of sorted blocks, and then a fence for each: its first key, last key and end.
import { type Store, withSource, writeChunks } from "@lsdb-ts/store";
import { type Batch, drain, failure, type Kernels, kernels, transferBuffer } from "@lsdb-ts/wasm";
import type { Run } from "../../plan/plan.js";
import { type Batches, type Context, coalesce } from "../operators/operator.js";

/** The batches must be in order, within and between them, and not all empty. They are freed. */
export async function writeRun(
  wasm: Kernels,
  store: Store,
  path: string,
  sorted: Batches | Iterable<Batch>,
): Promise<Run> {
  const [fences, through] = [[] as bigint[], transferBuffer()];
  let [rows, end] = [0, 0n];
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (using batch of sorted) {
      rows += batch.rows;
      using blocks = new wasm.Blocks(batch);
      for (const [at, value] of blocks.fences().entries()) {
        if (at % 3 === 2) end += value;
        fences.push(at % 3 === 2 ? end : value);
      }
      yield* drain(blocks.take(), through);
    }
    yield new Uint8Array(BigUint64Array.from(fences).buffer);
  }
  await writeChunks(store, path, chunks());
  const version = await withSource(store, path, async (source) => source.version);
  return {
    path,
    version,
    rows,
    bytes: Number(end),
    blocks: fences.length / 3,
    keys: [fences[0] ?? 0n, fences.at(-2) ?? 0n],
  };
}

export interface Spilled {
  readonly rows: number;
  readonly runs: readonly Run[];
  /** Cell, amount, cell, amount. */
  readonly amounts: BigUint64Array;
}

export interface Measure {
  /** Amounts are summed over the keys in each cell of this order. */
  readonly order: number;
  readonly isBytes: boolean;
}

/** Sorts rows into as many runs as memory needs, whose paths start with `name`. */
export async function spill(
  context: Context,
  store: Store,
  name: string,
  batches: Batches | Iterable<Batch>,
  { order, isBytes }: Measure,
): Promise<Spilled> {
  using counts = new context.wasm.CellCounts(order);
  const runs: Run[] = [];
  for await (using rows of coalesce(context, batches, 1.5 * context.batchBytes)) {
    if (rows.rows === 0) continue;
    const sorted = rows.sortByIndex();
    if (isBytes) counts.addBytes(sorted);
    else counts.add(sorted);
    runs.push(await writeRun(context.wasm, store, `${name}-${runs.length}`, [sorted]));
    await context.checkpoint();
  }
  return { rows: runs.reduce((total, run) => total + run.rows, 0), runs, amounts: counts.pairs() };
}

/** The runs of many tasks, and the sum of their amounts. */
export async function gatherSpills(
  order: number,
  spills: AsyncIterable<Spilled> | Iterable<Spilled>,
): Promise<Spilled> {
  using amounts = new (kernels().CellCounts)(order);
  const runs: Run[] = [];
  for await (const spilled of spills) {
    for (const run of spilled.runs) runs.push(run);
    amounts.addPairs(spilled.amounts);
  }
  return { runs, rows: runs.reduce((total, run) => total + run.rows, 0), amounts: amounts.pairs() };
}

/** Totals are compared between stages, so that a fault cannot lose rows unseen. */
export function checkTotal(stage: string, found: number, expected: number): void {
  if (found !== expected)
    throw failure(
      "INVALID_DATA",
      `${stage} gave ${found} rows where there should be ${expected}; did an input or a temporary file change during the run?`,
    );
}
