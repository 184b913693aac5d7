import { checkOptions, is, type Location, storeAt, writeWhole } from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../../engine/run-options.js";
import type { Plan } from "../../plan/plan.js";
import { csvChunks, parquetChunks, type Tally } from "../results.js";
import { type Warn, warnOnConsole } from "../state.js";
import type { WriteSummary } from "./options.js";

export interface WriteFileOptions extends RunOptions {
  /** Replaces a file that is already there, once the new one is whole. */
  readonly overwrite?: boolean;
}

export interface WriteCsvOptions extends WriteFileOptions {
  /** By default true: text that a spreadsheet would run as a formula gets an apostrophe in front, with a warning. */
  readonly guardFormulas?: boolean;
  readonly onWarning?: Warn;
}

const CHECKS = { ...RUN_CHECKS, overwrite: is.flag };

export function warnOfGuards({ guardedCells }: Tally, warn: Warn): void {
  if (guardedCells === 0) return;
  const advice = "to write them unchanged, pass --no-guard-formulas or set guardFormulas to false";
  warn(
    `an apostrophe was put before ${guardedCells} text ${guardedCells === 1 ? "value" : "values"} that a spreadsheet would run as a formula; ${advice}`,
  );
}

export async function writeCsv(plan: Plan, location: Location, options: WriteCsvOptions): Promise<WriteSummary> {
  checkOptions("toCsv", options, { ...CHECKS, guardFormulas: is.flag, onWarning: is.callable });
  const tally = { rows: 0, guardedCells: 0 };
  await writeWhole(
    storeAt(location),
    options.overwrite ?? false,
    csvChunks(plan, options.guardFormulas ?? true, tally, options),
  );
  warnOfGuards(tally, options.onWarning ?? warnOnConsole);
  return { rows: tally.rows };
}

export async function writeParquet(plan: Plan, location: Location, options: WriteFileOptions): Promise<WriteSummary> {
  checkOptions("toParquet", options, CHECKS);
  const tally = { rows: 0, guardedCells: 0 };
  await writeWhole(storeAt(location), options.overwrite ?? false, parquetChunks(plan, tally, options));
  return { rows: tally.rows };
}
