// Opens one HATS table from its three small files.
import { openStore, readSmall, type Store, withSource } from "@lsdb-ts/store";
import {
  allInOrder,
  bytesSource,
  type Column,
  describeParquet,
  failure,
  kernels,
  LsdbError,
  typeName,
} from "@lsdb-ts/wasm";
import { type HealpixPixel, INDEX_COLUMN } from "../sky/pixel.js";
import { DATASET, type LeafLayout, leafFiles, readPartitions } from "./partitions.js";
import type { Properties } from "./properties.js";

export const COMMON_METADATA_FILE = `${DATASET}/_common_metadata`;
export const METADATA_FILE = `${DATASET}/_metadata`;

/** Copies of the path that older catalogs stored in every row. */
export const LEGACY_COLUMNS: readonly string[] = ["Norder", "Dir", "Npix"].flatMap((name) => [name, `margin_${name}`]);

export interface Coordinates {
  readonly ra: string;
  readonly dec: string;
}

/** All that a task needs to read a table's leaves. */
export interface StoredTable extends LeafLayout {
  readonly partitions: readonly HealpixPixel[];
  /** Whether the table is a margin, whose rows lie outside their partitions. */
  readonly isMargin?: boolean;
  /** Whether the table is an index, which is sorted by its key and has no partitions on the sky. */
  readonly isIndex?: boolean;
  readonly index?: readonly [column: string, order: number];
  readonly coordinates?: Coordinates;
  readonly rows?: number;
  readonly bytes?: number;
}

export interface HatsTable {
  readonly name: string;
  readonly type: string;
  readonly properties: Properties;
  /** The columns apart from `_healpix_29`, which every table gives whether it is stored or not. */
  readonly columns: readonly Column[];
  readonly stored: StoredTable;
}

async function readCommonSchema(store: Store): Promise<readonly Column[] | undefined> {
  const bytes = await readSmall(store, COMMON_METADATA_FILE);
  return bytes && (await describeParquet(kernels(), bytesSource(store.describe(COMMON_METADATA_FILE), bytes))).columns;
}

/** Finds the columns of a catalog that lacks the usual schema file. */
async function findSchema(
  store: Store,
  partitions: readonly HealpixPixel[],
  suffix: string,
): Promise<readonly Column[]> {
  const describe = async (path: string): Promise<readonly Column[]> =>
    (await withSource(store, path, (source) => describeParquet(kernels(), source))).columns;
  if (await store.kindOf(METADATA_FILE)) return describe(METADATA_FILE);
  const [leaf] = partitions[0] ? await leafFiles(store, partitions[0], suffix) : [];
  if (leaf) return describe(leaf);
  throw failure("NOT_FOUND", "the catalog has no schema file and no partitions", {
    file: store.describe(COMMON_METADATA_FILE),
  });
}

/** Samples a leaf to settle the types of byte columns, since only their values can show that they are text. */
async function withBytesSampled(
  columns: readonly Column[],
  store: Store,
  leaf: () => Promise<string[]>,
): Promise<readonly Column[]> {
  const hasBytes = ({ type }: Column): boolean => /binary/.test(typeName(type).replace(/\w+: /g, ""));
  if (!columns.some(hasBytes)) return columns;
  try {
    const [path = ""] = await leaf();
    const sampled = (await withSource(store, path, (source) => describeParquet(kernels(), source))).columns;
    const twinOf = ({ name, type }: Column): Column | undefined =>
      sampled.find((own) => own.name === name && typeName(own.type) === typeName(type));
    return columns.map((column) => {
      const twin = hasBytes(column) && twinOf(column);
      return twin ? { ...twin, metadata: { ...column.metadata, ...twin.metadata } } : column;
    });
  } catch (error) {
    // A leaf that cannot be read is reported to whoever wants its rows.
    if (error instanceof LsdbError) return columns;
    throw error;
  }
}

