import { formatCount, is, itemAt, locate } from "@lsdb-ts/wasm";
import { type Command, InvalidArgumentError, Option } from "commander";
import {
  assumptionsOf,
  type CounterpartAssumptions,
  type CounterpartOptions,
  isArea,
  isCompleteness,
  isShare,
  withCounterparts,
} from "../catalog/counterparts.js";
import { isOpenShare } from "../catalog/position-errors.js";
import { binsOf, type ColumnPrior } from "../catalog/priors.js";
import type { CatalogState } from "../catalog/state.js";
import { isFrame } from "../formats/meaning/frames.js";
import type { PriorBin } from "../operators/counterparts/node.js";
import { listOf, names, number, repeated, text } from "./arguments.js";
import {
  addConventionsFlag,
  addFalseRateFlags,
  ERRORS_HELP,
  errorColumnNames,
  errorList,
  errorsOf,
  type MatchFlags,
  matchFlagsFault,
  numberOrColumn,
  writeFalseRates,
} from "./match-flags.js";
import { addOutputFlags, emit, formatOf } from "./output.js";
import { Session } from "./session.js";
import { shown } from "./storage-flags.js";
import {
  addReadingFlags,
  byColumn,
  FRAME_HELP,
  openNeeding,
  type ReadingFlags,
  TABLE_HELP,
  UNITS_HELP,
} from "./table-flags.js";

/** The values of a repeated flag, each with its table's place among the arguments, from 0. */
type ByTable<Value> = readonly (readonly [table: number, value: Value])[];

interface PriorFlag {
  readonly column: string;
  readonly file?: string;
}

interface Flags
  extends MatchFlags,
    ReadingFlags,
    Pick<CounterpartOptions, "mode" | "rivalRatio" | "minProbability" | "names"> {
  readonly radius: number;
  readonly completeness?: number[];
  readonly areas?: number[];
  readonly densities?: (number | string)[];
  readonly sharedDensity?: number;
  readonly prior?: ByTable<PriorFlag>;
  readonly learnPosterior?: number;
  readonly learnRadius?: number;
  readonly learnExcludeRadius?: number;
  readonly savePriors?: string;
  readonly name?: string;
  readonly columns?: ByTable<string[]>;
  readonly ra?: ByTable<string>;
  readonly dec?: ByTable<string>;
  readonly frame?: ByTable<string>;
  readonly units?: ByTable<Record<string, string>>;
}

const EXAMPLES = `
N is a table's place among the arguments: 1 is the primary.

Examples:
  X-ray sources with a column of errors, against an optical survey good to 0.1″:
    lsdb-ts counterparts xmm.fits optical --radius 15 --errors pos_err,0.1 -o matches.fits
  Three catalogs, 90% error radii, and a prior learned on the optical magnitude:
    lsdb-ts counterparts swift.csv optical irac --radius 20 --errors err90,0.1,0.5 --conventions 90%,axis,axis --prior 2:mag
  NWAY's numbers:
    lsdb-ts counterparts xmm.fits optical.fits --radius 15 --errors pos_err,0.1 --mode nway --areas 2 --completeness 0.9`;

function forTable<Value>(parse: (given: string) => Value): (given: string, earlier?: ByTable<Value>) => ByTable<Value> {
  return repeated((given): readonly [number, Value] => {
    const [, place, value] = /^([1-9]):(.+)$/s.exec(given) ?? [];
    if (value === undefined)
      throw new InvalidArgumentError("It must start with a table's place and a colon, as in 2:mag.");
    return [Number(place) - 1, parse(value)];
  });
}

function valuesFor<Value>(table: number, values: ByTable<Value> = []): Value[] {
  return values.flatMap(([own, value]) => (own === table ? [value] : []));
}

function priorFlag(given: string): PriorFlag {
  const [, column = "", file] = /^([^=]*)(?:=(.*))?$/s.exec(given) ?? [];
  if (column === "" || file === "") throw new InvalidArgumentError("It must be as in 2:mag or 2:mag=prior.csv.");
  return { column, file };
}

