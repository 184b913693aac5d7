import { PERIOD_CHECKS, type PeriodOptions, periodsStep } from "@lsdb-ts/nested/steps";
import { type Command, Option } from "commander";
import { number, numbers } from "./arguments.js";
import { addCurveFlags, type CurveFlags, emitCurves } from "./curves.js";
import { formatOf } from "./output.js";
import { Session } from "./session.js";
import { TABLE_HELP } from "./table-flags.js";

interface Flags extends CurveFlags, Omit<PeriodOptions, "method"> {
  readonly floatingMean?: boolean;
}

const EXAMPLES = `
Examples:
  Long periods from the good epochs of a file of list columns:
    lsdb-ts periods ztf.parquet --nest lc=hmjd,mag,catflags --query "lc.catflags == 0" --time lc.hmjd --value lc.mag
  The three best periods from two hours to ten days, weighted by the errors:
    lsdb-ts periods ztf --time lc.hmjd --value lc.mag --error lc.magerr --frequency 0.1,12 --peaks 3 -o periods.parquet
  RR Lyrae stars, from three harmonics in all their bands:
    lsdb-ts periods lsst --time lc.mjd --value lc.mag --error lc.magerr --band lc.band --terms 3 --frequency 0.8,5`;

function frequencyRange(text: string): PeriodOptions["frequency"] {
  const [min = 0, max = 0, step] = numbers(text, text.split(",").length === 3 ? 3 : 2);
  return { min, max, step };
}

function periods(path: string, flags: Flags, session: Session): Promise<void> {
  const given = Object.entries(flags).filter(([key]) => Object.hasOwn(PERIOD_CHECKS, key));
  const { time, value, floatingMean } = flags;
  const options = {
    ...Object.fromEntries(given),
    time,
    value,
    method: floatingMean ? "floatingMean" : undefined,
  } as const;
  return emitCurves(path, flags, session, async ({ columns }) => periodsStep(columns, options));
}

export function addPeriodsCommand(program: Command): void {
  const command = program
    .command("periods")
    .description("find the period of each light curve")
    .argument("<table>", TABLE_HELP)
    .optionsGroup("Periodogram:")
    .requiredOption("--time <nest.sub>", "the times; periods come in their unit")
    .requiredOption("--value <nest.sub>", "the magnitudes or fluxes")
    .option("--error <nest.sub>", "weight each point by its error, with a floating mean")
    .option(
      "--frequency <min,max[,step]>",
      "search these cycles per unit of time, with a floating mean",
      frequencyRange,
    )
    .option("--floating-mean", "fit the mean at each frequency")
    .option("--terms <n>", "how many harmonics to fit, with a floating mean (default: 1)", number(PERIOD_CHECKS.terms))
    .option("--band <nest.sub>", "find one period from all the bands, each with its own mean")
    .addOption(
      new Option("--multiband <method>", "fit the bands together, or each by itself (default: flexible)").choices([
        "flexible",
        "fast",
      ]),
    )
    .option("--band-terms <n>", "harmonics that each band has of its own (default: 0)", number(PERIOD_CHECKS.bandTerms))
    .option("--false-alarm", "add the chance that noise gives a peak as high, for one term in one band")
    .option("--peaks <n>", "how many periods to give (default: 1)", number(PERIOD_CHECKS.peaks))
    .option(
      "--min-points <n>",
      "fewer give NaN (default: 50, or 5 with a floating mean)",
      number(PERIOD_CHECKS.minPoints),
    )
    .option("--resolution <n>", "frequencies within a peak's width (default: 10)", number(PERIOD_CHECKS.resolution))
    .addOption(
      new Option("--max-freq-factor <n>", "go to this multiple of the Nyquist frequency (default: 1)")
        .argParser(number(PERIOD_CHECKS.maxFreqFactor))
        .conflicts("frequency"),
    );
  addCurveFlags(command, "periods")
    .addHelpText("after", EXAMPLES)
    .action((path: string, flags: Flags) => {
      formatOf(flags);
      return Session.run(flags, (session) => periods(path, flags, session));
    });
}
