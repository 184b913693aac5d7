// Everything in a catalog's folder but its leaves.
import { digestOfFile, type Store, writeFile } from "@lsdb-ts/store";
import {
  bytesSource,
  describeParquet,
  joinBytes,
  kernels,
  type ParquetDescription,
  type ParquetWriting,
} from "@lsdb-ts/wasm";
import { deepestOrder, type HealpixPixel, INDEX_COLUMN, skyFraction } from "../sky/pixel.js";
import { VERSION } from "../version.js";
import { formatProperties } from "./java-properties.js";
import { DATASET, formatPartitionInfo, PARTITION_INFO_FILE } from "./partitions.js";
import { COLLECTION_PROPERTIES_FILE, TABLE_PROPERTIES_FILES } from "./properties.js";
import { COMMON_METADATA_FILE, METADATA_FILE } from "./table.js";

/** What a task reports of the file that it wrote. */
export interface WrittenFile {
  /** Relative to `dataset/`. */
  readonly path: string;
  readonly rows: number;
  readonly bytes: number;
  readonly footer: Uint8Array;
  /** For a run that can be resumed. */
  readonly digest?: string;
}

export interface WrittenLeaf extends WrittenFile {
  readonly partition: HealpixPixel;
  /** Cell, count, cell, count, at the order of the sky map. */
  readonly cellCounts?: BigUint64Array;
}

export type PropertyValues = Readonly<Record<string, string | number | undefined>>;

export interface TableLayout {
  readonly writing: ParquetWriting;
  readonly suffix: string;
  readonly skymapOrder?: number;
  readonly skymapAltOrders: readonly number[];
  /** Whether to write `_metadata`. */
  readonly hasSummaryFile: boolean;
}

/** Python reads a sky map into a dense array, so a deep one would exhaust its memory. */
export function skymapOrderFor(partitions: readonly HealpixPixel[]): number {
  return Math.min(Math.max(8, deepestOrder(partitions)), 10);
}

export function propertiesText(title: string, values: PropertyValues): string {
  const provenance = {
    hats_builder: `lsdb-ts v${VERSION}`,
    hats_creation_date: `${new Date().toISOString().slice(0, 16)}UTC`,
    hats_release_date: "2025-08-22",
    hats_version: "v1.0",
  };
  const entries = Object.entries({ ...values, ...provenance, ...values }).filter(
    ([, value]) => value !== undefined && value !== "",
  );
  return formatProperties(title, new Map(entries.map(([key, value]) => [key, String(value)])));
}

async function writeParquetSummaries(
  store: Store,
  { writing, hasSummaryFile }: Pick<TableLayout, "writing" | "hasSummaryFile">,
  leaves: readonly WrittenFile[],
): Promise<void> {
  const wasm = kernels();
  using schemaOnly = new wasm.ParquetMetadataFile(JSON.stringify(writing));
  await writeFile(store, COMMON_METADATA_FILE, schemaOnly.finish());
  if (!hasSummaryFile) return;
  using summary = new wasm.ParquetMetadataFile(JSON.stringify(writing));
  for (const { path, footer } of leaves) summary.add(path, footer);
  await writeFile(store, METADATA_FILE, summary.finish());
}

async function writeSkymaps(
  store: Store,
  order: number,
  others: readonly number[],
  leaves: readonly WrittenLeaf[],
): Promise<void> {
  const counts = new BigUint64Array(leaves.reduce((total, leaf) => total + (leaf.cellCounts?.length ?? 0), 0));
  let offset = 0;
  for (const { cellCounts = [] } of leaves) {
    counts.set(cellCounts, offset);
    offset += cellCounts.length;
  }
  const skymap = kernels().skymapFile(order, counts);
  for (const name of ["point_map.fits", "skymap.fits"]) await writeFile(store, name, skymap);
  for (const other of others) {
    const coarser = counts.map((value, at) => (at % 2 === 0 ? value >> BigInt(2 * (order - other)) : value));
    await writeFile(store, `skymap.${other}.fits`, kernels().skymapFile(other, coarser));
  }
}

/** Whether a file that an earlier run wrote is still as it was. */
export async function isIntact(store: Store, { path, digest }: WrittenFile): Promise<boolean> {
  return digest !== undefined && digest === (await digestOfFile(store, `${DATASET}/${path}`).catch(() => undefined));
}

export function totalOf(leaves: readonly WrittenFile[], measure: "rows" | "bytes"): number {
  return leaves.reduce((total, leaf) => total + leaf[measure], 0);
}

/** `leaves` are in canonical order. The properties go last, since they are what makes a folder a catalog. */
export async function writeTableMetadata(
  store: Store,
  layout: TableLayout,
  leaves: readonly WrittenLeaf[],
  values: PropertyValues,
): Promise<void> {
  const partitions = leaves.map((leaf) => leaf.partition);
  await writeParquetSummaries(store, layout, leaves);
  await writeFile(store, PARTITION_INFO_FILE, formatPartitionInfo(partitions));
  const skymapOrder = leaves.length > 0 ? layout.skymapOrder : undefined;
  if (skymapOrder !== undefined) await writeSkymaps(store, skymapOrder, layout.skymapAltOrders, leaves);
  const text = propertiesText("HATS catalog", {
    ...values,
    hats_nrows: totalOf(leaves, "rows"),
    hats_col_healpix: INDEX_COLUMN,
    hats_col_healpix_order: 29,
    hats_npix_suffix: layout.suffix,
    hats_skymap_order: skymapOrder,
    hats_skymap_alt_orders: skymapOrder === undefined ? undefined : layout.skymapAltOrders.join(" "),
    hats_max_rows: leaves.reduce((most, leaf) => Math.max(most, leaf.rows), 0),
    hats_estsize: Math.floor(totalOf(leaves, "bytes") / 1024),
    moc_sky_fraction: Number(skyFraction(partitions).toPrecision(5)),
    hats_order: deepestOrder(partitions),
  });
  for (const name of TABLE_PROPERTIES_FILES.toReversed()) await writeFile(store, name, text);
}

export async function writeIndexMetadata(
  store: Store,
  writing: ParquetWriting,
  files: readonly WrittenFile[],
  values: PropertyValues,
): Promise<void> {
  await writeParquetSummaries(store, { writing, hasSummaryFile: true }, files);
  const totals = { hats_nrows: totalOf(files, "rows"), hats_estsize: Math.floor(totalOf(files, "bytes") / 1024) };
  const text = propertiesText("HATS catalog", { ...values, dataproduct_type: "index", ...totals });
  for (const name of TABLE_PROPERTIES_FILES.toReversed()) await writeFile(store, name, text);
}

export async function writeCollectionProperties(store: Store, values: PropertyValues): Promise<void> {
  await writeFile(store, COLLECTION_PROPERTIES_FILE, propertiesText("HATS Collection", values));
}

export async function footerStatistics(footer: Uint8Array): Promise<ParquetDescription["statistics"]> {
  const file = joinBytes([
    footer,
    new Uint8Array(Uint32Array.of(footer.length).buffer),
    new TextEncoder().encode("PAR1"),
  ]);
  return (await describeParquet(kernels(), bytesSource("a written leaf", file), true)).statistics;
}
