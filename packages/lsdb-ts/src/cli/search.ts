import type { Scalar } from "@lsdb-ts/nested/steps";
import { storeAt, withSource } from "@lsdb-ts/store";
import { failure, is, locate, selectColumns } from "@lsdb-ts/wasm";
import { type Command, Option } from "commander";
import { idSearched, searched } from "../catalog/search.js";
import { BoxSearch, ConeSearch, MocSearch, PolygonSearch, type Search } from "../catalog/searches.js";
import type { CatalogState } from "../catalog/state.js";
import { sortedBy } from "../catalog/tables/lazy-table.js";
import { scopedTable } from "../catalog/tables/results.js";
import { catalogTable, firstRows, steppedTable, type TablePlan } from "../catalog/tables/table-plan.js";
import { loadedPath, selected } from "../catalog/transforms.js";
import { ownName } from "../formats/column-names.js";
import { LIST_SEPARATORS } from "../hats/properties.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { assignment, asUsage, names, number, numbers, repeated } from "./arguments.js";
import { addOutputFlags, emit, formatOf } from "./output.js";
import { addRowFlags, canStream, openFile, type RowFlags, rowSteps, steppedCatalog } from "./row-flags.js";
import { Session } from "./session.js";
import { shown } from "./storage-flags.js";
import { addTableFlags, openWith, TABLE_HELP } from "./table-flags.js";
import { checkTableOutput, emitTable } from "./table-output.js";

export interface SearchFlags extends RowFlags, Partial<Record<"cone" | "box" | "polygon", Search>> {
  readonly moc?: string;
  readonly id?: readonly (readonly [column: string, value: string])[];
  readonly sort?: readonly string[];
  readonly limit?: number;
}

const EXAMPLES = `
Examples:
  The bright stars within a degree of the Pleiades:
    lsdb-ts search gaia --cone 56.75,24.12,3600 --query "g_mag < 10"
  Two objects by id, through the collection's index if it has one:
    lsdb-ts search gaia --id source_id=2341871673090078592 --id source_id=4973386040722654336
  The hundred brightest stars away from the Galactic plane:
    lsdb-ts search gaia --assign "b=galactic_b(ra, dec)" --query "abs(b) > 20" --sort g_mag --limit 100
  Good epochs of the objects that have any, from a file of list columns:
    lsdb-ts search ztf.parquet --nest lc=hmjd,mag,catflags --query "lc.catflags == 0" --query "lc.notna()" -o clean.parquet`;

export const cone = asUsage((text) => new ConeSearch(...(numbers(text, 3) as [number, number, number])));

export const box = asUsage((text) => {
  const range = (bounds: readonly string[]): [number, number] | undefined =>
    bounds.join("") === "" ? undefined : (numbers(bounds.join(), 2) as [number, number]);
  const parts = text.split(",");
  if (parts.length !== 4)
    throw failure("INVALID_ARGUMENT", "it must be RA1,RA2,DEC1,DEC2, of which either pair may be left empty");
  return new BoxSearch({ ra: range(parts.slice(0, 2)), dec: range(parts.slice(2)) });
});

export const polygon = asUsage((text) => {
  const values = numbers(text, 2 * Math.ceil(text.split(",").length / 2));
  return new PolygonSearch(values.flatMap((ra, at) => (at % 2 === 0 ? [[ra, values[at + 1] ?? 0] as const] : [])));
});

async function readMoc(path: string): Promise<Search> {
  const bytes = await withSource(storeAt(path), "", (source) => source.read(0, source.size));
  try {
    return new MocSearch(bytes);
  } catch (error) {
    throw locate(error, { file: shown(path) });
  }
}

/** The column's type says whether 007 is a number or a name. */
function idValue(state: CatalogState, column: string, text: string): Scalar {
  const type = String(loadedPath(state, column).column.type);
  if (!/^(U?Int\d|Float)/.test(type)) return type === "Boolean" ? /^true$/i.test(text) : text;
  if (/^\s*[-+]?\d+\s*$/.test(text)) return BigInt(text.trim());
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw failure("INVALID_ARGUMENT", `"${text}" is not a number`, { column });
}

