#!/usr/bin/env node
import { LsdbError, printable } from "@lsdb-ts/wasm";
import { Command, CommanderError } from "commander";
import { VERSION } from "../version.js";
import { addCounterpartsCommand } from "./counterparts.js";
import { addCrossmatchCommand } from "./crossmatch.js";
import { addFeaturesCommand } from "./features.js";
import { addGroupCommand } from "./group.js";
import { addHipsCommand } from "./hips.js";
import { addImportCommands } from "./import.js";
import { addInfoCommand } from "./info.js";
import { addIndexCommand, addMarginCommand } from "./members.js";
import { addPeriodsCommand } from "./periods.js";
import { addPlotCommand } from "./plot.js";
import { addRedshiftsCommand } from "./redshifts.js";
import { needsRelaunch, relaunch } from "./relaunch.js";
import { addTemporaryFlag } from "./run-flags.js";
import { addSearchCommand } from "./search.js";
import { addServeCommand } from "./serve.js";
import { Interrupted } from "./session.js";
import { addStatsCommand } from "./stats.js";
import { addStorageFlags } from "./storage-flags.js";
import { addSummarizeCommand } from "./summarize.js";
import { addVerifyCommand } from "./verify.js";

const FAILED = 1;
const BAD_USAGE = 2;

const EXAMPLES = `
Examples:
  lsdb-ts import gaia_source/ -o gaia --margin 5
  lsdb-ts info gaia
  lsdb-ts crossmatch targets.csv gaia --radius 2 -o pairs.csv
  lsdb-ts crossmatch --help

Exit status: 0 done, 1 bad input or failure, 2 bad usage.`;

function exitStatus(error: unknown): number {
  // Commander has already said what was wrong.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_USAGE;
  if (error instanceof Interrupted) return error.status;
  const message =
    error instanceof LsdbError ? error.message : `lsdb-ts hit a bug of its own; please report it (${error})`;
  console.error(`error: ${message.split("\n").map(printable).join("\n")}`);
  if (process.env.LSDB_TS_DEBUG) console.error(error);
  return FAILED;
}

const program = new Command("lsdb-ts")
  .description("Import, match, search and analyse sky catalogs of any size.")
  .version(VERSION)
  .exitOverride()
  .addHelpText("after", EXAMPLES);
addInfoCommand(program);
addCrossmatchCommand(program);
addCounterpartsCommand(program);
addSearchCommand(program);
addSummarizeCommand(program);
addGroupCommand(program);
addPeriodsCommand(program);
addFeaturesCommand(program);
addStatsCommand(program);
addPlotCommand(program);
addImportCommands(program);
addMarginCommand(program);
addIndexCommand(program);
addVerifyCommand(program);
addRedshiftsCommand(program);
addHipsCommand(program);
for (const command of program.commands) addStorageFlags(addTemporaryFlag(command));
addServeCommand(program);
// Started by each Dask worker.
program
  .command("dask-host <socket> <threads>", { hidden: true })
  .action(async (socket: string, threads: string) =>
    (await import("../cluster/host.js")).hostTasks(socket, Number(threads)),
  );

process.exitCode = await (needsRelaunch() ? relaunch() : program.parseAsync().then(() => 0)).catch(exitStatus);
