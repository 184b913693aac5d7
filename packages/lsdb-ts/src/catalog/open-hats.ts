import { isUrl, type Location, openStore, type StorageChoice, type Store, storeAt } from "@lsdb-ts/store";
import { allInOrder, type Column, failure, findPath, namesOf, selectColumns } from "@lsdb-ts/wasm";
import {
  type Collection,
  checkMargin,
  findRoot,
  namedMembers,
  openTableAt,
  optionalMember,
  primaryOf,
} from "../hats/collection.js";
import { type Coordinates, type HatsTable, LEGACY_COLUMNS, openIndex } from "../hats/table.js";
import { scanOf } from "../operators/scan/scan.js";
import { type HealpixPixel, INDEX_COLUMN, startOf } from "../sky/pixel.js";
import { type CatalogState, type Warn, warnOnConsole } from "./state.js";

export interface HatsOptions extends StorageChoice {
  /**
   * The columns to load, with `nest.sub` for part of a nest and "..." for the catalog's default columns.
   * The coordinates are always loaded. Unset means the default columns, or all if there are none.
   */
  readonly columns?: readonly string[] | "all";
  /** A margin's path, or its name in the collection. `null` does without the collection's default. */
  readonly marginCache?: Location | null;
  /** For leaves that are not in the usual place: a partition's file, relative to the catalog's folder. */
  readonly pathGenerator?: (partition: HealpixPixel) => string;
  /** By default, warnings go to the console. */
  readonly onWarning?: Warn;
}

export function loadedColumns(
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
  requested: HatsOptions["columns"],
): readonly string[] {
  // `_healpix_29` stands in for any other spatial index, and the legacy columns only repeat the path.
  const all = namesOf(columns).filter((name) => name !== stored.index?.[0] && !LEGACY_COLUMNS.includes(name));
  const defaults = properties.list("hats_cols_default");
  if (requested === "all") return all;
  if (requested === undefined) return defaults.length > 0 ? defaults : all;
  if (!requested.includes("...") || findPath(columns, "...")) return requested;
  if (defaults.length === 0)
    throw failure("INVALID_ARGUMENT", '"..." stands for the default columns, but this catalog has none', {
      file: properties.file,
    });
  return requested.flatMap((name) =>
    name === "..." ? defaults.filter((other) => !requested.includes(other)) : [name],
  );
}

async function openMargin(collection: Collection | undefined, options: HatsOptions): Promise<HatsTable | undefined> {
  const { marginCache: choice, onWarning: warn = warnOnConsole } = options;
  const location = choice === undefined ? collection?.properties.text("default_margin") : choice;
  if (location === undefined || location === null) return undefined;
  const isName = typeof location === "string" && !isUrl(location) && !/^([\\/]|\.\.|[a-z]:)/i.test(location);
  const store =
    collection && (choice === undefined || (isName && collection.properties.list("all_margins").includes(location)))
      ? optionalMember(collection, String(location), warn)
      : storeAt(location, options);
  return store && openTableAt(store);
}

/** `alsoLoad` are columns to load whatever the options say. */
export async function openHatsState(
  store: Store,
  options: HatsOptions,
  alsoLoad: readonly string[] = [],
): Promise<CatalogState> {
  const root = await findRoot(store);
  const collection = root && "collection" in root ? root.collection : undefined;
  const isIndex = root && "own" in root && root.own.text("dataproduct_type")?.toLowerCase() === "index";
  const [table, margin] = await allInOrder([
    isIndex ? openIndex(root.store, root.own) : primaryOf(store, root),
    openMargin(collection, options),
  ]);
  if (margin) checkMargin(margin, table);
  const { name, type, properties, columns: storedColumns } = table;
  const { pathGenerator } = options;
  const paths =
    pathGenerator && new Map(table.stored.partitions.map((cell) => [startOf(cell), [pathGenerator({ ...cell })]]));
  const source = { ...table.stored, ...(paths && { paths }) };
  const columns = loadedColumns(
    storedColumns,
    [...requestedNames(table, options.columns), ...alsoLoad],
    source.coordinates,
    store.describe(),
  );
  const thresholdArcsec = margin?.properties.number("hats_margin_threshold") ?? 0;
  return {
    name,
    type,
    plan: scanOf(source, columns, margin && { table: margin.stored, thresholdArcsec }),
    properties: properties.entries,
    storedColumns,
    rows: source.rows,
    margin: margin && { name: margin.name, thresholdArcsec },
    source,
    // Opened afresh, so that it outlives the signal of this call.
    collection: collection && { ...collection, store: openStore(collection.store.spec) },
    indexes: new Map(
      [...namedMembers(collection, "all_indexes", options.onWarning ?? warnOnConsole)].map(([column, index]) => [
        column,
        index.spec,
      ]),
    ),
  };
}
