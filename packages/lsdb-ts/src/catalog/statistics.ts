// Statistics and sizes. They come from stored metadata, so they follow the choice of partitions but not row filters.

import type { NestedFrame } from "@lsdb-ts/nested";
import { checkOptions, failure, inParallel, is, type OptionChecks, unknownColumn } from "@lsdb-ts/wasm";
import { checkCancelled } from "../engine/cancellation.js";
import {
  type ColumnStatistics,
  combineStatistics,
  type GroupStatistics,
  leafColumns,
  readStatistics,
  STATISTIC_NAMES,
  sizeInMemory,
  statisticsTable,
} from "../hats/statistics.js";
import { LEGACY_COLUMNS, refuseIndex, type StoredTable } from "../hats/table.js";
import { batchColumns } from "../plan/plan.js";
import {
  type Cell,
  coverageOf,
  type HealpixPixel,
  INDEX_COLUMN,
  isPixel,
  overlapping,
  pixelOf,
  sortPixels,
} from "../sky/pixel.js";
import { type CatalogState, type Warn, warnOnConsole } from "./state.js";

export interface StatisticsOptions<Pixel = HealpixPixel> {
  /** A nest's name means all its sub-columns. */
  readonly includeColumns?: readonly string[];
  readonly excludeColumns?: readonly string[];
  /** By default true: only the loaded columns, unless `includeColumns` names others. */
  readonly useDefaultColumns?: boolean;
  /** By default true: leaves out `_healpix_29`, `Norder`, `Dir` and `Npix`. */
  readonly excludeHatsColumns?: boolean;
  readonly includePixels?: readonly Pixel[];
  readonly onlyNumericColumns?: boolean;
  readonly signal?: AbortSignal;
  readonly onWarning?: Warn;
}

export interface PartitionStatisticsOptions<Pixel = HealpixPixel> extends StatisticsOptions<Pixel> {
  readonly includeStats?: readonly (keyof ColumnStatistics)[];
  readonly perRowGroup?: boolean;
}

const CHECKS: OptionChecks<StatisticsOptions<Cell>> = {
  includeColumns: is.names,
  excludeColumns: is.names,
  useDefaultColumns: is.flag,
  excludeHatsColumns: is.flag,
  includePixels: is.custom("a list of pixels", (value) => Array.isArray(value) && value.map(pixelOf).every(isPixel)),
  onlyNumericColumns: is.flag,
  signal: is.signal,
  onWarning: is.callable,
};

function chosenLeaves(
  { storedColumns, plan }: CatalogState,
  options: StatisticsOptions<Cell>,
): ReturnType<typeof leafColumns> {
  const { includeColumns, excludeColumns = [], useDefaultColumns = true, excludeHatsColumns = true } = options;
  const stored = leafColumns(batchColumns({ columns: storedColumns }));
  const isIn = (name: string, names: readonly string[]): boolean =>
    names.some((other) => name === other || name.startsWith(`${other}.`));
  const unknown = [...(includeColumns ?? []), ...excludeColumns].find(
    (name) => !stored.some((leaf) => isIn(leaf.name, [name])),
  );
  if (unknown !== undefined) throw unknownColumn(unknown, storedColumns);
  const wanted =
    includeColumns ?? (useDefaultColumns ? leafColumns(batchColumns(plan)) : stored).map(({ name }) => name);
  const unwanted = [
    ...excludeColumns,
    ...(excludeHatsColumns && !includeColumns ? [INDEX_COLUMN, ...LEGACY_COLUMNS] : []),
  ];
  return stored.filter(
    ({ name, type }) =>
      isIn(name, wanted) && !isIn(name, unwanted) && (!options.onlyNumericColumns || /Int|Float/.test(type)),
  );
}

function sourceOf({ source, name }: CatalogState): StoredTable {
  if (!source)
    throw failure(
      "INVALID_ARGUMENT",
      `"${name}" is made from several catalogs, so it has no stored statistics; write it first`,
    );
  return source;
}

