import { curveColumns, featuresStep } from "@lsdb-ts/nested/steps";
import { failure } from "@lsdb-ts/wasm";
import type { Command } from "commander";
import { scopedTable, uniqueValues } from "../catalog/tables/results.js";
import type { TablePlan } from "../catalog/tables/table-plan.js";
import { names } from "./arguments.js";
import { addCurveFlags, type CurveFlags, emitCurves } from "./curves.js";
import { formatOf } from "./output.js";
import { Session } from "./session.js";
import { TABLE_HELP } from "./table-flags.js";

interface Flags extends CurveFlags {
  readonly bands?: readonly string[];
}

/** More distinct values than this are surely not bands. */
const MOST_BANDS = 100;

const EXAMPLES = `
Examples:
  The features of the good epochs in a file of list columns:
    lsdb-ts features ztf.parquet --nest lc=hmjd,mag,catflags --query "lc.catflags == 0" --time lc.hmjd --value lc.mag
  Those of each band, as amplitude_g, amplitude_r and so on:
    lsdb-ts features lsst --time lc.mjd --value lc.mag --error lc.magerr --band lc.band -o features.parquet`;

async function bandsIn(rows: TablePlan, band: string, session: Session): Promise<string[]> {
  const found = await uniqueValues(scopedTable(rows), band, session.runOptions);
  if (found.length > MOST_BANDS)
    throw failure("INVALID_ARGUMENT", `it has ${found.length} distinct values; name the wanted ones in --bands`, {
      column: band,
    });
  return found.map(String).sort();
}

function features(path: string, flags: Flags, session: Session): Promise<void> {
  const { time, value, error, band, prefix } = flags;
  return emitCurves(path, flags, session, async (rows) => {
    // This refuses a wrong column before the bands are read.
    curveColumns(rows.columns, flags);
    const bands =
      flags.bands ?? (band === undefined || flags.estimate ? undefined : await bandsIn(rows, band, session));
    return featuresStep(rows.columns, { time, value, error, band, bands, prefix });
  });
}

export function addFeaturesCommand(program: Command): void {
  const command = program
    .command("features")
    .description("measure the amplitude, scatter, trend and other features of each light curve")
    .argument("<table>", TABLE_HELP)
    .optionsGroup("Light curves:")
    .requiredOption("--time <nest.sub>", "the times")
    .requiredOption("--value <nest.sub>", "the magnitudes or fluxes")
    .option("--error <nest.sub>", "their errors (default: 1 for every point)")
    .option("--band <nest.sub>", "measure each band by itself, in columns such as amplitude_g")
    .option("--bands <g,r>", "the bands to measure (default: all, which are first looked for)", names);
  addCurveFlags(command, "features")
    .addHelpText("after", EXAMPLES)
    .action((path: string, flags: Flags) => {
      formatOf(flags);
      return Session.run(flags, (session) => features(path, flags, session));
    });
}