/** Applies `--sort` and `--limit`, and then keeps the `wanted` columns. `file` is for messages. */
export function ordered(
  rows: TablePlan,
  { sort, limit }: SearchFlags,
  wanted?: readonly string[],
  file?: string,
): TablePlan {
  const own = (name: string): string => ownName(rows.columns, name, file);
  const keys = sort?.map((key) => own(key.replace(/^-/, "")));
  const ascending = sort?.map((key) => !key.startsWith("-"));
  const sorted = keys ? sortedBy(scopedTable(rows), keys, { ascending }) : rows;
  const first = limit === undefined ? sorted : firstRows(sorted, limit);
  return wanted
    ? steppedTable(first, [{ do: "select", columns: selectColumns(rows.columns, wanted.map(own), file) }])
    : first;
}

export function needsSky({ cone, box, polygon, moc, id }: SearchFlags): boolean {
  return [cone, box, polygon, moc, id].some(Boolean);
}

/** Opens a table as a catalog, with all its columns, and applies the flags that choose rows. */
export async function searchedCatalog(path: string, flags: SearchFlags, session: Session): Promise<CatalogState> {
  const region = flags.moc === undefined ? (flags.cone ?? flags.box ?? flags.polygon) : await readMoc(flags.moc);
  let state = await openWith("readHats", path, flags, session, { columns: "all" });
  if (region) state = searched(state, region);
  for (const column of new Set(flags.id?.map(([name]) => name))) {
    const values = (flags.id ?? []).filter(([name]) => name === column).map(([, text]) => idValue(state, column, text));
    state = idSearched(state, { [column]: values }, {});
  }
  return steppedCatalog(state, rowSteps(flags), flags);
}

function isOrdered({ sort, limit }: SearchFlags): boolean {
  return (sort ?? limit) !== undefined;
}

async function searchCatalog(path: string, flags: SearchFlags, session: Session): Promise<void> {
  const state = await searchedCatalog(path, flags, session);
  // Queries may use any column, but only the catalog's default ones come out unless others are named.
  const defaults = flags.nest ? undefined : state.properties.get("hats_cols_default")?.split(LIST_SEPARATORS);
  const named = flags.columns ?? (defaults && [...defaults, ...(flags.assign?.map(([name]) => name) ?? [])]);
  const needsPlace = formatOf(flags) === "hats" || !flags.columns;
  const wanted = named && [...named, ...(needsPlace ? Object.values(state.plan.coordinates ?? {}) : [])];
  if (!isOrdered(flags) || flags.estimate) return emit(wanted ? selected(state, wanted) : state, flags, session);
  await emitTable(ordered(catalogTable(state.plan), flags, wanted && [INDEX_COLUMN, ...wanted]), flags, session);
}

async function search(path: string, flags: SearchFlags, session: Session): Promise<void> {
  if (needsSky(flags) || !(await canStream(path, flags))) return searchCatalog(path, flags, session);
  const rows = await openFile(path, rowSteps(flags), flags, session, flags.sort);
  await emitTable(ordered(rows, flags, flags.columns, shown(path)), flags, session);
}

export function addRegionFlags(command: Command): Command {
  const regions = ["cone", "box", "polygon", "moc"];
  const region = (flag: string, help: string): Option =>
    new Option(flag, help).conflicts(regions.filter((name) => !flag.startsWith(`--${name}`)));
  return command
    .optionsGroup("Where:")
    .addOption(region("--cone <ra,dec,arcsec>", "within this distance of a position").argParser(cone))
    .addOption(
      region("--box <ra1,ra2,dec1,dec2>", "between these bounds; either pair may be left empty").argParser(box),
    )
    .addOption(region("--polygon <ra,dec,ra,dec,...>", "in a convex polygon").argParser(polygon))
    .addOption(region("--moc <file>", "in a MOC, as FITS, JSON or text"))
    .option("--id <column=value>", "the rows that have this value; may be repeated", repeated(assignment));
}

export function addOrderFlags(command: Command): Command {
  return command
    .optionsGroup("Order:")
    .option("--sort <a,-b>", "sort by these columns; a minus means descending", names)
    .option("--limit <n>", "keep only the first rows", number(is.integer(0)));
}

export function addSearchCommand(program: Command): void {
  const command = program
    .command("search")
    .description("select a region, rows, elements and columns of a table")
    .argument("<table>", TABLE_HELP);
  addRowFlags(addRegionFlags(command), "the columns and nest.sub sub-columns to keep");
  addOutputFlags(addTableFlags(addOrderFlags(command)))
    .addHelpText("after", EXAMPLES)
    .action((path: string, flags: SearchFlags) => {
      formatOf(flags);
      if (isOrdered(flags)) checkTableOutput(flags, "the rows of --sort or --limit");
      return Session.run(flags, (session) => search(path, flags, session));
    });
}
