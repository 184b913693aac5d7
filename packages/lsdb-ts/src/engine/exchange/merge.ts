// Finishes a sort or a grouping, from an exchange whose keys are the buckets of a sample sort.
import type { Aggregation, Ordering } from "@lsdb-ts/nested/steps";
import { type Batch, namesOf } from "@lsdb-ts/wasm";
import type { Ranges } from "../../sky/ranges.js";
import { type Batches, coalesce, emptyBatch, mapBatches } from "../batches.js";
import type { Context } from "../stage.js";
import { type Exchange, readExchange } from "./exchange.js";

/** With a `limit`, only so many rows are wanted, and any others may be left out. */
export interface Sorting {
  readonly ordering: Ordering;
  readonly limit?: number;
}

export type Regrouping = Sorting | { readonly aggregation: Aggregation };

export interface Merging {
  readonly regrouping: Regrouping;
  /** The rows were few, and so were not dealt into buckets. They must all be taken at once. */
  readonly isWhole: boolean;
}

export function sortedBatch({ wasm }: Context, rows: Batch, { ordering, limit = rows.rows }: Sorting): Batch {
  return wasm.firstRows(rows, JSON.stringify(ordering), Math.min(limit, rows.rows));
}

export async function* mergedRows(context: Context, exchange: Exchange, ranges: Ranges, merging: Merging): Batches {
  const { regrouping, isWhole } = merging;
  const columns = exchange.columns.slice(1);
  const stored = mapBatches(readExchange(context, exchange, ranges), (rows) => rows.select(namesOf(columns)));
  const batches = isWhole ? coalesce(context, stored, Number.POSITIVE_INFINITY) : stored;
  if ("ordering" in regrouping) return yield* mapBatches(batches, (rows) => sortedBatch(context, rows, regrouping));
  using aggregator = new context.wasm.Aggregator(JSON.stringify(regrouping.aggregation));
  // With no keys there is exactly one group, even if there are no rows.
  let isGiven = false;
  for await (using partial of batches) {
    const groups = aggregator.merge(partial, false);
    isGiven ||= groups.rows > 0;
    yield groups;
  }
  if (isGiven && regrouping.aggregation.keys.length === 0) return;
  using nothing = emptyBatch(context, columns);
  yield aggregator.merge(nothing, true);
}
