import type { Store } from "@lsdb-ts/wasm";
import {
  type Column,
  checkOptions,
  failure,
  findPath,
  is,
  isLocation,
  type Location,
  namesOf,
  type OptionChecks,
  selectColumns,
  storeAt,
} from "@lsdb-ts/wasm";
import { BATCH_BYTES } from "../engine/context.js";
import { partitionInMemory } from "../engine/partition-table.js";
import { RUN_CHECKS } from "../engine/run-options.js";
import { checkMargin, type HatsCatalog, memberOf, openHats, openTableAt } from "../hats/collection.js";
import { type Coordinates, type HatsTable, LEGACY_COLUMNS } from "../hats/table.js";
import { scanOf } from "../plan/plan.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { findCoordinates } from "../tables/find-coordinates.js";
import { openTableFile } from "../tables/open-table.js";
import { isEncoding } from "../tables/text.js";
import { Catalog } from "./catalog.js";
import { type CatalogState, type Warn, warnOnConsole } from "./state.js";

export interface OpenOptions {
  /**
   * The columns to load, with `nest.sub` for part of a nest and "..." for the catalog's default columns.
   * The coordinates are always loaded. Unset means the default columns, or all if there are none.
   */
  readonly columns?: readonly string[] | "all";
  /** A margin's path, or its name in the collection. `null` does without the collection's default. */
  readonly marginCache?: Location | null;
  /** For a plain table whose coordinate columns cannot be told by their names. */
  readonly raColumn?: string;
  readonly decColumn?: string;
  /** Leaves out a plain table's rows that have a blank or impossible position, and warns of how many. */
  readonly skipBadRows?: boolean;
  /** For a text table that is neither UTF-8 nor UTF-16, such as "windows-1251". */
  readonly encoding?: string;
  readonly signal?: AbortSignal;
  /** By default, warnings go to the console. */
  readonly onWarning?: Warn;
}

const OPEN_CHECKS: OptionChecks<OpenOptions> = {
  columns: is.either(is.names, is.oneOf("all")),
  marginCache: is.either(isLocation, is.oneOf(null)),
  raColumn: is.name,
  decColumn: is.name,
  skipBadRows: is.flag,
  encoding: is.custom('the name of a text encoding, such as "windows-1251"', isEncoding),
  signal: RUN_CHECKS.signal,
  onWarning: is.callable,
};

function loadedColumns(
  stored: readonly Column[],
  names: readonly string[],
  coordinates: Coordinates | undefined,
  file: string,
): Column[] {
  return selectColumns(
    stored,
    [...names, ...Object.values(coordinates ?? {})].filter((name) => name !== INDEX_COLUMN),
    file,
  );
}

function requestedNames(
  { columns, properties, stored }: HatsTable,
  requested: OpenOptions["columns"],
): readonly string[] {
  // `_healpix_29` stands in for any other spatial index, and the legacy columns only repeat the path.
  const all = namesOf(columns).filter((name) => name !== stored.index?.[0] && !LEGACY_COLUMNS.includes(name));
  const defaults = properties.list("hats_cols_default");
  if (requested === "all") return all;
  if (requested === undefined) return defaults.length > 0 ? defaults : all;
  if (!requested.includes("...") || findPath(columns, "...")) return requested;
  if (defaults.length === 0) {
    throw failure("INVALID_ARGUMENT", '"..." stands for the default columns, but this catalog has none', {
      file: properties.file,
    });
  }
  return requested.flatMap((name) =>
    name === "..." ? defaults.filter((other) => !requested.includes(other)) : [name],
  );
}

async function openMargin(
  { table, collection }: HatsCatalog,
  choice: OpenOptions["marginCache"],
): Promise<HatsTable | undefined> {
  const location = choice === undefined ? collection?.properties.text("default_margin") : choice;
  if (location === undefined || location === null) return undefined;
  const isMember =
    collection && (choice === undefined || collection.properties.list("all_margins").includes(String(location)));
  const margin = await openTableAt(isMember ? memberOf(collection, String(location)) : storeAt(location));
  checkMargin(margin, table);
  margin.properties.required("hats_margin_threshold");
  return margin;
}