function usageFault(flags: Flags, tables: number): string | undefined {
  const { areas, densities, completeness, prior = [], columns, ra, dec, frame, units } = flags;
  const perOther = { areas, densities, completeness: completeness?.length === 1 ? undefined : completeness };
  for (const [flag, values] of Object.entries(perOther))
    if (values && values.length !== tables - 1) return `--${flag} needs one value for each table after the primary`;
  for (const [flag, values = []] of Object.entries({ prior, columns, ra, dec, frame, units }))
    if (values.some(([table]) => table >= tables)) return `--${flag} names a table past the last, which is ${tables}`;
  if (prior.some(([table]) => table === 0)) return "--prior must name a table after the primary";
  const learns = prior.some(([, { file }]) => file === undefined);
  if (!learns && (flags.learnPosterior ?? flags.learnRadius ?? flags.learnExcludeRadius) !== undefined)
    return "the flags for learning need a --prior with no file";
  if (flags.savePriors !== undefined && prior.length === 0) return "--save-priors needs --prior";
  return matchFlagsFault(flags, tables);
}

function openTable(path: string, table: number, flags: Flags, session: Session): Promise<CatalogState> {
  const { skipBadRows, encoding, naValues } = flags;
  const last = <Value>(values?: ByTable<Value>): Value | undefined => valuesFor(table, values).at(-1);
  const own = { ra: last(flags.ra), dec: last(flags.dec), frame: last(flags.frame), units: last(flags.units) };
  const needed = [
    ...errorColumnNames(flags, table),
    ...valuesFor(table, flags.prior).map(({ column }) => column),
    ...(table === 0 ? (flags.densities ?? []).filter((density) => typeof density === "string") : []),
  ];
  const reading = { ...own, skipBadRows, encoding, naValues, table: flags.table };
  return openNeeding(path, reading, session, needed, last(flags.columns));
}

async function readHistogram(file: string, session: Session): Promise<PriorBin[]> {
  const { readTable } = await import("../catalog/table-io.js");
  const rows = await readTable(file, { signal: session.signal, onWarning: session.warn });
  try {
    return binsOf(rows);
  } catch (error) {
    throw locate(error, { file: shown(file) });
  }
}

async function priorsOf(flags: Flags, catalogs: readonly string[], session: Session): Promise<ColumnPrior[]> {
  const learning = {
    minPosterior: flags.learnPosterior,
    radiusArcsec: flags.learnRadius,
    excludeRadiusArcsec: flags.learnExcludeRadius,
  };
  const priors: ColumnPrior[] = [];
  for (const [table, { column, file }] of flags.prior ?? []) {
    const source = file === undefined ? learning : { histogram: await readHistogram(file, session) };
    priors.push({ catalog: catalogs[table], column, ...source });
  }
  return priors;
}

type Assumptions = CounterpartAssumptions<readonly PriorBin[]>;

function assumptionsText({ catalog, completeness, densityPerDeg2, coveredShare }: Assumptions, flags: Flags): string {
  const isEstimated = flags.completeness === undefined && flags.mode !== "nway";
  const facts = [`a completeness of ${Number(completeness.toPrecision(3))}${isEstimated ? " (estimated)" : ""}`];
  if (densityPerDeg2 !== undefined) {
    const density = Number(densityPerDeg2.toPrecision(3));
    facts.push(`${density < 1000 ? density : formatCount(density)} rows per deg²`);
  }
  const measured =
    coveredShare === undefined
      ? ""
      : ` (the median of local densities; it covers ${Math.round(100 * coveredShare)}% of the primaries)`;
  return `Assumed for ${catalog}: ${facts.join(" and ")}${densityPerDeg2 === undefined ? "" : measured}`;
}

async function savePriors(folder: string, assumptions: readonly Assumptions[], flags: Flags, session: Session) {
  const { NestedFrame } = await import("@lsdb-ts/nested");
  const { writeTable } = await import("../catalog/table-io.js");
  for (const { catalog, column, histogram } of assumptions.flatMap(({ priors }) => priors)) {
    // A column's name comes from the user's file, and must not lead out of the folder.
    const path = `${folder.replace(/\/$/, "")}/${`${catalog}_${column}`.replace(/[^\p{L}\p{N}_.-]/gu, "_")}.csv`;
    await writeTable(NestedFrame.fromObjects(histogram), path, { overwrite: flags.overwrite, signal: session.signal });
    session.report(`Wrote the prior to ${shown(path)}`);
  }
}

