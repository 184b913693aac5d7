// The tasks that bring together the rows of a join over the whole sky.

import { type Batch, itemAt, joinBytes } from "@lsdb-ts/wasm";
import { type Batches, mapBatches } from "../../engine/batches.js";
import { type Exchange, readExchange } from "../../engine/exchange/exchange.js";
import { type SpillTarget, spill } from "../../engine/exchange/spill.js";
import { type Context, defineStage } from "../../engine/stage.js";
import { countBatches } from "../../plan/count.js";
import type { SkySlice } from "../../plan/cutting.js";
import type { Plan } from "../../plan/plan.js";
import { eachPartition, rangesOfSlice, type Slice, sliceRows } from "../../plan/source.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import type { Ranges } from "../../sky/ranges.js";

/** The keys of the exchanges. No user's column can have these names. */
export const FINGERPRINT = "\0fingerprint";
export const LEFT_INDEX = "\0left index";

export interface KeyedSide {
  readonly plan: Plan;
  readonly keys: readonly string[];
  /** The other side's fingerprints, ascending, if it has few. A row with none of them cannot join. */
  readonly wanted?: BigUint64Array;
}

async function* joinableRows(context: Context, { plan, keys, wanted }: KeyedSide, slice: Slice): Batches {
  const rows = sliceRows(context, { plan }, slice);
  if (!wanted) return yield* rows;
  using set = context.wasm.KeySet.of(wanted);
  yield* mapBatches(rows, (batch) => set.filter(batch, [...keys]));
}

/** Counts, in each partition of a slice, the rows that may join. */
export const countJoinable = defineStage(
  "count joinable rows",
  async (context: Context, side: KeyedSide, slice: SkySlice) => {
    const counts: number[] = [];
    for (const part of eachPartition(slice)) counts.push(await countBatches(joinableRows(context, side, part)));
    return { rows: counts.reduce((total, rows) => total + rows, 0), counts };
  },
);

export const spillByFingerprint = defineStage(
  "spill by fingerprint",
  (context: Context, settings: KeyedSide & SpillTarget & { readonly isRight: boolean }, slice: SkySlice) => {
    const { keys, isRight } = settings;
    const keyed = mapBatches(joinableRows(context, settings, slice), (rows) => {
      const all = context.wasm.withFingerprints(rows, [...keys], FINGERPRINT);
      if (isRight) return all;
      // Left rows are read again later, so their places are enough.
      using own = all;
      return own.select([FINGERPRINT, INDEX_COLUMN]);
    });
    return spill(context, settings, String(rangesOfSlice(slice)[0]), keyed);
  },
);

export const listFingerprints = defineStage(
  "list fingerprints",
  async (context: Context, exchange: Exchange, keys: Ranges) => {
    const parts: Uint8Array[] = [];
    for await (using batch of readExchange(context, exchange, keys))
      parts.push(new Uint8Array(batch.integers(FINGERPRINT).buffer));
    const fingerprints = new BigUint64Array(joinBytes(parts).buffer);
    return { rows: fingerprints.length, fingerprints };
  },
);

export interface Pairing extends SpillTarget {
  readonly left: Exchange;
  readonly right: Exchange;
  /** The right keys, if it matters only whether each of them occurs. */
  readonly distinctKeys?: readonly string[];
}

async function* candidatesIn(context: Context, { left, right, distinctKeys }: Pairing, keys: Ranges): Batches {
  const { wasm, batchBytes } = context;
  for await (using places of readExchange(context, left, keys)) {
    const bounds = places.keyBounds();
    for await (using all of readExchange(context, right, [itemAt(bounds, 0), itemAt(bounds, 1) + 1n])) {
      using distinct = distinctKeys && wasm.sortedRows(all, [FINGERPRINT, ...distinctKeys], true);
      using candidates = new wasm.Candidates(places, distinct ?? all);
      const next = (): Batch | undefined => candidates.nextBatch(LEFT_INDEX, batchBytes / 2);
      for (let batch = next(); batch; batch = next()) yield batch;
    }
  }
}

/** Sends each right row in a range of fingerprints to the place of every left row that may join it. */
export const spillByLeftIndex = defineStage("spill by left index", (context: Context, pairing: Pairing, keys: Ranges) =>
  spill(context, pairing, String(keys[0]), candidatesIn(context, pairing, keys)),
);
