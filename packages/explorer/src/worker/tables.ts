// Opens what the page names, and turns results into what it shows.
import {
  type Catalog,
  fromDataframe,
  type Location,
  memoryFolder,
  NestedFrame,
  openCatalog,
  type RunOptions,
  readTable,
  writeTable,
} from "lsdb-ts";
import type { Format, Page, Source } from "../messages.js";
import { exampleFile, exampleStars } from "./examples.js";

export const PAGE_ROWS = 20;
/** A plain file is held in memory whole, so one with more bytes than this is refused. */
const LARGEST_FILE = 2 ** 30;

export interface Work {
  readonly run: RunOptions;
  onWarning(message: string): void;
}

/** Says which of the form's fields a fault belongs beside. */
export async function blaming<T>(field: string, action: () => T | Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw Object.assign(error as Error, { field });
  }
}

export function locationOf(source: Source): Location {
  if (source.kind === "file" && source.file.size > LARGEST_FILE)
    throw Object.assign(new Error(`${source.name} is over 1 GiB`), { code: "TOO_LARGE" });
  if (source.kind === "file") return source.file;
  return source.kind === "folder"
    ? memoryFolder(source.files)
    : (source.kind === "example" && exampleFile(source.name)) || source.name;
}

let opened: readonly [key: string, catalog: Catalog] | undefined;

export function catalogOf(source: Source, { run: { signal }, onWarning }: Work): Promise<Catalog> {
  return blaming("catalog", async () => {
    if (opened?.[0] === source.key) return opened[1];
    const catalog = await (source.kind === "example"
      ? fromDataframe(exampleStars(), { catalogName: source.name })
      : openCatalog(locationOf(source), { signal, onWarning }));
    opened = [source.key, catalog];
    return catalog;
  });
}

export async function inspect(
  source: Source,
  { run: { signal }, onWarning }: Work,
): Promise<{ columns: string[]; rows: number; ra?: string; dec?: string }> {
  const frame = await readTable(locationOf(source), { signal, onWarning });
  // If the positions cannot be told by their names, the user picks them.
  const placed = await fromDataframe(frame.head(1), { onWarning() {} }).catch(() => undefined);
  // A position that has to be converted is in columns that the file does not have.
  const position = [placed?.raColumn ?? [], placed?.decColumn ?? []].flat();
  return {
    columns: [...new Set([...frame.baseColumns, ...position])],
    rows: frame.length,
    ra: placed?.raColumn,
    dec: placed?.decColumn,
  };
}

export function cellText(cell: unknown): string {
  if (cell instanceof NestedFrame) return `${cell.length} points`;
  if (typeof cell === "number") return String(Number.isInteger(cell) ? cell : Number(cell.toPrecision(9)));
  if (cell instanceof Date) return cell.toISOString();
  const text =
    typeof cell === "object" && cell
      ? JSON.stringify(cell, (_, value) => (typeof value === "bigint" ? String(value) : value))
      : String(cell ?? "");
  return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}

export function pageOf(frame: NestedFrame, page: number): Page {
  const first = page * PAGE_ROWS;
  const columns = frame.columns.filter((name) => name !== frame.indexName);
  // In a wide table, a match's distance would be out of sight.
  columns.sort((a, b) => Number(b === "_dist_arcsec") - Number(a === "_dist_arcsec"));
  const shown = frame.slice(first, first + PAGE_ROWS);
  const rows = Array.from({ length: shown.length }, (_, at) => shown.row(at)).map((row) =>
    columns.map((name) => cellText(row[name])),
  );
  return { columns, rows, first, hasMore: frame.length > first + PAGE_ROWS, hasCurves: frame.nestedColumns.length > 0 };
}

export async function fileOf(frame: NestedFrame, name: string, format: Format, { onWarning }: Work): Promise<File> {
  const folder = memoryFolder();
  const path = `${name}.${format}`;
  await writeTable(frame, folder.at(path), { onWarning });
  return new File([folder.files().get(path) ?? ""], path);
}
