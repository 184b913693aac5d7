import type { Scalar } from "@lsdb-ts/nested/steps";
import { storeAt, withSource } from "@lsdb-ts/store";
import { failure, locate, selectColumns } from "@lsdb-ts/wasm";
import { type Command, Option } from "commander";
import { idSearched, searched } from "../catalog/search.js";
import { BoxSearch, ConeSearch, MocSearch, PolygonSearch, type Search } from "../catalog/searches.js";
import type { CatalogState } from "../catalog/state.js";
import { loadedPath, selected, stepped } from "../catalog/transforms.js";
import { ownName } from "../formats/column-names.js";
import { LIST_SEPARATORS } from "../hats/properties.js";
import { assignment, asUsage, numbers, repeated } from "./arguments.js";
import { addOutputFlags, emit, formatOf } from "./output.js";
import { addRowFlags, canStream, type RowFlags, rowSteps, type StepBuilder, streamFile } from "./row-flags.js";
import { Session } from "./session.js";
import { shown } from "./storage-flags.js";
import { addTableFlags, openWith, TABLE_HELP } from "./table-flags.js";

interface Flags extends RowFlags, Partial<Record<"cone" | "box" | "polygon", Search>> {
  readonly moc?: string;
  readonly id?: readonly (readonly [column: string, value: string])[];
}

const EXAMPLES = `
Examples:
  The bright stars within a degree of the Pleiades:
    lsdb-ts search gaia --cone 56.75,24.12,3600 --query "g_mag < 10"
  Two objects by id, through the collection's index if it has one:
    lsdb-ts search gaia --id source_id=2341871673090078592 --id source_id=4973386040722654336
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

function searchFile(path: string, flags: Flags, session: Session): Promise<void> {
  const choose: StepBuilder = (columns) => ({
    do: "select",
    columns: selectColumns(
      columns,
      (flags.columns ?? []).map((name) => ownName(columns, name, shown(path))),
      shown(path),
    ),
  });
  return streamFile(path, [...rowSteps(flags), ...(flags.columns ? [choose] : [])], flags, session);
}

async function searchCatalog(path: string, flags: Flags, session: Session): Promise<void> {
  const region = flags.moc === undefined ? (flags.cone ?? flags.box ?? flags.polygon) : await readMoc(flags.moc);
  let state = await openWith("readHats", path, flags, session, { columns: "all" });
  const defaults = state.properties.get("hats_cols_default");
  if (region) state = searched(state, region);
  for (const column of new Set(flags.id?.map(([name]) => name))) {
    const values = (flags.id ?? []).filter(([name]) => name === column).map(([, text]) => idValue(state, column, text));
    state = idSearched(state, { [column]: values }, {});
  }
  for (const build of rowSteps(flags)) state = stepped(state, ({ columns }) => build(columns));
  // Queries may use any column, but only the catalog's default ones come out unless others are named.
  const wanted = flags.columns ?? (flags.nest ? undefined : defaults?.split(LIST_SEPARATORS));
  const needsPlace = formatOf(flags) === "hats" || !flags.columns;
  await emit(
    wanted ? selected(state, [...wanted, ...(needsPlace ? Object.values(state.plan.coordinates ?? {}) : [])]) : state,
    flags,
    session,
  );
}

async function search(path: string, flags: Flags, session: Session): Promise<void> {
  const needsSky = [flags.cone, flags.box, flags.polygon, flags.moc, flags.id].some(Boolean);
  await (!needsSky && (await canStream(path, flags)) ? searchFile : searchCatalog)(path, flags, session);
}

export function addSearchCommand(program: Command): void {
  const regions = ["cone", "box", "polygon", "moc"];
  const region = (flag: string, help: string): Option =>
    new Option(flag, help).conflicts(regions.filter((name) => !flag.startsWith(`--${name}`)));
  const command = program
    .command("search")
    .description("select a region, rows, elements and columns of a table")
    .argument("<table>", TABLE_HELP)
    .optionsGroup("Where:")
    .addOption(region("--cone <ra,dec,arcsec>", "within this distance of a position").argParser(cone))
    .addOption(
      region("--box <ra1,ra2,dec1,dec2>", "between these bounds; either pair may be left empty").argParser(box),
    )
    .addOption(region("--polygon <ra,dec,ra,dec,...>", "in a convex polygon").argParser(polygon))
    .addOption(region("--moc <file>", "in a MOC, as FITS, JSON or text"))
    .option("--id <column=value>", "the rows that have this value; may be repeated", repeated(assignment));
  addOutputFlags(addTableFlags(addRowFlags(command, "the columns and nest.sub sub-columns to keep")))
    .addHelpText("after", EXAMPLES)
    .action((path: string, flags: Flags) => {
      formatOf(flags);
      return Session.run(flags, (session) => search(path, flags, session));
    });
}
