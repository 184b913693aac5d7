import { is } from "@lsdb-ts/wasm";
import { type Command, Option } from "commander";
import { type BuiltInMatchOptions, crossmatched, crossmatchedNested } from "../catalog/crossmatch.js";
import { isOpenShare } from "../catalog/position-errors.js";
import type { CatalogState } from "../catalog/state.js";
import { isFrame } from "../formats/meaning/frames.js";
import { names, number, suffixPair, text } from "./arguments.js";
import {
  addConventionsFlag,
  addFalseRateFlags,
  ERRORS_HELP,
  errorColumnNames,
  errorList,
  errorsOf,
  type MatchFlags,
  matchFlagsFault,
  writeFalseRates,
} from "./match-flags.js";
import { addOutputFlags, emit, formatOf } from "./output.js";
import { Session } from "./session.js";
import {
  addReadingFlags,
  byColumn,
  FRAME_HELP,
  openNeeding,
  type ReadingFlags,
  TABLE_HELP,
  UNITS_HELP,
} from "./table-flags.js";

type Side = "left" | "right";

interface Flags
  extends MatchFlags,
    ReadingFlags,
    Pick<
      BuiltInMatchOptions,
      | "radiusColumn"
      | "confidence"
      | "oneToOne"
      | "excludeSelf"
      | "how"
      | "suffixes"
      | "suffixMethod"
      | "requireRightMargin"
    >,
    Partial<Record<`${Side}Columns`, string[]> & Record<`${Side}${"Ra" | "Dec" | "Frame"}`, string>>,
    Partial<Record<`${Side}Units`, Record<string, string>>> {
  readonly radius?: number;
  readonly neighbors: number;
  readonly minRadius?: number;
  readonly name?: string;
  readonly rightMargin?: string | false;
  readonly nest?: string;
  readonly leftPm?: string[];
  readonly leftEpoch?: number;
  readonly rightEpoch?: number;
}

const EXAMPLES = `
Examples:
  The nearest Gaia source within 2″ of each target, as CSV:
    lsdb-ts crossmatch targets.csv gaia --radius 2 -o pairs.csv
  Up to 3 neighbours, keeping targets that have none:
    lsdb-ts crossmatch targets.csv gaia --radius 5 --neighbors 3 --how left
  Stars moved to Gaia's epoch first, each with its own counterpart:
    lsdb-ts crossmatch hip.csv gaia --left-pm pmra,pmdec --left-epoch 1991.25 --right-epoch 2016 --one-to-one
  Two surveys, a few columns of each, written as a HATS collection:
    lsdb-ts crossmatch ztf gaia --left-columns objectid --right-columns source_id -o ztf_gaia`;

function openSide(side: Side, path: string, flags: Flags, session: Session): Promise<CatalogState> {
  const needed =
    side === "left"
      ? [flags.leftPm ?? [], flags.radiusColumn ?? [], errorColumnNames(flags, 0)].flat()
      : errorColumnNames(flags, 1);
  const own = {
    ra: flags[`${side}Ra`],
    dec: flags[`${side}Dec`],
    frame: flags[`${side}Frame`],
    units: flags[`${side}Units`],
  };
  return openNeeding(path, { ...flags, ...own }, session, needed, flags[`${side}Columns`], {
    marginCache: side === "left" ? undefined : flags.rightMargin === false ? null : flags.rightMargin,
  });
}

function usageFault({
  radius,
  radiusColumn,
  minRadius = 0,
  leftPm,
  leftEpoch,
  rightEpoch,
  oneToOne,
  neighbors,
  nest,
  how,
  errors,
  falseRates,
}: Flags): string | undefined {
  if (minRadius >= (radius ?? (radiusColumn || errors ? Number.POSITIVE_INFINITY : 1)))
    return "--min-radius must be below --radius";
  if (oneToOne && neighbors > 1) return "--one-to-one has only one neighbour";
  if (falseRates !== undefined && (oneToOne || how === "right" || how === "outer"))
    return "--false-rates needs --how inner, left or anti, without --one-to-one";
  if (nest && how !== "inner" && how !== "left") return "--nest needs --how inner or left";
  const motion = [leftPm?.length === 2 ? leftPm : undefined, leftEpoch, rightEpoch].filter(
    (part) => part !== undefined,
  );
  return (leftPm || motion.length > 0) && motion.length < 3
    ? "proper motion needs --left-pm PMRA,PMDEC, --left-epoch and --right-epoch"
    : undefined;
}

