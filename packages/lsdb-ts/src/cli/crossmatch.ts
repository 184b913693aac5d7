import { is } from "@lsdb-ts/wasm";
import { type Command, Option } from "commander";
import type { Catalog } from "../catalog/catalog.js";
import type { CrossmatchOptions } from "../catalog/crossmatch.js";
import { openCatalog } from "../catalog/open.js";
import { names, number, suffixPair } from "./arguments.js";
import { addOutputFlags, emit, formatOf, type OutputFlags } from "./output.js";
import { Session } from "./session.js";

type Side = "left" | "right";

interface Flags
  extends OutputFlags,
    Pick<CrossmatchOptions, "how" | "suffixes" | "suffixMethod" | "requireRightMargin">,
    Partial<Record<`${Side}Columns`, string[]> & Record<`${Side}${"Ra" | "Dec"}`, string>> {
  readonly radius: number;
  readonly neighbors: number;
  readonly minRadius?: number;
  readonly name?: string;
  readonly rightMargin?: string | false;
  readonly skipBadRows?: boolean;
  readonly encoding?: string;
}

const EXAMPLES = `
Examples:
  The nearest Gaia source within 2″ of each target, as CSV:
    lsdb-ts crossmatch targets.csv gaia --radius 2 -o pairs.csv
  Up to 3 neighbours, keeping targets that have none:
    lsdb-ts crossmatch targets.csv gaia --radius 5 --neighbors 3 --how left
  Two surveys, a few columns of each, written as a HATS collection:
    lsdb-ts crossmatch ztf gaia --left-columns objectid --right-columns source_id -o ztf_gaia`;

function openSide(side: Side, path: string, flags: Flags, session: Session): Promise<Catalog> {
  const columns = flags[`${side}Columns`];
  return openCatalog(path, {
    columns: columns?.length === 1 && columns[0] === "all" ? "all" : columns,
    // Only the right side's margin is ever read.
    marginCache: side === "left" || flags.rightMargin === false ? null : flags.rightMargin,
    raColumn: flags[`${side}Ra`],
    decColumn: flags[`${side}Dec`],
    skipBadRows: flags.skipBadRows,
    encoding: flags.encoding,
    signal: session.signal,
    onWarning: session.warn,
  });
}

async function crossmatch(leftPath: string, rightPath: string, flags: Flags, session: Session): Promise<void> {
  const [left, right] = [
    await openSide("left", leftPath, flags, session),
    await openSide("right", rightPath, flags, session),
  ];
  const { how, suffixes, suffixMethod, requireRightMargin } = flags;
  const limits = { radiusArcsec: flags.radius, minRadiusArcsec: flags.minRadius, nNeighbors: flags.neighbors };
  await emit(
    left.crossmatch(right, {
      ...limits,
      how,
      suffixes,
      suffixMethod,
      requireRightMargin,
      outputCatalogName: flags.name,
    }),
    flags,
    session,
  );
}

export function addCrossmatchCommand(program: Command): void {
  const command = program
    .command("crossmatch")
    .summary("pair each row of one table with the nearest rows of another")
    .description("Pair each row of LEFT with its nearest rows of RIGHT. No pair is missed, with or without a margin.")
    .argument("<left>", "a HATS catalog or collection, or a CSV or Parquet file")
    .argument("<right>", "likewise")
    .optionsGroup("Matching:")
    .option("--radius <arcsec>", "pairs are closer than this", number(is.positive), 1)
    .option("--neighbors <n>", "the most right rows for each left row", number(is.integer(1)), 1)
    .option("--min-radius <arcsec>", "ignore right rows this close or closer", number(is.nonNegative))
    .addOption(new Option("--how <kind>", "left keeps unmatched left rows").choices(["inner", "left"]).default("inner"))
    .optionsGroup("Columns:")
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
    .option("--skip-bad-rows", "leave out rows with a blank or impossible position, and say how many")
    .option("--encoding <name>", "for text that is not UTF-8 or UTF-16, such as windows-1251");
  addOutputFlags(command)
    .addHelpText("after", EXAMPLES)
    .action((left: string, right: string, flags: Flags) => {
      if ((flags.minRadius ?? 0) >= flags.radius) command.error("error: --min-radius must be below --radius");
      formatOf(flags);
      return Session.run(flags, (session) => crossmatch(left, right, flags, session));
    });
}