async function counterparts(paths: readonly string[], flags: Flags, session: Session): Promise<void> {
  const { mode, completeness, rivalRatio, minProbability } = flags;
  const states: CatalogState[] = [];
  for (const [table, path] of paths.entries()) states.push(await openTable(path, table, flags, session));
  const catalogs = flags.names ?? states.map(({ name }) => name);
  const matched = withCounterparts(states, {
    radiusArcsec: flags.radius,
    errors: errorsOf(flags) ?? [],
    mode,
    completeness: completeness?.length === 1 ? itemAt(completeness, 0) : completeness,
    areasDeg2: flags.areas,
    densitiesPerDeg2: flags.densities,
    sharedPerDeg2: flags.sharedDensity,
    priors: await priorsOf(flags, catalogs, session),
    rivalRatio,
    minProbability,
    names: catalogs,
    outputCatalogName: flags.name,
    onWarning: session.warn,
  });
  if (flags.estimate) return emit(matched, flags, session);
  const assumptions = await assumptionsOf(matched, session.runOptions);
  for (const own of assumptions) session.note(assumptionsText(own, flags));
  await emit(matched, flags, session);
  if (flags.savePriors !== undefined) await savePriors(flags.savePriors, assumptions, flags, session);
  await writeFalseRates(matched, flags, session);
}

export function addCounterpartsCommand(program: Command): void {
  const command = program
    .command("counterparts")
    .summary("find each row's counterparts in other tables, with their probabilities")
    .description("List every association of a row of PRIMARY with rows of the OTHER tables, and its probability.")
    .argument("<primary>", TABLE_HELP)
    .argument("<other...>", "likewise")
    .optionsGroup("Matching:")
    .requiredOption("--radius <arcsec>", "members are closer than this; take 5 combined σ or more", number(is.positive))
    .requiredOption("--errors <e,e>", ERRORS_HELP, errorList);
  addConventionsFlag(command)
    .addOption(
      new Option("--mode <mode>", "nway gives NWAY's numbers (default: calibrated)").choices(["calibrated", "nway"]),
    )
    .option(
      "--completeness <c>",
      "the chance of a counterpart, in all or as a list in each (default: estimated)",
      listOf(number(isCompleteness)),
    )
    .option(
      "--areas <deg2,deg2>",
      "each other table's area (default: measure densities locally)",
      listOf(number(isArea)),
    )
    .addOption(
      new Option("--densities <d,d>", "each other table's rows per deg²: a number or a column of the primary")
        .argParser(listOf(numberOrColumn))
        .conflicts("areas"),
    )
    .option(
      "--shared-density <per-deg2>",
      "unrelated objects that are in both of two other tables",
      number(is.positive),
    )
    .optionsGroup("Priors:")
    .option(
      "--prior <N:column[=file]>",
      "weigh by a column, learned unless a file has its histogram; may be repeated",
      forTable(priorFlag),
    )
    .option(
      "--learn-posterior <p>",
      "learn from associations with dist_post above this (default: 0.9)",
      number(isOpenShare),
    )
    .option("--learn-radius <arcsec>", "or from those narrower than this", number(is.positive))
    .option(
      "--learn-exclude-radius <arcsec>",
      "with that, rows this close are not unrelated either",
      number(is.positive),
    )
    .option("--save-priors <folder>", "write each histogram there, as TABLE_COLUMN.csv")
    .optionsGroup("Rows and columns:")
    .option("--rival-ratio <r>", "flag 2 goes to a p_i above this share of the best (default: 0.5)", number(isShare))
    .option("--min-probability <p>", "leave out rows whose p_i is below this", number(isShare))
    .option(
      "--columns <N:a,b>",
      "columns to load besides those that the match needs, or all; may be repeated",
      forTable(names),
    )
    .option("--names <a,b>", "a prefix for each table's columns (default: their names)", names)
    .option("--name <name>", "the result's name (default: the prefixes, joined by _x_)");
  addFalseRateFlags(command)
    .optionsGroup("Plain files:")
    .option("--ra <N:column>", "if the coordinates cannot be told by their names; may be repeated", forTable(String))
    .option("--dec <N:column>", "likewise", forTable(String))
    .option("--frame <N:name>", FRAME_HELP, forTable(text(isFrame)))
    .option("--units <N:a=mas,b=rad>", UNITS_HELP, forTable(byColumn));
  addOutputFlags(addReadingFlags(command))
    .addHelpText("after", EXAMPLES)
    .action((primary: string, others: string[], flags: Flags) => {
      const fault = usageFault(flags, others.length + 1);
      if (fault) command.error(`error: ${fault}`);
      formatOf(flags);
      return Session.run(flags, (session) => counterparts([primary, ...others], flags, session));
    });
}
