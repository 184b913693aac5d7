// An exchange regroups rows by a key. Tasks spill sorted runs into it, and later tasks each read a range of keys.

import { openStore, type StoreSpec } from "@lsdb-ts/store";
import { type Batch, type Column, inputFrom, itemAt, type Kernels } from "@lsdb-ts/wasm";
import { firstWhere, type Ranges, spans } from "../../sky/ranges.js";
import type { Batches } from "../batches.js";
import type { Context } from "../stage.js";
import { type Block, blocksIn, type Run, withRun } from "./run.js";

/** Every key that there can be. */
export const ALL_KEYS: Ranges = [0n, 1n << 63n];

export interface Exchange {
  /** Where the runs are that did not stay in memory. */
  readonly store: StoreSpec;
  /** The first is the key, an int64 from zero up: a spatial index, a bucket, a fingerprint or a row's number. */
  readonly columns: readonly Column[];
  /** Columns that order the rows of one key. Rows that still tie keep the order in which they were spilled. */
  readonly ties: readonly string[];
  readonly runs: readonly Run[];
}

export function sizeOf({ runs }: Pick<Exchange, "runs">, measure: "rows" | "bytes"): number {
  return runs.reduce((total, run) => total + run[measure], 0);
}

/** Returns keys at which to cut a range, so that each piece starts about `budget` bytes of blocks. */
function cutsOf(blocks: readonly Block[], low: bigint, high: bigint, budget: number): bigint[] {
  const cuts = [low];
  let bytes = 0;
  for (const { first, start, end } of blocks.toSorted((a, b) => Number(a.first - b.first))) {
    if (bytes >= budget && first > itemAt(cuts, cuts.length - 1)) {
      cuts.push(first);
      bytes = 0;
    }
    bytes += end - start;
  }
  return [...cuts, high];
}

/** Gives the rows whose keys are in some ranges, in order. All the rows of one key come in one batch. */
export async function* readExchange(context: Context, exchange: Exchange, ranges: Ranges): Batches {
  const { wasm } = context;
  const store = openStore(exchange.store);
  const columns = JSON.stringify(exchange.columns);
  for (const [low, high] of spans(ranges)) {
    const found = new Map<Run, Block[]>();
    for (const run of exchange.runs.filter(({ keys }) => keys[0] < high && keys[1] >= low))
      found.set(run, await withRun(store, run, (source) => blocksIn(source, run, low, high)));
    const cuts = cutsOf([...found.values()].flat(), low, high, context.batchBytes);
    for (const [at, to] of cuts.slice(1).entries()) {
      const from = itemAt(cuts, at);
      using parts = new wasm.BatchList();
      for (const [run, blocks] of found) {
        const first = blocks[firstWhere(blocks.length, (one) => itemAt(blocks, one).last >= from)];
        const last = blocks[firstWhere(blocks.length, (one) => itemAt(blocks, one).first >= to) - 1];
        if (!first || !last || last.end <= first.start) continue;
        await withRun(store, run, async (source) => {
          wasm.Blocks.decode(columns, await inputFrom(wasm, source, first.start, last.end), from, to, parts);
        });
      }
      const sorted = joinedAndSorted(parts, exchange.ties);
      if (sorted) yield sorted;
      await context.checkCancelled();
    }
  }
}

/** The unsorted rows are freed before the sorted ones are used. */
function joinedAndSorted(parts: InstanceType<Kernels["BatchList"]>, ties: readonly string[]): Batch | undefined {
  using all = parts.join();
  return all?.rows ? all.sortByKey([...ties]) : undefined;
}
