// HiPSCat and lsd2, the layouts before HATS. Their own spatial indexes are of no use, so rows go by their coordinates.

import { readText, type Store, withSource } from "@lsdb-ts/store";
import { describeParquet, failure, itemAt, kernels, namesOf } from "@lsdb-ts/wasm";
import { type HealpixPixel, isPixel, startOf } from "../sky/pixel.js";
import { formatProperties } from "./java-properties.js";
import { disjoint, leafPath, PARTITION_INFO_FILE, parsePartitionInfo, partitionsInPaths } from "./partitions.js";
import { Properties } from "./properties.js";
import { type HatsTable, tableOf } from "./table.js";

const HIPSCAT_FILE = "catalog_info.json";
const OLD_INDEXES = ["_hipscat_index", "_ID"];

type Facts = Readonly<Record<string, unknown>>;

async function readFacts(store: Store, path: string): Promise<Facts | undefined> {
  const text = await readText(store, path);
  try {
    return text === undefined ? undefined : { ...(JSON.parse(text) as Facts) };
  } catch (error) {
    throw failure("INVALID_DATA", "this is not valid JSON", { file: store.describe(path) }, error);
  }
}

async function olderTable(
  store: Store,
  file: string,
  facts: Facts,
  partitions: readonly HealpixPixel[],
  pathOf: (cell: HealpixPixel) => string,
): Promise<HatsTable> {
  const schemaPath = partitions[0] ? pathOf(partitions[0]) : "_common_metadata";
  const { columns: stored } = await withSource(store, schemaPath, (source) => describeParquet(kernels(), source));
  const columns = stored.filter(({ name }) => !OLD_INDEXES.includes(name));
  // lsd2 may give a coordinate by its position.
  const textOf = (key: string, value: unknown): string =>
    key.endsWith("_column") && typeof value === "number" && !namesOf(columns).includes(String(value))
      ? (columns[value]?.name ?? "")
      : String(value ?? "");
  const entries = new Map(Object.entries(facts).map(([key, value]) => [key, textOf(key, value)]));
  const table = tableOf(store, new Properties(file, formatProperties("", entries)), partitions, columns);
  return {
    ...table,
    stored: {
      ...table.stored,
      index: undefined,
      paths: new Map(partitions.map((cell) => [startOf(cell), [pathOf(cell)]])),
    },
  };
}

async function openHipscat(store: Store, facts: Facts): Promise<HatsTable> {
  const file = store.describe(HIPSCAT_FILE);
  const known = { ra_column: "ra", dec_column: "dec", catalog_type: "object", ...facts };
  if (!["object", "source", "margin"].includes(known.catalog_type))
    throw failure(
      "NOT_A_CATALOG",
      `a HiPSCat ${known.catalog_type} table cannot be opened; convert its catalog, and build it again`,
      { file },
    );
  const listed = await readText(store, PARTITION_INFO_FILE);
  const cells =
    listed === undefined
      ? partitionsInPaths(await store.list())
      : parsePartitionInfo(listed, store.describe(PARTITION_INFO_FILE));
  return olderTable(store, file, known, disjoint(cells, file), (cell) => leafPath(cell, ".parquet"));
}

async function openLsd2(store: Store, path: string, facts: Facts): Promise<HatsTable> {
  const file = store.describe(path);
  const cells = Object.entries(facts.hips ?? {}).flatMap(([order, pixels]) =>
    [pixels].flat().map((pixel) => ({ order: Number(order), pixel: Number(pixel) })),
  );
  if (cells.length === 0 || !cells.every(isPixel))
    throw failure("INVALID_DATA", '"hips" must list the cells of each order', { file });
  const early = ({ order, pixel }: HealpixPixel): string => `catalog/Norder${order}/Npix${pixel}/catalog.parquet`;
  const pathOf = (await store.kindOf(early(itemAt(cells, 0))))
    ? early
    : (cell: HealpixPixel) => `catalog/${leafPath(cell, ".parquet")}`;
  const known = {
    catalog_name: facts.cat_name,
    catalog_type: "object",
    total_rows: facts.n_sources,
    ra_column: facts.ra_kw,
    dec_column: facts.dec_kw,
  };
  return olderTable(store, file, known, disjoint(cells, file), pathOf);
}

/** Opens a HiPSCat or lsd2 catalog, or returns nothing if the folder is in neither layout. */
export async function openOlderLayout(store: Store): Promise<HatsTable | undefined> {
  const hipscat = await readFacts(store, HIPSCAT_FILE);
  if (hipscat) return openHipscat(store, hipscat);
  // Where the folder cannot be listed, its file is still found if it was never renamed.
  const usual = `${store.describe().split(/[\\/]/).findLast(Boolean)}_meta.json`;
  const isListable = (await store.kindOf("catalog")) === "folder";
  const path =
    (isListable && (await store.list("", 1).catch(() => [])).find((name) => /^[^/]+_meta\.json$/.test(name))) || usual;
  const lsd2 = await readFacts(store, path);
  return lsd2?.hips ? openLsd2(store, path, lsd2) : undefined;
}
