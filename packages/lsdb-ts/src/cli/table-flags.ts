// The flags of every command that opens one table.
import type { Command } from "commander";
import { type OpenOptions, openState } from "../catalog/open-state.js";
import type { CatalogState } from "../catalog/state.js";
import type { Session } from "./session.js";

export const TABLE_HELP = "a HATS catalog or collection, or a CSV or Parquet file";

export interface ReadingFlags {
  readonly skipBadRows?: boolean;
  readonly encoding?: string;
}

export interface TableFlags extends ReadingFlags {
  readonly ra?: string;
  readonly dec?: string;
}

export function addReadingFlags(command: Command): Command {
  return command
    .option("--skip-bad-rows", "leave out rows with a blank or impossible position, and say how many")
    .option("--encoding <name>", "for text that is not UTF-8 or UTF-16, such as windows-1251");
}

export function addTableFlags(command: Command): Command {
  return addReadingFlags(
    command
      .optionsGroup("Plain files:")
      .option("--ra <column>", "if the coordinates cannot be told by their names")
      .option("--dec <column>", "likewise"),
  );
}

export function openWith(
  call: "openCatalog" | "readHats",
  path: string,
  { ra, dec, encoding, skipBadRows }: TableFlags,
  session: Session,
  options: OpenOptions = {},
): Promise<CatalogState> {
  return openState(call, path, {
    raColumn: ra,
    decColumn: dec,
    encoding,
    skipBadRows,
    signal: session.signal,
    onWarning: session.warn,
    ...options,
  });
}