function selectedPartitions(state: CatalogState): HealpixPixel[] {
  return overlapping(sourceOf(state).partitions, coverageOf(state.plan.partitions));
}

async function groupsByPartition(
  state: CatalogState,
  { includePixels, signal, onWarning = warnOnConsole }: StatisticsOptions<Cell>,
): Promise<GroupStatistics[][]> {
  refuseIndex(sourceOf(state));
  const selected = selectedPartitions(state);
  if (state.rows === undefined)
    onWarning("these statistics are of whole stored partitions, and do not reflect filters or new columns");
  const wanted = includePixels ? overlapping(selected, coverageOf(sortPixels(includePixels.map(pixelOf)))) : selected;
  const groups = await inParallel(wanted, async (partition) => {
    await checkCancelled(signal);
    return readStatistics(sourceOf(state), partition, batchColumns({ columns: state.storedColumns }));
  });
  return groups.filter((own) => own.length > 0);
}

export async function aggregateStatistics(
  state: CatalogState,
  options: StatisticsOptions<Cell>,
): Promise<Record<string, ColumnStatistics>> {
  checkOptions("aggregateColumnStatistics", options, CHECKS);
  const leaves = chosenLeaves(state, options);
  const groups = (await groupsByPartition(state, options)).flat();
  return Object.fromEntries(leaves.map(({ name }) => [name, combineStatistics(groups, name)]));
}

export async function partitionStatistics(
  state: CatalogState,
  options: PartitionStatisticsOptions<Cell>,
): Promise<NestedFrame> {
  const isStats = is.custom(
    `some of ${STATISTIC_NAMES.join(", ")}`,
    (value) => Array.isArray(value) && value.every(is.oneOf(...STATISTIC_NAMES).test),
  );
  checkOptions("perPartitionStatistics", options, { ...CHECKS, includeStats: isStats, perRowGroup: is.flag });
  const { includeStats = STATISTIC_NAMES, perRowGroup = false } = options;
  const leaves = chosenLeaves(state, options);
  const groups = await groupsByPartition(state, options);
  const rows = perRowGroup ? groups.flat().map((group) => [group]) : groups;
  const table = statisticsTable(
    rows,
    leaves,
    STATISTIC_NAMES.filter((stat) => includeStats.includes(stat)),
    ": ",
    perRowGroup,
  );
  return (await import("@lsdb-ts/nested/internal")).frameFromValues(table);
}

/** Upper bounds, for the chosen partitions and the loaded columns. */
export interface SizeEstimate {
  readonly rows: number;
  readonly memoryBytes: number;
  readonly diskBytes: number;
}

export async function estimateSize(state: CatalogState): Promise<SizeEstimate> {
  const groups = (await groupsByPartition(state, { onWarning() {} })).flat();
  const loaded = chosenLeaves(state, { excludeHatsColumns: false }).map(({ name, type }) => ({
    type,
    ...combineStatistics(groups, name),
  }));
  const rows = groups.reduce(
    (total, { columns }) => total + Math.min(...[...columns.values()].map(({ row_count }) => row_count)),
    0,
  );
  return {
    rows,
    memoryBytes: loaded.reduce((total, leaf) => total + sizeInMemory(leaf.type, leaf), 0),
    diskBytes: loaded.reduce((total, leaf) => total + leaf.disk_bytes, 0),
  };
}

export function roughKibibytes(state: CatalogState): number | undefined {
  const { source, plan, storedColumns } = state;
  if (source?.bytes === undefined) return undefined;
  const share = (part: number, whole: number): number => Math.min(1, part / (whole || 1));
  const columns = share(leafColumns(plan.columns).length + 1, leafColumns(storedColumns).length + 1);
  return (source.bytes / 1024) * share(selectedPartitions(state).length, source.partitions.length) * columns;
}
