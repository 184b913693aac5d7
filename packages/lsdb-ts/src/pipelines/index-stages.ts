// The tasks that build an index, by a sample sort: sample the keys, deal the entries into buckets, sort each bucket.

import { constant, type Step } from "@lsdb-ts/nested/steps";
import { type Batch, batchFromIpc, namesOf } from "@lsdb-ts/wasm";
import { type Batches, coalesce, mapBatches } from "../engine/batches.js";
import { type Exchange, readExchange } from "../engine/exchange/exchange.js";
import { type Spilled, type SpillTarget, spill } from "../engine/exchange/spill.js";
import { type Context, defineStage } from "../engine/stage.js";
import { planRows } from "../plan/operator.js";
import type { Plan } from "../plan/plan.js";
import { type FileSink, type WrittenFile, writeDataFile } from "../sinks/data-file.js";
import { type HealpixPixel, rangesOf } from "../sky/pixel.js";
import type { Ranges } from "../sky/ranges.js";

/** The key of the exchange: how many splitters come at or before an entry. */
export const BUCKET = "bucket";

export interface Entries {
  readonly plan: Plan;
  /** Makes entries of the plan's rows, once they have these two columns for their partition. */
  readonly steps: readonly Step[];
  readonly partitionColumns: readonly [order: string, pixel: string];
  /** The entries' columns in the order that they are sorted by. The first `bucketKeys` decide the bucket. */
  readonly sortKeys: readonly string[];
  readonly bucketKeys: number;
  readonly isDistinct: boolean;
}

async function* entriesIn(
  context: Context,
  { plan, steps, partitionColumns, sortKeys, isDistinct }: Entries,
  cell: HealpixPixel,
): Batches {
  const places = partitionColumns.map(
    (name, at): Step => ({ do: "assign", name, code: constant(BigInt(at === 0 ? cell.order : cell.pixel)) }),
  );
  const json = JSON.stringify([...places, ...steps]);
  const entries = mapBatches(planRows(context, plan, { ranges: rangesOf(cell) }), (rows) => rows.apply(json));
  // Dropping repeats early keeps a key that millions of rows share from filling one bucket.
  yield* mapBatches(coalesce(context, entries, context.batchBytes), (rows) =>
    isDistinct ? context.wasm.sortedRows(rows, [...sortKeys], true) : rows.slice(0, rows.rows),
  );
}

export const sampleKeys = defineStage(
  "sample keys",
  async (
    context: Context,
    settings: Entries & { readonly bytesEach: number },
    cell: HealpixPixel,
  ): Promise<{ readonly rows: number; readonly entryBytes: number; readonly samples: readonly Uint8Array[] }> => {
    const samples: Uint8Array[] = [];
    let rows = 0;
    let entryBytes = 0;
    for await (using entries of entriesIn(context, settings, cell)) {
      using keys = entries.select(settings.sortKeys.slice(0, settings.bucketKeys));
      using sample = context.wasm.sampleRows(
        keys,
        Math.min(Math.ceil((settings.bytesEach * entries.rows) / entries.bytes), entries.rows),
      );
      samples.push(sample.toIpc());
      rows += entries.rows;
      entryBytes += entries.bytes;
    }
    return { rows, entryBytes, samples };
  },
);

export const spillEntries = defineStage(
  "spill entries",
  async (
    context: Context,
    settings: Entries & SpillTarget & { readonly splitters: Uint8Array },
    cell: HealpixPixel,
  ): Promise<Spilled> => {
    using splitters = batchFromIpc(context.wasm, [settings.splitters]);
    const dealt = mapBatches(entriesIn(context, settings, cell), (entries) =>
      context.wasm.withBuckets(entries, splitters, BUCKET),
    );
    return await spill(context, settings, `${cell.order}-${cell.pixel}`, dealt);
  },
);

export interface IndexFiles extends Pick<Entries, "sortKeys" | "isDistinct">, FileSink {
  readonly exchange: Exchange;
}

export const writeIndexFile = defineStage(
  "write index file",
  async (
    context: Context,
    { exchange, sortKeys, isDistinct, ...sink }: IndexFiles,
    { path, buckets }: { readonly path: string; readonly buckets: Ranges },
  ): Promise<{ readonly rows: number; readonly rowsRead: number; readonly file: WrittenFile }> => {
    const renaming = JSON.stringify([{ do: "rename", columns: sink.writing.columns }]);
    let rowsRead = 0;
    const finish = (rows: Batch): Batch => {
      rowsRead += rows.rows;
      using entries = rows.select(namesOf(exchange.columns.slice(1)));
      using sorted = context.wasm.sortedRows(entries, [...sortKeys], isDistinct);
      return sorted.apply(renaming);
    };
    const file = await writeDataFile(context, sink, path, mapBatches(readExchange(context, exchange, buckets), finish));
    return { rows: file.rows, rowsRead, file };
  },
);
