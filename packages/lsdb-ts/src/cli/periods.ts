import { dropnaStep, PERIOD_CHECKS, type PeriodOptions, periodsStep } from "@lsdb-ts/nested/steps";
import { type Column, namesOf, selectColumns } from "@lsdb-ts/wasm";
import { type Command, Option } from "commander";
import { selected, stepped } from "../catalog/transforms.js";
import { ownName } from "../formats/column-names.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { number, numbers } from "./arguments.js";
import { addOutputFlags, emit, formatOf } from "./output.js";
import { addRowFlags, canStream, type RowFlags, rowSteps, type StepBuilder, streamFile } from "./row-flags.js";
import { Session } from "./session.js";
import { addTableFlags, openWith, TABLE_HELP } from "./table-flags.js";

interface Flags extends RowFlags, Omit<PeriodOptions, "method"> {
  readonly floatingMean?: boolean;
  readonly keepEmpty?: boolean;
}

const EXAMPLES = `
Examples:
  Long periods from the good epochs of a file of list columns:
    lsdb-ts periods ztf.parquet --nest lc=hmjd,mag,catflags --query "lc.catflags == 0" --time lc.hmjd --value lc.mag
  The three best periods from two hours to ten days, weighted by the errors:
    lsdb-ts periods ztf --time lc.hmjd --value lc.mag --error lc.magerr --frequency 0.1,12 --peaks 3 -o periods.parquet`;

function frequencyRange(text: string): PeriodOptions["frequency"] {
  const [min = 0, max = 0, step] = numbers(text, text.split(",").length === 3 ? 3 : 2);
  return { min, max, step };
}

function periods(path: string, flags: Flags, session: Session): Promise<void> {
  const { time, value, error, frequency, peaks, minPoints, resolution, maxFreqFactor } = flags;
  const method = flags.floatingMean ? "floatingMean" : undefined;
  const options = { time, value, error, frequency, peaks, minPoints, resolution, maxFreqFactor, method } as const;
  let outputs: string[] = [];
  const dropEmpty: StepBuilder = (columns) =>
    dropnaStep({ columns }, { subset: periodsStep(columns, options).search.nest });
  const findPeriods: StepBuilder = (columns) => {
    const step = periodsStep(columns, options);
    outputs = step.search.outputs.flat();
    return step;
  };
  const builders = [...rowSteps(flags), ...(flags.keepEmpty ? [] : [dropEmpty]), findPeriods];
  const kept = (columns: readonly Column[]): string[] => [
    ...(flags.columns?.map((name) => ownName(columns, name)) ??
      namesOf(columns.filter(({ type }) => typeof type === "string"))),
    ...outputs,
  ];
  const choose: StepBuilder = (columns) => ({ do: "select", columns: selectColumns(columns, kept(columns)) });
  const onCatalog = async (): Promise<void> => {
    let state = await openWith("readHats", path, flags, session, { columns: "all" });
    for (const build of builders) state = stepped(state, ({ columns }) => build(columns));
    const place = formatOf(flags) === "hats" ? Object.values(state.plan.coordinates ?? {}) : [];
    await emit(
      selected(state, [...kept([{ name: INDEX_COLUMN, type: "Int64" }, ...state.plan.columns]), ...place]),
      flags,
      session,
    );
  };
  return canStream(path, flags).then((isFile) =>
    isFile ? streamFile(path, [...builders, choose], flags, session) : onCatalog(),
  );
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
    )
    .option("--keep-empty", "keep rows that have no points, which are otherwise left out");
  addOutputFlags(
    addTableFlags(addRowFlags(command, "the columns to keep beside the periods (default: all but lists and nests)")),
  )
    .addHelpText("after", EXAMPLES)
    .action((path: string, flags: Flags) => {
      formatOf(flags);
      return Session.run(flags, (session) => periods(path, flags, session));
    });
}
