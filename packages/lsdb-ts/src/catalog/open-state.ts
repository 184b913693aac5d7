import { columnsRead, type Filters, filtersCode, isFilters } from "@lsdb-ts/nested/steps";
import { isLocation, isRemote, type Location, type Store, storeAt } from "@lsdb-ts/store";
import { type Column, checkOptions, compileAhead, failure, is, namesOf, type OptionChecks } from "@lsdb-ts/wasm";
import { isWorkerCount } from "../engine/executors/pool.js";
import { type ByteSize, isMemoryLimit } from "../engine/memory.js";
import { surroundingsOf } from "../engine/surroundings.js";
import { ownName } from "../formats/column-names.js";
import { POSITION_CHECKS, type PositionOptions } from "../formats/meaning/position.js";
import { openTableFile, withStatedUnits } from "../formats/open-table.js";
import { READ_CHECKS, type ReadOptions } from "../formats/read-options.js";
import { skippedWarning } from "../formats/table-file.js";
import type { Coordinates } from "../hats/table.js";
import type { ScanPlan } from "../operators/scan/node.js";
import { scanOf } from "../operators/scan/scan.js";
import { withColumns, withStep } from "../operators/steps/node.js";
import { batchColumns } from "../plan/plan.js";
import { partitionTable } from "../sinks/partition-table.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { type HatsOptions, loadedColumns, openHatsState } from "./open-hats.js";
import { isSearch, searched } from "./search.js";
import type { Search } from "./searches.js";
import { type CatalogState, type Warn, warnOnConsole, withPlan } from "./state.js";

export interface OpenOptions extends HatsOptions, ReadOptions, PositionOptions {
  /** Applied as by `search`. */
  readonly searchFilter?: Search;
  /** True makes it an error for the search to leave no partition. */
  readonly errorEmptyFilter?: boolean;
  /** Conditions on base columns, which need not be among those loaded. */
  readonly filters?: Filters;
  readonly signal?: AbortSignal;
  /** These two are for sorting a plain table. */
  readonly memoryLimit?: ByteSize;
  readonly workers?: number;
}

const OPEN_CHECKS: OptionChecks<OpenOptions> = {
  columns: is.either(is.names, is.oneOf("all")),
  marginCache: is.either(isLocation, is.oneOf(null)),
  pathGenerator: is.callable,
  searchFilter: isSearch,
  errorEmptyFilter: is.flag,
  filters: isFilters,
  ...POSITION_CHECKS,
  ...READ_CHECKS,
  signal: is.signal,
  memoryLimit: isMemoryLimit,
  workers: isWorkerCount,
  onWarning: is.callable,
};

async function openPlainTable(store: Store, options: OpenOptions, queries: readonly string[]): Promise<CatalogState> {
  const { signal, filters, skipBadRows = false, onWarning: warn = warnOnConsole } = options;
  if (options.marginCache)
    throw failure("INVALID_ARGUMENT", "a plain table has no margin, and needs none", { file: store.describe() });
  const mentions = [...queries, options.columns ?? [], filters ?? []].flat(3).map(String);
  const table = await openTableFile(store, options, surroundingsOf(options, warn), { position: options, mentions });
  const fileColumns = table.columns.filter(({ name }) => name !== INDEX_COLUMN);
  const coordinates = table.coordinates as Coordinates;
  const names =
    options.columns === undefined || options.columns === "all"
      ? namesOf(fileColumns)
      : options.columns.map((name) => (name === INDEX_COLUMN ? name : ownName(fileColumns, name, table.file)));
  const wanted = loadedColumns(fileColumns, names, coordinates, table.file);
  const filtered = filters
    ? columnsRead(
        filtersCode(batchColumns({ columns: fileColumns }), filters, () => {}),
        fileColumns,
      ).filter(({ name }) => !namesOf(wanted).includes(name))
    : [];
  let skipped = 0;
  const stored = await partitionTable(table, {
    columns: [...wanted, ...filtered],
    coordinates,
    skipBadRows,
    signal,
    memoryLimit: options.memoryLimit,
    workers: options.workers,
    tmpDir: options.tmpDir,
    warn,
    onSkip: (rows) => {
      skipped += rows;
    },
  });
  if (skipped > 0) warn(skippedWarning(table.file, skipped));
  const name = (table.file.split(/[\\/]/).at(-1) ?? "").replace(/(?<=.)\.[^.]+?(\.gz|\.zip)?$/i, "");
  return {
    name,
    type: "object",
    plan: scanOf(stored, wanted),
    properties: new Map(),
    storedColumns: fileColumns,
    rows: stored.rows,
    source: stored,
  };
}

