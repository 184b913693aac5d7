// The caller's side of filling an exchange: it gathers the tasks' runs, and shares the keys out again.

import { openStore, type Store } from "@lsdb-ts/store";
import { itemAt, kernels } from "@lsdb-ts/wasm";
import type { Ranges } from "../../sky/ranges.js";
import { checkTotal } from "../batches.js";
import { digestOf, resumeJob } from "../checkpoints.js";
import type { RunOptions } from "../run-options.js";
import { type Context, defineStage } from "../stage.js";
import { ALL_KEYS, type Exchange, readExchange, sizeOf } from "./exchange.js";
import { areIntact, type Run, writeRun } from "./run.js";
import type { Spilled, SpillTarget } from "./spill.js";

/** Every range of keys reads from every run, so more than this are first merged into longer ones. */
const MAX_RUNS = 256;
const RUNS_PER_MERGE = 32;

export const mergeRuns = defineStage(
  "merge runs",
  async (context: Context, exchange: Exchange, runs: readonly Run[]) => {
    const isInMemory = runs.every(({ place }) => typeof place !== "string");
    const path = isInMemory ? undefined : `merged-${digestOf(runs)}`;
    const rows = readExchange(context, { ...exchange, runs }, ALL_KEYS);
    const run = await writeRun(context.wasm, openStore(exchange.store), path, rows);
    return { rows: run.rows, run };
  },
);

/** Only neighbouring runs are merged, which keeps equal keys in the order of the input. */
async function withFewRuns(exchange: Exchange, checkpoints: Store | undefined, options: RunOptions): Promise<Exchange> {
  if (exchange.runs.length <= MAX_RUNS) return exchange;
  const inputs = Array.from({ length: Math.ceil(exchange.runs.length / RUNS_PER_MERGE) }, (_, at) =>
    exchange.runs.slice(at * RUNS_PER_MERGE, (at + 1) * RUNS_PER_MERGE),
  );
  const settings = { ...exchange, runs: [], ties: [] };
  const job = { stage: mergeRuns, label: "merging", settings, inputs, bytes: sizeOf(exchange, "bytes") };
  const store = openStore(exchange.store);
  const runs: Run[] = [];
  for await (const { run } of resumeJob(job, checkpoints, (kept) => areIntact(store, [kept.run]), options))
    runs.push(run);
  checkTotal("merging", sizeOf({ runs }, "rows"), sizeOf(exchange, "rows"));
  return withFewRuns({ ...exchange, runs }, checkpoints, options);
}

export interface ExchangeDesign extends Pick<SpillTarget, "store" | "order">, Pick<Exchange, "columns"> {
  readonly ties?: readonly string[];
  /** Where merging is recorded, for a run that can be resumed. */
  readonly checkpoints?: Store;
}

export interface Filled {
  readonly exchange: Exchange;
  readonly rows: number;
  /** The sum of the tasks' counts. */
  readonly amounts: BigUint64Array;
}

/** Makes an exchange of what some tasks have spilled. */
export async function gather(
  { store, columns, order, ties = [], checkpoints }: ExchangeDesign,
  spills: AsyncIterable<Spilled> | Iterable<Spilled>,
  options: RunOptions,
): Promise<Filled> {
  using amounts = new (kernels().CellCounts)(order);
  const runs: Run[] = [];
  for await (const spilled of spills) {
    for (const run of spilled.runs) runs.push(run);
    amounts.addPairs(spilled.amounts);
  }
  const exchange = await withFewRuns({ store, columns, ties, runs }, checkpoints, options);
  return { exchange, rows: sizeOf(exchange, "rows"), amounts: amounts.pairs() };
}

/** Cuts the counted keys into ranges of at most `maxAmount` each. A single cell may hold more. */
export function keyRanges(amounts: BigUint64Array, order: number, maxAmount: number): Ranges[] {
  const shift = BigInt(2 * (29 - order));
  const ranges: [start: bigint, end: bigint][] = [];
  let total = 0;
  for (let at = 0; at < amounts.length; at += 2) {
    const cell = itemAt(amounts, at);
    const amount = Number(itemAt(amounts, at + 1));
    const last = ranges.at(-1);
    total += amount;
    if (last && total <= maxAmount) {
      last[1] = (cell + 1n) << shift;
    } else {
      ranges.push([cell << shift, (cell + 1n) << shift]);
      total = amount;
    }
  }
  return ranges;
}
