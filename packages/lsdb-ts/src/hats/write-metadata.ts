// Writes a catalog's properties, its list of partitions and its sky maps.

import { type Store, writeFile } from "@lsdb-ts/store";
import { kernels, type ParquetWriting } from "@lsdb-ts/wasm";
import { deepestOrder, type HealpixPixel, INDEX_COLUMN, skyFraction } from "../sky/pixel.js";
import { VERSION } from "../version.js";
import { formatProperties } from "./java-properties.js";
import { formatPartitionInfo, PARTITION_INFO_FILE } from "./partitions.js";
import { COLLECTION_PROPERTIES_FILE, TABLE_PROPERTIES_FILES } from "./properties.js";

/** What the data files of a table hold in all. */
export interface TableTotals {
  readonly rows: number;
  readonly bytes: number;
}

export interface LeafTotals extends TableTotals {
  /** These are in canonical order. */
  readonly partitions: readonly HealpixPixel[];
  readonly maxRows: number;
  /** Returns cell, count, cell, count, at the order of the sky map. */
  cellCounts(): BigUint64Array;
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

async function writeSkymaps(
  store: Store,
  order: number,
  others: readonly number[],
  counts: BigUint64Array,
): Promise<void> {
  const skymap = kernels().skymapFile(order, counts);
  for (const name of ["point_map.fits", "skymap.fits"]) await writeFile(store, name, skymap);
  for (const other of others) {
    const coarser = counts.map((value, at) => (at % 2 === 0 ? value >> BigInt(2 * (order - other)) : value));
    await writeFile(store, `skymap.${other}.fits`, kernels().skymapFile(other, coarser));
  }
}

/** The properties go last, since they are what makes a folder a catalog. */
export async function writeTableMetadata(
  store: Store,
  layout: TableLayout,
  leaves: LeafTotals,
  values: PropertyValues,
): Promise<void> {
  const { partitions } = leaves;
  await writeFile(store, PARTITION_INFO_FILE, formatPartitionInfo(partitions));
  const skymapOrder = partitions.length > 0 ? layout.skymapOrder : undefined;
  if (skymapOrder !== undefined) await writeSkymaps(store, skymapOrder, layout.skymapAltOrders, leaves.cellCounts());
  const text = propertiesText("HATS catalog", {
    ...values,
    hats_nrows: leaves.rows,
    hats_col_healpix: INDEX_COLUMN,
    hats_col_healpix_order: 29,
    hats_npix_suffix: layout.suffix,
    hats_skymap_order: skymapOrder,
    hats_skymap_alt_orders: skymapOrder === undefined ? undefined : layout.skymapAltOrders.join(" "),
    hats_max_rows: leaves.maxRows,
    hats_estsize: Math.floor(leaves.bytes / 1024),
    moc_sky_fraction: Number(skyFraction(partitions).toPrecision(5)),
    hats_order: deepestOrder(partitions),
  });
  for (const name of TABLE_PROPERTIES_FILES.toReversed()) await writeFile(store, name, text);
}

export async function writeIndexMetadata(store: Store, files: TableTotals, values: PropertyValues): Promise<void> {
  const totals = { hats_nrows: files.rows, hats_estsize: Math.floor(files.bytes / 1024) };
  const text = propertiesText("HATS catalog", { ...values, dataproduct_type: "index", ...totals });
  for (const name of TABLE_PROPERTIES_FILES.toReversed()) await writeFile(store, name, text);
}

export async function writeCollectionProperties(store: Store, values: PropertyValues): Promise<void> {
  await writeFile(store, COLLECTION_PROPERTIES_FILE, propertiesText("HATS Collection", values));
}