async function crossmatch(leftPath: string, rightPath: string, flags: Flags, session: Session): Promise<void> {
  const {
    how,
    suffixes,
    suffixMethod,
    requireRightMargin,
    radiusColumn,
    oneToOne,
    excludeSelf,
    leftPm: [pmra, pmdec] = [],
    leftEpoch = 0,
    rightEpoch = 0,
  } = flags;
  const left = await openSide("left", leftPath, flags, session);
  // A plain file opened twice would be two tables, and none of their rows the same.
  const isOneFile = excludeSelf && leftPath === rightPath && left.properties.size === 0;
  const right = isOneFile ? left : await openSide("right", rightPath, flags, session);
  const properMotion = pmra && pmdec ? { pmra, pmdec, leftEpoch, rightEpoch } : undefined;
  const limits = {
    radiusArcsec: flags.radius,
    minRadiusArcsec: flags.minRadius,
    nNeighbors: flags.neighbors,
    radiusColumn,
    errors: errorsOf(flags),
    confidence: flags.confidence,
  };
  const options = { ...limits, properMotion, oneToOne, excludeSelf, requireRightMargin, outputCatalogName: flags.name };
  const pairs = flags.nest
    ? crossmatchedNested(left, right, { ...options, nestedColumnName: flags.nest, how: how === "left" ? how : "inner" })
    : crossmatched(left, right, { ...options, how, suffixes, suffixMethod });
  await emit(pairs, flags, session);
  await writeFalseRates(pairs, flags, session);
}

export function addCrossmatchCommand(program: Command): void {
  const command = program
    .command("crossmatch")
    .summary("pair each row of one table with the nearest rows of another")
    .description("Pair each row of LEFT with its nearest rows of RIGHT. No pair is missed, with or without a margin.")
    .argument("<left>", TABLE_HELP)
    .argument("<right>", "likewise")
    .optionsGroup("Matching:")
    .option("--radius <arcsec>", "pairs are closer than this (default: 1)", number(is.positive))
    .option(
      "--radius-column <column>",
      "a left column of radii, in its own unit or else arcseconds, which --radius then caps",
    )
    .option("--neighbors <n>", "the most right rows for each left row", number(is.integer(1)), 1)
    .option("--min-radius <arcsec>", "ignore right rows this close or closer", number(is.nonNegative))
    .addOption(
      new Option("--how <kind>", "which unmatched rows to keep; anti keeps only the left ones")
        .choices(["inner", "left", "right", "outer", "anti"])
        .default("inner"),
    )
    .option("--one-to-one", "keep a pair only if each row is the other's nearest")
    .option("--exclude-self", "for a table matched with itself, pair no row with itself")
    .option(
      "--left-pm <pmra,pmdec>",
      "move left rows by these columns, in their own unit or else mas/yr, the first times cos Dec",
      names,
    )
    .option("--left-epoch <year>", "the epoch of the left positions", number(is.finite))
    .option("--right-epoch <year>", "the epoch to move them to", number(is.finite))
    .optionsGroup("Accepting by χ²:")
    .option("--errors <e,e>", ERRORS_HELP, errorList)
    .option("--confidence <share>", "the share of true pairs to keep (default: 0.9973)", number(isOpenShare));
  addFalseRateFlags(addConventionsFlag(command))
    .optionsGroup("Columns:")
    .option("--nest <name>", "one row for each left row, with its matches in this nest")
    .option("--left-columns <a,b>", "columns to load besides the coordinates, or all", names)
    .option("--right-columns <a,b>", "likewise", names)
    .option("--suffixes <_l,_r>", "added to column names (default: each table's name)", suffixPair)
    .addOption(
      new Option("--suffix-method <method>", "which columns get a suffix").choices([
        "all_columns",
        "overlapping_columns",
      ]),
    )
    .option("--name <name>", "the result's name (default: LEFT_x_RIGHT)")
    .optionsGroup("Margins, which only save reading:")
    .option("--right-margin <catalog>", "a margin's path, or its name in the collection")
    .option("--no-right-margin", "ignore the collection's default margin")
    .option("--require-right-margin", "fail if RIGHT has no margin")
    .optionsGroup("Plain files:")
    .option("--left-ra <column>", "if the coordinates cannot be told by their names")
    .option("--left-dec <column>", "likewise")
    .option("--right-ra <column>", "likewise")
    .option("--right-dec <column>", "likewise")
    .option("--left-frame <name>", FRAME_HELP, text(isFrame))
    .option("--right-frame <name>", "likewise", text(isFrame))
    .option("--left-units <a=h,b=rad>", UNITS_HELP, byColumn)
    .option("--right-units <a=h,b=rad>", "likewise", byColumn);
  addOutputFlags(addReadingFlags(command))
    .addHelpText("after", EXAMPLES)
    .action((left: string, right: string, flags: Flags) => {
      const fault = usageFault(flags) ?? matchFlagsFault(flags, 2);
      if (fault) command.error(`error: ${fault}`);
      formatOf(flags);
      return Session.run(flags, (session) => crossmatch(left, right, flags, session));
    });
}
