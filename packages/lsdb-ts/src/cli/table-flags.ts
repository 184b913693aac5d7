// The flags of every command that opens one table.
import { is, namesOf } from "@lsdb-ts/wasm";
import type { Command } from "commander";
import { type OpenOptions, openState } from "../catalog/open-state.js";
import type { CatalogState } from "../catalog/state.js";
import { FRAME_EXAMPLES, isFrame } from "../formats/meaning/frames.js";
import { isDelimiter, type ReadOptions } from "../formats/read-options.js";
import { assignment, names, number, text } from "./arguments.js";
import type { Session } from "./session.js";

export const TABLE_HELP =
  "the path or URL of a HATS catalog, or of a file of CSV or other text, JSON, FITS, VOTable, Parquet, HDF5 or Arrow";

export interface ReadingFlags extends Pick<ReadOptions, "skipBadRows" | "encoding" | "table" | "naValues"> {}

export interface TableFlags
  extends ReadingFlags,
    Pick<ReadOptions, "delimiter" | "skipLines" | "header" | "types" | "units" | "readme"> {
  readonly ra?: string;
  readonly dec?: string;
  readonly frame?: string;
  readonly names?: string[];
  readonly schema?: string;
}

const DELIMITER_WORDS: Readonly<Record<string, string>> = { tab: "\t", "\\t": "\t", space: " " };

export const FRAME_HELP = `the frame of the coordinates, such as ${FRAME_EXAMPLES}`;
export const UNITS_HELP = "units for some columns, in place of any that the file declares";

export function byColumn(given: string): Record<string, string> {
  return Object.fromEntries(names(given).map(assignment));
}

export function addReadingFlags(command: Command): Command {
  return command
    .option("--skip-bad-rows", "leave out rows with a bad position, length or value, and say how many")
    .option("--na-values <a,b>", "values that stand for null in any column, such as -999", names)
    .option("--encoding <name>", "for text that is not UTF-8 or UTF-16, such as windows-1251")
    .option("--table <which>", "which of a file's tables: an HDU, a name, a path or a zip member", (given) =>
      /^\d+$/.test(given) ? Number(given) : given,
    );
}

export function addTableFlags(command: Command): Command {
  command
    .optionsGroup("Plain files:")
    .option("--ra <column>", "if the coordinates cannot be told by their names")
    .option("--dec <column>", "likewise")
    .option("--frame <name>", FRAME_HELP, text(isFrame))
    .option("--units <a=h,b=rad>", UNITS_HELP, byColumn)
    .option("--types <a=int32,b=string>", "types for some columns", byColumn)
    .option("--schema <file>", "a table whose columns' types, units and descriptions to use")
    .option("--readme <file>", "the ReadMe of a CDS table, if it is not beside it")
    .option("--delimiter <char>", "for text: a character, tab or space", (given) =>
      text(isDelimiter)(DELIMITER_WORDS[given] ?? given),
    )
    .option("--skip-lines <n>", "for text: lines to ignore at the top", number(is.integer(0)))
    .option("--names <a,b>", "for text that has no header: every column's name", names)
    .option("--header", "with --names: it has a header, which they replace")
    .option("--no-header", "it has no header; the names are the schema's, or column_1 and so on");
  return addReadingFlags(command);
}

export function readOptionsOf(flags: TableFlags): ReadOptions {
  const { skipBadRows, encoding, table, delimiter, skipLines, header, types, units, naValues, readme } = flags;
  return {
    skipBadRows,
    encoding,
    table,
    delimiter,
    skipLines,
    header,
    types,
    units,
    naValues,
    readme,
    columnNames: flags.names,
    schemaFile: flags.schema,
  };
}

export function openWith(
  call: "openCatalog" | "readHats",
  path: string,
  flags: TableFlags & { readonly query?: readonly string[] },
  session: Session,
  options: OpenOptions = {},
): Promise<CatalogState> {
  const own = {
    raColumn: flags.ra,
    decColumn: flags.dec,
    frame: flags.frame,
    signal: session.signal,
    memoryLimit: session.runOptions.memoryLimit,
    workers: session.runOptions.workers,
    tmpDir: session.runOptions.tmpDir,
    onWarning: session.warn,
  };
  return openState(call, path, { ...readOptionsOf(flags), ...own, ...options }, flags.query);
}

/** Opens a table with the `chosen` columns, or else its default ones, and also those that the command needs. */
export async function openNeeding(
  path: string,
  flags: TableFlags,
  session: Session,
  needed: readonly string[],
  chosen?: readonly string[],
  options: OpenOptions = {},
): Promise<CatalogState> {
  const open = (columns?: readonly string[] | "all"): Promise<CatalogState> =>
    openWith("openCatalog", path, flags, session, { ...options, columns });
  if (chosen) return open(chosen.length === 1 && chosen[0] === "all" ? "all" : [...new Set([...chosen, ...needed])]);
  const state = await open();
  const loaded = namesOf(state.plan.columns);
  const unloaded = namesOf(state.storedColumns).filter((name) => needed.includes(name) && !loaded.includes(name));
  return unloaded.length > 0 ? open([...loaded, ...unloaded]) : state;
}