function spatialIndex(properties: Properties, columns: readonly Column[]): StoredTable["index"] {
  const name = properties.text("hats_col_healpix") ?? INDEX_COLUMN;
  const order = properties.number("hats_col_healpix_order") ?? (name === INDEX_COLUMN ? 29 : undefined);
  const isUsable =
    order !== undefined && Number.isInteger(order) && order <= 29 && columns.some((column) => column.name === name);
  return isUsable ? [name, order] : undefined;
}

function coordinatesOf(properties: Properties, type: string, columns: readonly Column[]): Coordinates | undefined {
  const isRequired = type === "object" || type === "source";
  const columnNamedBy = (key: string): string | undefined => {
    const name = isRequired ? properties.required(key) : properties.text(key);
    if (columns.some((column) => column.name === name)) return name;
    if (!isRequired) return undefined;
    throw failure("INVALID_DATA", `${key} names this column, but the catalog lacks it`, {
      file: properties.file,
      column: name,
    });
  };
  const ra = columnNamedBy("hats_col_ra");
  const dec = columnNamedBy("hats_col_dec");
  return ra === undefined || dec === undefined ? undefined : { ra, dec };
}

function suffixOf(properties: Properties): string {
  const suffix = properties.text("hats_npix_suffix") ?? ".parquet";
  if (suffix === "/" || !/[\\/]/.test(suffix)) return suffix;
  throw failure("INVALID_DATA", 'hats_npix_suffix must be "/" or the end of a name', { file: properties.file });
}

export function tableOf(
  store: Store,
  properties: Properties,
  partitions: readonly HealpixPixel[],
  columns: readonly Column[],
): HatsTable {
  const name = properties.required("obs_collection");
  const type = properties.required("dataproduct_type").toLowerCase();
  const kibibytes = properties.number("hats_estsize");
  const stored = {
    store: store.spec,
    partitions,
    suffix: suffixOf(properties),
    isMargin: type === "margin",
    index: spatialIndex(properties, columns),
    coordinates: coordinatesOf(properties, type, columns),
    rows: properties.number("hats_nrows"),
    bytes: kibibytes === undefined ? undefined : kibibytes * 1024,
  };
  return { name, type, properties, columns: columns.filter((column) => column.name !== INDEX_COLUMN), stored };
}

/** Throws for an index. Reading one by partition would find no rows, and look like an empty table. */
export function refuseIndex({ isIndex, store }: StoredTable): void {
  if (!isIndex) return;
  const reason = "an index has no rows on the sky; give it to idSearch, or read its dataset folder with readParquet";
  throw failure("NOT_A_CATALOG", reason, { file: openStore(store).describe() });
}

export async function openIndex(store: Store, properties: Properties): Promise<HatsTable> {
  const table = tableOf(store, properties, [], (await readCommonSchema(store)) ?? (await findSchema(store, [], "")));
  return { ...table, stored: { ...table.stored, isIndex: true } };
}

export async function openTable(store: Store, properties: Properties): Promise<HatsTable> {
  const type = properties.required("dataproduct_type").toLowerCase();
  const rows = properties.number("hats_nrows");
  const file = store.describe();
  if (!["object", "source", "margin", "map", "association"].includes(type))
    throw failure("NOT_A_CATALOG", `this is a HATS table of type "${type}", which has no rows on the sky`, { file });
  // Such an association only names two keys, and may lack even a schema.
  const hasLeaves = !/^(false|0|no)$/i.test(properties.text("hats_assn_leaf_files") ?? "true");
  const [partitions, columns] = hasLeaves
    ? await allInOrder([readPartitions(store), readCommonSchema(store)])
    : [[], []];
  if (partitions.length === 0 && rows && type !== "association")
    throw failure("NOT_FOUND", `the catalog should have ${rows} rows, but it has no partitions`, { file });
  const suffix = suffixOf(properties);
  const schema = columns ?? (await findSchema(store, partitions, suffix));
  const [first] = partitions;
  const sampled = first ? await withBytesSampled(schema, store, () => leafFiles(store, first, suffix)) : schema;
  return tableOf(store, properties, partitions, sampled);
}
