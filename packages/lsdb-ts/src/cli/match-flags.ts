// The flags that crossmatch and counterparts share: errors of position, and false matches.

import { is, itemAt } from "@lsdb-ts/wasm";
import { type Command, InvalidArgumentError } from "commander";
import { falseMatchRates } from "../catalog/false-matches.js";
import { type ErrorConvention, isConvention, type PositionError } from "../catalog/position-errors.js";
import type { CatalogState } from "../catalog/state.js";
import { listOf, names, number, text } from "./arguments.js";
import type { OutputFlags } from "./output.js";
import type { Session } from "./session.js";
import { shown } from "./storage-flags.js";

type FullError = Exclude<PositionError, number | string>;

export interface MatchFlags extends OutputFlags {
  readonly errors?: readonly FullError[];
  readonly conventions?: readonly ErrorConvention[];
  readonly falseRates?: string;
  readonly offset?: number;
}

export const ERRORS_HELP =
  "each table's error: arcseconds or a column, MAJOR:MINOR:ANGLE for an ellipse, or EAST/NORTH[/CORRELATION]";

/** Text that reads as a number is one, and any other is a column. */
export function numberOrColumn(given: string): number | string {
  return Number.isNaN(Number(given)) ? given : Number(given);
}

function errorOf(given: string): FullError {
  const parts = given.split(given.includes(":") ? ":" : "/").map((part) => numberOrColumn(part.trim()));
  const [first = 0, second, third] = parts;
  if (parts.slice(0, 2).every((part) => typeof part === "string" || is.positive.test(part)) && parts.length <= 3) {
    if (second === undefined) return { radius: first };
    if (!given.includes(":")) return { east: first, north: second, correlation: third };
    if (third !== undefined) return { major: first, minor: second, angle: third };
  }
  throw new InvalidArgumentError(
    "Each must be a number above 0, a column, MAJOR:MINOR:ANGLE or EAST/NORTH[/CORRELATION].",
  );
}

export function errorList(given: string): FullError[] {
  return names(given).map(errorOf);
}

export function addConventionsFlag(command: Command): Command {
  return command.option(
    "--conventions <c,c>",
    "what each error means: axis (1σ along one, the default), radial, 68%, 90% or 95%",
    listOf(text(isConvention)),
  );
}

export function addFalseRateFlags(command: Command): Command {
  return command
    .optionsGroup("False matches:")
    .option("--false-rates <file>", "also write a table of cuts, with how often each passes a match by chance")
    .option("--offset <arcsec>", "how far rows are moved for that (default: 60, or 5 radii)", number(is.positive));
}

export function matchFlagsFault(
  { errors, conventions, falseRates, offset }: MatchFlags,
  tables: number,
): string | undefined {
  if (errors && errors.length !== tables) return `--errors needs ${tables} values, one for each table`;
  if (conventions && conventions.length !== errors?.length) return "--conventions needs one value for each of --errors";
  return offset !== undefined && falseRates === undefined ? "--offset needs --false-rates" : undefined;
}

export function errorsOf({ errors, conventions }: MatchFlags): FullError[] | undefined {
  return errors?.map((error, at) => ({ ...error, convention: conventions?.[at] }));
}

/** Returns the columns that one table's error is read from. */
export function errorColumnNames({ errors }: MatchFlags, table: number): string[] {
  return Object.values(errors ? itemAt(errors, table) : {}).filter((part) => typeof part === "string");
}

export async function writeFalseRates(matched: CatalogState, flags: MatchFlags, session: Session): Promise<void> {
  const { falseRates: path, offset: offsetArcsec, overwrite } = flags;
  if (path === undefined || flags.estimate) return;
  const rates = await falseMatchRates(matched, { ...session.runOptions, offsetArcsec });
  const { writeTable } = await import("../catalog/table-io.js");
  await writeTable(rates, path, { overwrite, signal: session.signal });
  session.report(`Wrote the false-match rates to ${shown(path)}`);
}
