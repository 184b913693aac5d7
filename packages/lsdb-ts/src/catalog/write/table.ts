// Writes one HATS table into a folder that is being staged.
import { OVERWRITE_ADVICE, type Store, writeChunks, writeFile } from "@lsdb-ts/store";
import { type Batch, encodeParquet, failure, kernels, scanParquet } from "@lsdb-ts/wasm";
import { isCatalogFolder } from "../../hats/collection.js";
import { DATASET } from "../../hats/partitions.js";
import {
  type PropertyValues,
  skymapOrderFor,
  type TableLayout,
  writeTableMetadata,
} from "../../hats/write-metadata.js";
import { marginOf } from "../../operators/margin/margin.js";
import { prepare } from "../../operators/prepare.js";
import type { ScanPlan } from "../../operators/scan/node.js";
import { scanOf } from "../../operators/scan/scan.js";
import { batchColumns, type Plan, type PlanShape } from "../../plan/plan.js";
import { type Destination, type LeafRows, leavesOfPlan, writeLeaves } from "../../sinks/leaves.js";
import { writeSummaries } from "../../sinks/summaries.js";
import { WrittenFiles } from "../../sinks/written-files.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import type { CatalogLayoutOptions } from "./options.js";

export async function checkTarget(target: Store, overwrite = false): Promise<void> {
  const kind = await target.kindOf();
  const file = target.describe();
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

async function writeThumbnail(store: Store, { writing }: TableLayout, { entries }: WrittenFiles): Promise<void> {
  const wasm = kernels();
  async function* firstRows(): AsyncGenerator<Batch> {
    for (const { path } of entries) {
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

export interface TableDesign extends Pick<PlanShape, "coordinates"> {
  readonly rows: LeafRows;
  readonly layout: TableLayout;
  /** Returns the table's own properties, once its leaves are written. It may also refuse them. */
  propertiesOf(written: ScanPlan): PropertyValues | Promise<PropertyValues>;
  /** Returns the text of the README. A table without this gets neither a README nor a thumbnail. */
  summaryOf?(written: ScanPlan): string;
}

/** Returns a plan that reads the written table. */
export async function writeHatsTable(
  design: TableDesign,
  destination: Destination,
  options: CatalogLayoutOptions,
): Promise<ScanPlan> {
  const { layout, coordinates } = design;
  const { store } = destination;
  await using files = new WrittenFiles(options);
  await writeLeaves(design.rows, destination, layout, files, options);
  const { partitions, rows, bytes } = files;
  const index = [INDEX_COLUMN, 29] as const;
  const table = { store: store.spec, partitions, suffix: layout.suffix, index, coordinates, rows, bytes };
  const written = scanOf(table, layout.writing.columns.slice(1));
  const own = await design.propertiesOf(written);

  const hasStatistics = (options.createPerPartitionStatistics ?? true) && partitions.length > 0;
  await writeSummaries(store, files, { ...layout, hasStatistics }, options);
  const summary = design.summaryOf?.(written);
  if (options.createThumbnail && summary !== undefined) await writeThumbnail(store, layout, files);
  if (options.createSummary && summary !== undefined)
    await writeFile(store, "README.md", `A HATS catalog.\n\n${summary.replace(/^/gm, "    ")}\n`);
  await writeTableMetadata(store, layout, files, own);
  return written;
}

export function rowsWritten({ table }: ScanPlan): number {
  if (table.rows === undefined) throw failure("INTERNAL", "a table that was just written has no count of rows");
  return table.rows;
}

/** Returns how many rows the margin has. */
export async function writeMargin(
  primary: Plan,
  arcsec: number,
  destination: Omit<Destination, "label">,
  values: PropertyValues,
  options: CatalogLayoutOptions,
): Promise<number> {
  const plan = arcsec > 0 ? marginOf(primary, arcsec) : { ...primary, partitions: [] };
  await using prepared = await prepare(plan, options);
  const properties = {
    dataproduct_type: "margin",
    hats_margin_threshold: arcsec,
    hats_col_ra: primary.coordinates?.ra,
    hats_col_dec: primary.coordinates?.dec,
    ...values,
  };
  const design = {
    rows: leavesOfPlan(prepared),
    layout: layoutOf(plan, false, options),
    propertiesOf: () => properties,
  };
  return rowsWritten(await writeHatsTable(design, { ...destination, label: "margin" }, options));
}