async function openHatsCatalog(store: Store, options: OpenOptions): Promise<CatalogState> {
  const hats = await openHats(store);
  const { name, type, stored, properties, columns: storedColumns } = hats.table;
  for (const [column, own] of [
    [options.raColumn, stored.coordinates?.ra],
    [options.decColumn, stored.coordinates?.dec],
  ]) {
    if (column !== undefined && column !== own) {
      throw failure("INVALID_ARGUMENT", `a HATS catalog is partitioned by its own coordinates, here "${own}"`, {
        file: store.describe(),
        column,
      });
    }
  }
  const columns = loadedColumns(
    storedColumns,
    requestedNames(hats.table, options.columns),
    stored.coordinates,
    store.describe(),
  );
  const margin = await openMargin(hats, options.marginCache);
  const thresholdArcsec = margin?.properties.number("hats_margin_threshold") ?? 0;
  const plan = scanOf(stored, columns, margin && { table: margin.stored, thresholdArcsec });
  const state = {
    name,
    type,
    plan,
    properties: properties.entries,
    storedColumns,
    rows: stored.rows,
    collection: hats.collection,
  };
  return { ...state, margin: margin && { name: margin.name, thresholdArcsec } };
}

async function openPlainTable(store: Store, options: OpenOptions): Promise<CatalogState> {
  const { signal, encoding, skipBadRows = false, onWarning: warn = warnOnConsole } = options;
  if (options.marginCache)
    throw failure("INVALID_ARGUMENT", "a plain table has no margin, and needs none", { file: store.describe() });
  const table = await openTableFile(store, { encoding, signal, warn, batchBytes: BATCH_BYTES });
  const storedColumns = table.columns.filter(({ name }) => name !== INDEX_COLUMN);
  const coordinates = findCoordinates(storedColumns, options, table.file, warn);
  const names = options.columns === undefined || options.columns === "all" ? namesOf(storedColumns) : options.columns;
  const wanted = loadedColumns(storedColumns, names, coordinates, table.file);
  const { stored, columns } = await partitionInMemory(table, { columns: wanted, coordinates, skipBadRows, signal });
  const skipped = table.rows - (stored.rows ?? 0);
  if (skipped > 0)
    warn(`${table.file}: skipped ${skipped} ${skipped === 1 ? "row" : "rows"} with a blank or impossible position`);
  const name = (table.file.split(/[\\/]/).at(-1) ?? "").replace(/(?<=.)\.[^.]+?(\.gz)?$/i, "");
  return {
    name,
    type: "object",
    plan: scanOf(stored, columns),
    properties: new Map(),
    storedColumns,
    rows: stored.rows,
  };
}

async function open(call: string, location: Location, options: OpenOptions): Promise<CatalogState> {
  const store = storeAt(location);
  checkOptions(call, options, OPEN_CHECKS);
  options.signal?.throwIfAborted();
  if ((await store.kindOf()) !== "file") return openHatsCatalog(store, options);
  return /(^|[\\/.])properties$/.test(store.describe())
    ? openHatsCatalog(store.at(".."), options)
    : openPlainTable(store, options);
}

/**
 * Opens a HATS catalog or collection of objects or sources, reading only its metadata. A plain CSV or
 * Parquet file opens too, and is read into memory.
 */
export async function openCatalog(location: Location, options: OpenOptions = {}): Promise<Catalog> {
  const state = await open("openCatalog", location, options);
  if (state.type === "object" || state.type === "source") return new Catalog(state);
  throw failure(
    "NOT_A_CATALOG",
    `this is a HATS ${state.type} table, not a catalog of objects or sources; readHats opens it`,
    { file: String(location) },
  );
}

/** Like {@link openCatalog}, but opens margin, map and association tables too. */
export async function readHats(location: Location, options: OpenOptions = {}): Promise<Catalog> {
  return new Catalog(await open("readHats", location, options));
}
