// Writes one HATS table into a folder that is being staged.
import { OVERWRITE_ADVICE, type Store, writeChunks, writeFile } from "@lsdb-ts/store";
import { type Batch, encodeParquet, failure, kernels, scanParquet } from "@lsdb-ts/wasm";
import { prepare } from "../../engine/prepare.js";
import { runJob } from "../../engine/run-job.js";
import { isCatalogFolder } from "../../hats/collection.js";
import { DATASET } from "../../hats/partitions.js";
import { groupsOf, leafColumns, STATISTIC_NAMES, statisticsTable } from "../../hats/statistics.js";
import {
  footerStatistics,
  isIntact,
  type PropertyValues,
  skymapOrderFor,
  type TableLayout,
  type WrittenLeaf,
  writeTableMetadata,
} from "../../hats/write-metadata.js";
import { batchColumns, type Plan } from "../../plan/plan.js";
import { startOf } from "../../sky/pixel.js";
import type { CatalogLayoutOptions } from "./options.js";
import { hasColumns, keepReceipt, readReceipt, removeStrays } from "./resume.js";

export async function checkTarget(target: Store, overwrite = false): Promise<void> {
  const [kind, file] = [await target.kindOf(), target.describe()];
  if (kind === "file") throw failure("ALREADY_EXISTS", "a file is in the way of the catalog's folder", { file });
  if (kind === undefined || (await target.isEmpty())) return;
  if (!(await isCatalogFolder(target)))
    throw failure("ALREADY_EXISTS", "this folder is not empty and not a catalog, so it will not be replaced", { file });
  if (!overwrite) throw failure("ALREADY_EXISTS", `a catalog already exists here; ${OVERWRITE_ADVICE}`, { file });
}

export function layoutOf(
  plan: Pick<Plan, "columns" | "partitions">,
  hasSkymap: boolean,
  options: CatalogLayoutOptions,
): TableLayout {
  const {
    compression = "zstd",
    compressionLevel = 1,
    rowGroupRows,
    npixSuffix: suffix = ".parquet",
    shouldWriteSkymap = true,
  } = options;
  return {
    writing: { columns: batchColumns(plan), compression, compressionLevel, rowGroupRows },
    suffix,
    skymapOrder: hasSkymap && shouldWriteSkymap ? skymapOrderFor(plan.partitions) : undefined,
    skymapAltOrders: [...new Set(options.skymapAltOrders)].sort((a, b) => a - b),
    hasSummaryFile: options.createParquetMetadata ?? true,
  };
}

export interface Destination {
  readonly store: Store;
  readonly stage: string;
  /** Where to keep receipts, for a run that can be resumed. */
  readonly notes?: Store;
}

export async function writeLeaves(
  plan: Plan,
  { store, stage, notes }: Destination,
  layout: TableLayout,
  options: CatalogLayoutOptions,
): Promise<WrittenLeaf[]> {
  const ready = await prepare(plan, options);
  const receipts = notes?.at(stage);
  const [leaves, cells]: [WrittenLeaf[], (typeof plan.partitions)[number][]] = [[], []];
  for (const cell of ready.partitions) {
    // Null stands for a cell that had no rows.
    const kept = receipts && (await readReceipt<WrittenLeaf | null>(receipts, `${cell.order}-${cell.pixel}`));
    if (kept && (await isIntact(store, kept)) && (await hasColumns(store, kept, layout.writing.columns)))
      leaves.push(kept);
    else if (kept !== null) cells.push(cell);
  }
  for await (const { cell, leaf } of runJob(
    ready,
    { ...layout, kind: "leaf", store: store.spec, isDigested: notes !== undefined },
    { stage, cells },
    options,
  )) {
    if (leaf) leaves.push(leaf);
    if (leaf && options.executor?.clusterTaskBytes !== undefined && !(await store.kindOf(`${DATASET}/${leaf.path}`)))
      throw failure(
        "CLUSTER_FAILED",
        "a worker wrote to its own disk; use a folder that all machines share, or a bucket",
        {
          file: store.describe(),
        },
      );
    if (receipts) await keepReceipt(receipts, `${cell.order}-${cell.pixel}`, leaf ?? null);
  }
  if (notes) await removeStrays(store, leaves);
  return leaves.sort((a, b) => Number(startOf(a.partition) - startOf(b.partition)));
}

async function writeStatistics(
  store: Store,
  { writing: { columns } }: TableLayout,
  leaves: readonly WrittenLeaf[],
): Promise<void> {
  const groups = [];
  for (const { partition, footer } of leaves)
    groups.push(...groupsOf(partition, await footerStatistics(footer), columns).map((group) => [group]));
  await writeValues(
    store,
    "per_partition_statistics.parquet",
    statisticsTable(groups, leafColumns(columns), STATISTIC_NAMES, "::", true),
  );
}

async function writeValues(store: Store, path: string, table: ReturnType<typeof statisticsTable>): Promise<void> {
  const wasm = kernels();
  const columns = table.map(([column]) => column);
  const asText = table.map(([, values]) =>
    values.map((value) => (value === null || value === undefined ? null : String(value))),
  );
  await writeChunks(
    store,
    path,
    encodeParquet(wasm, { columns, compression: "zstd", compressionLevel: 1 }, [
      wasm.Batch.fromText(JSON.stringify(columns), JSON.stringify(asText)),
    ]),
  );
}

async function writeThumbnail(store: Store, { writing }: TableLayout, leaves: readonly WrittenLeaf[]): Promise<void> {
  const wasm = kernels();
  async function* firstRows(): AsyncGenerator<Batch> {
    for (const { path } of leaves) {
      const source = await store.open(`${DATASET}/${path}`);
      try {
        for await (using batch of scanParquet(wasm, source, { columns: writing.columns, batchBytes: 1 })) {
          yield batch.slice(0, 1);
          break;
        }
      } finally {
        source.close();
      }
    }
  }
  await writeChunks(store, "data_thumbnail.parquet", encodeParquet(wasm, writing, firstRows()));
}

/** Everything but the leaves. `summary` is the text of the README. */
export async function finishTable(
  store: Store,
  layout: TableLayout,
  leaves: readonly WrittenLeaf[],
  values: PropertyValues,
  options: CatalogLayoutOptions,
  summary?: string,
): Promise<void> {
  if ((options.createPerPartitionStatistics ?? true) && leaves.length > 0) await writeStatistics(store, layout, leaves);
  if (options.createThumbnail && summary !== undefined) await writeThumbnail(store, layout, leaves);
  if (options.createSummary && summary !== undefined)
    await writeFile(store, "README.md", `A HATS catalog.\n\n${summary.replace(/^/gm, "    ")}\n`);
  await writeTableMetadata(store, layout, leaves, values);
}