function withFilters(state: CatalogState, filters: Filters, warn?: Warn): CatalogState {
  const scan = state.plan as ScanPlan;
  const code = filtersCode(batchColumns({ columns: state.storedColumns }), filters, warn);
  const unloaded = columnsRead(code, state.storedColumns).filter(({ name }) => !namesOf(scan.columns).includes(name));
  return withPlan(
    state,
    withColumns(withStep({ ...scan, columns: [...scan.columns, ...unloaded] }, { do: "filter", code }), scan.columns),
  );
}

function isPropertiesFile(store: Store): boolean {
  return /(^|[\\/.])properties$/.test(store.describe());
}

/** Whether the place holds a plain table, and not HATS. */
export async function isPlainFile(store: Store): Promise<boolean> {
  return (await store.kindOf()) === "file" && !isPropertiesFile(store);
}

/** A catalog's positions are ICRS degrees already, but it may be wrong about another column's unit. */
function withUnits(state: CatalogState, { units, frame }: OpenOptions, file: string): CatalogState {
  const scan = state.plan as ScanPlan;
  const coordinate = Object.values(scan.coordinates ?? {}).find((name) => Object.hasOwn(units ?? {}, name));
  if (frame !== undefined || coordinate !== undefined)
    throw failure("INVALID_ARGUMENT", "a HATS catalog's position is in ICRS degrees, and cannot be stated otherwise", {
      file,
      column: coordinate,
    });
  if (!units) return state;
  const storedColumns = withStatedUnits(state.storedColumns, units, file);
  const restated = (column: Column): Column => ({
    ...column,
    metadata: storedColumns.find(({ name }) => name === column.name)?.metadata,
  });
  return { ...state, storedColumns, plan: { ...scan, columns: scan.columns.map(restated) } };
}

async function openStored(store: Store, options: OpenOptions, queries: readonly string[]): Promise<CatalogState> {
  if (isRemote(store.spec)) compileAhead();
  const isFile = (await store.kindOf()) === "file";
  if (isFile && !isPropertiesFile(store)) return openPlainTable(store, options, queries);
  const state = await openHatsState(isFile ? store.parent() : store, options);
  if (options.types || options.schemaFile || options.naValues)
    (options.onWarning ?? warnOnConsole)(
      `${store.describe()}: a HATS catalog keeps its stored types and values; types, schemaFile and naValues have no effect on it`,
    );
  for (const [column, own] of [
    [options.raColumn, state.plan.coordinates?.ra],
    [options.decColumn, state.plan.coordinates?.dec],
  ]) {
    if (column !== undefined && column !== own) {
      throw failure("INVALID_ARGUMENT", `a HATS catalog is partitioned by its own coordinates, here "${own}"`, {
        file: store.describe(),
        column,
      });
    }
  }
  return withUnits(state, options, store.describe());
}

/** `queries` are any that will be run on it, and so name columns to load. */
export async function openState(
  call: string,
  location: Location,
  options: OpenOptions,
  queries: readonly string[] = [],
): Promise<CatalogState> {
  const store = storeAt(location, options);
  checkOptions(call, options, OPEN_CHECKS);
  options.signal?.throwIfAborted();
  const stored = await openStored(store, options, queries);
  if (call === "openCatalog" && stored.type !== "object" && stored.type !== "source") {
    throw failure(
      "NOT_A_CATALOG",
      `this is a HATS ${stored.type} table, not a catalog of objects or sources; readHats opens it`,
      { file: store.describe() },
    );
  }
  const filtered = options.filters ? withFilters(stored, options.filters, options.onWarning) : stored;
  const state = options.searchFilter ? searched(filtered, options.searchFilter) : filtered;
  if (options.errorEmptyFilter && state.plan.partitions.length === 0)
    throw failure("INVALID_ARGUMENT", "the search leaves no partition", { file: store.describe() });
  return state;
}
