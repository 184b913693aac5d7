// Column statistics from the footers of a table's leaves.
import { openStore, withSource } from "@lsdb-ts/store";
import { type ChunkStatistics, type Column, type ColumnType, describeParquet, kernels } from "@lsdb-ts/wasm";
import type { HealpixPixel } from "../sky/pixel.js";
import { leafPaths } from "./partitions.js";
import type { StoredTable } from "./table.js";

export type Bound = number | bigint | string | boolean | null;

/** For a list or sub-column, the counts are of elements, plus one for each row that has none. */
export interface ColumnStatistics {
  readonly min_value: Bound;
  readonly max_value: Bound;
  readonly null_count: number | null;
  readonly row_count: number;
  readonly disk_bytes: number;
  readonly memory_bytes: number;
}

export const STATISTIC_NAMES = [
  "min_value",
  "max_value",
  "null_count",
  "row_count",
  "disk_bytes",
  "memory_bytes",
] as const;

export interface GroupStatistics {
  readonly partition: HealpixPixel;
  /** Within its file. */
  readonly rowGroup: number;
  readonly columns: ReadonlyMap<string, ColumnStatistics>;
}

/** Each stored leaf's name, and the type that its bounds have here. Times stay whole numbers of their unit. */
export function leafColumns(columns: readonly Column[]): { name: string; type: string }[] {
  const leaves = (name: string, type: ColumnType): { name: string; type: string }[] => {
    if (typeof type === "string")
      return [
        {
          name,
          type: /^(U?Int\d|Float(32|64)|Utf8|Boolean)/.test(type)
            ? type
            : /^(Time|Date|Duration)/.test(type)
              ? "Int64"
              : "Null",
        },
      ];
    return "list" in type
      ? leaves(name, type.list)
      : type.fields.flatMap((field) => leaves(`${name}.${field.name}`, field.type));
  };
  return columns.flatMap(({ name, type }) => leaves(name, type));
}

function boundOf(text: string | undefined, type: string | undefined): Bound {
  if (text === undefined || type === "Null" || type === undefined) return null;
  if (type === "Utf8") return text;
  if (type === "Boolean") return text === "true";
  return type.endsWith("Int64") && /^-?\d+$/.test(text) ? BigInt(text) : Number(text.replace("inf", "Infinity"));
}

export function groupsOf(
  partition: HealpixPixel,
  groups: readonly (readonly ChunkStatistics[])[],
  columns: readonly Column[],
): GroupStatistics[] {
  const types = new Map(leafColumns(columns).map(({ name, type }) => [name, type]));
  const convert = ({
    name,
    bounds,
    nullCount,
    rowCount,
    diskBytes,
    memoryBytes,
  }: ChunkStatistics): [string, ColumnStatistics] => {
    const [min_value = null, max_value = null] = [0, 1].map((end) => boundOf(bounds?.[end], types.get(name)));
    return [
      name,
      {
        min_value,
        max_value,
        null_count: nullCount,
        row_count: rowCount,
        disk_bytes: diskBytes,
        memory_bytes: memoryBytes,
      },
    ];
  };
  return groups.map((chunks, rowGroup) => ({ partition, rowGroup, columns: new Map(chunks.map(convert)) }));
}

export async function readStatistics(
  table: StoredTable,
  partition: HealpixPixel,
  columns: readonly Column[],
): Promise<GroupStatistics[]> {
  const store = openStore(table.store);
  const groups: GroupStatistics[] = [];
  for (const path of await leafPaths(table, partition)) {
    groups.push(
      ...groupsOf(
        partition,
        (await withSource(store, path, (source) => describeParquet(kernels(), source, true))).statistics,
        columns,
      ),
    );
  }
  return groups;
}

export function combineStatistics(groups: readonly GroupStatistics[], name: string): ColumnStatistics {
  const parts = groups.flatMap(({ columns }) => columns.get(name) ?? []);
  const sum = (key: "null_count" | "row_count" | "disk_bytes" | "memory_bytes"): number =>
    parts.reduce((total, part) => total + (part[key] ?? 0), 0);
  const extreme = (key: "min_value" | "max_value"): Bound =>
    parts
      .map((part) => part[key])
      .reduce(
        (best, own) =>
          own === null || Number.isNaN(own) || (best !== null && own < best !== (key === "min_value")) ? best : own,
        null,
      );
  return {
    min_value: extreme("min_value"),
    max_value: extreme("max_value"),
    null_count: parts.some((part) => part.null_count === null) ? null : sum("null_count"),
    row_count: sum("row_count"),
    disk_bytes: sum("disk_bytes"),
    memory_bytes: sum("memory_bytes"),
  };
}

/** A wide table of one row for each list of groups, as columns of values and their types. */
export function statisticsTable(
  rows: readonly (readonly GroupStatistics[])[],
  leaves: readonly { name: string; type: string }[],
  stats: readonly (keyof ColumnStatistics)[],
  separator: string,
  hasRowGroup: boolean,
): [Column, unknown[]][] {
  const place = (name: string, read: (group: GroupStatistics) => number): [Column, unknown[]] => [
    { name, type: "Int64" },
    rows.map(([group]) => group && read(group)),
  ];
  const places = [
    place("Norder", ({ partition }) => partition.order),
    place("Npix", ({ partition }) => partition.pixel),
    ...(hasRowGroup ? [place("row_group_index", ({ rowGroup }) => rowGroup)] : []),
  ];
  const measures = leaves.flatMap(({ name, type }) => {
    const own = rows.map((groups) => combineStatistics(groups, name));
    return stats.map((stat): [Column, unknown[]] => [
      { name: name + separator + stat, type: stat.endsWith("_value") ? type : "Int64" },
      own.map((values) => values[stat]),
    ]);
  });
  return [...places, ...measures];
}

/** Encoded sizes can be far below what the values take in memory. */
export function sizeInMemory(type: string, { row_count, memory_bytes }: ColumnStatistics): number {
  return Math.max(memory_bytes, (row_count * Number(/\d\d+/.exec(type)?.[0] ?? 32)) / 8);
}
