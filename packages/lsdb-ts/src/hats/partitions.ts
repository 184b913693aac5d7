// Finds which partitions a catalog has, and where their files are.
import { openStore, readText, type Store, type StoreSpec } from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";
import { contains, describePixel, type HealpixPixel, isPixel, sortPixels, startOf } from "../sky/pixel.js";

export const PARTITION_INFO_FILE = "partition_info.csv";
export const DATASET = "dataset";

/** Returns a partition's path, relative to `dataset/`. With the suffix `/` it is a folder. */
export function leafPath({ order, pixel }: HealpixPixel, suffix: string): string {
  return `Norder=${order}/Dir=${pixel - (pixel % 10_000)}/Npix=${pixel}${suffix}`;
}

/** Returns the files of one partition, relative to the catalog. */
export async function leafFiles(store: Store, partition: HealpixPixel, suffix: string): Promise<string[]> {
  const path = `${DATASET}/${leafPath(partition, suffix)}`;
  if (suffix !== "/") return [path];
  const folder = path.slice(0, -1);
  // As in every Parquet dataset, names that start with a dot or an underscore are not data.
  const files = (await store.list(folder)).filter((name) => !/(^|\/)[._]/.test(name));
  if (files.length === 0)
    throw failure("NOT_FOUND", "the partition's folder is missing or empty", { file: store.describe(folder) });
  return files.map((name) => path + name);
}

/** Says where the files of a table's partitions are. */
export interface LeafLayout {
  readonly store: StoreSpec;
  readonly suffix: string;
  /** The files of each partition, by its start, where they are not in the usual place. */
  readonly paths?: ReadonlyMap<bigint, readonly string[]>;
}

/** Returns the files of one partition, as {@link leafFiles} does, for a table whose files may be in unusual places. */
export async function leafPaths(table: LeafLayout, partition: HealpixPixel): Promise<readonly string[]> {
  return table.paths?.get(startOf(partition)) ?? leafFiles(openStore(table.store), partition, table.suffix);
}

export function formatPartitionInfo(partitions: readonly HealpixPixel[]): string {
  return `Norder,Npix\n${partitions.map(({ order, pixel }) => `${order},${pixel}\n`).join("")}`;
}

export function parsePartitionInfo(text: string, file: string): HealpixPixel[] {
  const lines = text
    .split(/[\r\n]+/)
    .map((line) => line.split(/[,;\t]/).map((cell) => cell.replaceAll('"', "").trim()));
  const [header = [], ...rows] = lines.filter((cells) => cells.some((cell) => cell !== ""));
  const positionOf = (column: string): number => {
    const position = header.findIndex((name) => name.toLowerCase() === column.toLowerCase());
    if (position < 0) throw failure("INVALID_DATA", "the column is missing", { file, column });
    return position;
  };
  const orderAt = positionOf("Norder");
  const pixelAt = positionOf("Npix");
  return rows.map((cells, row) => {
    const order = cells[orderAt] ?? "";
    const pixel = cells[pixelAt] ?? "";
    const partition = { order: Number(order), pixel: Number(pixel) };
    if (order !== "" && pixel !== "" && isPixel(partition)) return partition;
    throw failure("INVALID_DATA", `order "${order}" and pixel "${pixel}" are not a HEALPix partition`, {
      file,
      row: row + 1,
    });
  });
}

export function partitionsInPaths(paths: readonly string[]): HealpixPixel[] {
  const cells = paths.map((path) => /Norder(?:=|%3D)(\d+)\/.*Npix(?:=|%3D)(\d+)/i.exec(path));
  return cells.flatMap((cell) => (cell ? [{ order: Number(cell[1]), pixel: Number(cell[2]) }] : [])).filter(isPixel);
}

export function disjoint(cells: readonly HealpixPixel[], file: string): HealpixPixel[] {
  const partitions: HealpixPixel[] = [];
  for (const cell of sortPixels(cells)) {
    const last = partitions.at(-1);
    if (!last || !contains(last, cell)) partitions.push(cell);
    else if (last.order !== cell.order) {
      throw failure("INVALID_DATA", `the partitions ${describePixel(last)} and ${describePixel(cell)} overlap`, {
        file,
      });
    }
  }
  return partitions;
}

export async function readPartitions(store: Store): Promise<HealpixPixel[]> {
  const text = await readText(store, PARTITION_INFO_FILE);
  const file = store.describe(PARTITION_INFO_FILE);
  if (text !== undefined) return disjoint(parsePartitionInfo(text, file), file);
  return disjoint(partitionsInPaths(await store.list(DATASET)), store.describe(DATASET));
}
