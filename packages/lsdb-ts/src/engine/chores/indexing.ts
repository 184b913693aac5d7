// The tasks that build an index, by a sample sort: sample the keys, deal the entries into buckets, sort each bucket.
import { constant, type Step } from "@lsdb-ts/nested/steps";
import { openStore, type StoreSpec } from "@lsdb-ts/store";
import { type Batch, batchFromIpc, namesOf } from "@lsdb-ts/wasm";
import type { WrittenFile } from "../../hats/write-metadata.js";
import type { Plan, RunsPlan } from "../../plan/plan.js";
import { type HealpixPixel, rangesOf } from "../../sky/pixel.js";
import type { Ranges } from "../../sky/ranges.js";
import { type FileSink, writeDataFile } from "../leaf-writer.js";
import { type Batches, type Context, coalesce, mapBatches } from "../operators/operator.js";
import { type Spilled, spill } from "../spill/write-run.js";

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
  const entries = mapBatches(context.rows(plan, { ranges: rangesOf(cell) }), (rows) => rows.apply(json));
  // Dropping repeats early keeps a key that millions of rows share from filling one bucket.
  yield* mapBatches(coalesce(context, entries, context.batchBytes), (rows) =>
    isDistinct ? context.wasm.sortedRows(rows, [...sortKeys], true) : rows.slice(0, rows.rows),
  );
}

export async function sampleKeys(
  context: Context,
  settings: Entries & { readonly bytesEach: number },
  cell: HealpixPixel,
): Promise<{ readonly rows: number; readonly entryBytes: number; readonly samples: readonly Uint8Array[] }> {
  const samples: Uint8Array[] = [];
  let [rows, entryBytes] = [0, 0];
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
}

export async function spillEntries(
  context: Context,
  settings: Entries & { readonly store: StoreSpec; readonly splitters: Uint8Array },
  cell: HealpixPixel,
): Promise<Spilled> {
  using splitters = batchFromIpc(context.wasm, [settings.splitters]);
  const dealt = mapBatches(entriesIn(context, settings, cell), (entries) =>
    context.wasm.withBuckets(entries, splitters),
  );
  return await spill(context, openStore(settings.store), `${cell.order}-${cell.pixel}`, dealt, {
    order: 29,
    isBytes: true,
  });
}

export interface IndexFiles extends Pick<Entries, "sortKeys" | "isDistinct">, FileSink {
  readonly plan: RunsPlan;
}

export async function writeIndexFile(
  context: Context,
  { plan, sortKeys, isDistinct, ...sink }: IndexFiles,
  { path, buckets }: { readonly path: string; readonly buckets: Ranges },
): Promise<WrittenFile & { readonly rowsRead: number }> {
  const renaming = JSON.stringify([{ do: "rename", columns: sink.writing.columns }]);
  let rowsRead = 0;
  const finish = (rows: Batch): Batch => {
    rowsRead += rows.rows;
    using entries = rows.select(namesOf(plan.columns));
    using sorted = context.wasm.sortedRows(entries, [...sortKeys], isDistinct);
    return sorted.apply(renaming);
  };
  const written = await writeDataFile(context, sink, path, mapBatches(context.rows(plan, { ranges: buckets }), finish));
  return { ...written, rowsRead };
}
