import type { NestedFrame } from "@lsdb-ts/nested";
import { storeAt } from "@lsdb-ts/store";
import { failure, is } from "@lsdb-ts/wasm";
import { type Command, Option } from "commander";
import type { Catalog } from "../catalog/catalog.js";
import type { Search } from "../catalog/searches.js";
import type { LightCurveOptions, Plot } from "../plot/index.js";
import { plotFormat } from "../plot/plot.js";
import { number, numbers, repeated } from "./arguments.js";
import { addRunFlags, type RunFlags } from "./run-flags.js";
import { box, cone, polygon } from "./search.js";
import { Session } from "./session.js";
import { shown } from "./storage-flags.js";
import { addTableFlags, openWith, readOptionsOf, TABLE_HELP, type TableFlags } from "./table-flags.js";

const KINDS = ["density", "points", "pixels", "coverage", "distances", "light-curve"] as const;

interface Flags extends RunFlags, TableFlags, LightCurveOptions, Partial<Record<"cone" | "box" | "polygon", Search>> {
  readonly kind: (typeof KINDS)[number];
  readonly output: string;
  readonly overwrite?: boolean;
  readonly query?: readonly string[];
  readonly center?: [number, number];
  readonly fov?: number;
  readonly color?: string;
  readonly nest?: string;
  readonly row: number;
}

const EXAMPLES = `
Examples:
  lsdb-ts plot gaia -o density.png
  lsdb-ts plot gaia --kind points --center 56.75,24.12 --fov 3 --color g_mag --cone 56.75,24.12,3600 -o pleiades.svg
  lsdb-ts plot pairs.csv --kind distances -o distances.png
  lsdb-ts plot ztf --kind light-curve --query "objectid == 1202" --period 0.57 -o folded.png`;

/** A file needs no coordinates for the plots that are not of the sky. */
async function open(path: string, flags: Flags, session: Session): Promise<Catalog | NestedFrame> {
  const isFlat = ["distances", "light-curve"].includes(flags.kind) && (await storeAt(path).kindOf()) === "file";
  const table = isFlat
    ? await (await import("../catalog/table-io.js")).readTable(path, {
        ...readOptionsOf(flags),
        signal: session.signal,
        onWarning: session.warn,
      })
    : new (await import("../catalog/catalog.js")).Catalog(
        await openWith("readHats", path, flags, session, { columns: "all" }),
      );
  return (flags.query ?? []).reduce((rows: Catalog | NestedFrame, query) => rows.query(query), table);
}

async function curveOf(
  table: Catalog | NestedFrame,
  { nest = table.nestedColumns[0], row }: Flags,
  session: Session,
): Promise<NestedFrame> {
  const rows =
    "compute" in table
      ? await (nest ? table.select(nest).head(row, session.runOptions) : table.compute(session.runOptions))
      : table;
  if (nest === undefined) return rows;
  if (rows.length < row)
    throw failure("INVALID_ARGUMENT", `there is no row ${row}, since there are only ${rows.length}`);
  const curve = rows.get(nest).at(row - 1);
  if (curve === null) throw failure("INVALID_DATA", "the light curve is missing", { row, column: nest });
  return curve as NestedFrame;
}

async function draw(table: Catalog | NestedFrame, flags: Flags, session: Session): Promise<Plot> {
  const plots = await import("../plot/index.js");
  const { kind, title, center, fov, time, value, error, band, period } = flags;
  if (kind === "distances") return plots.plotDistances(table, { ...session.runOptions, title });
  if (kind === "light-curve")
    return plots.plotLightCurve(await curveOf(table, flags, session), { title, time, value, error, band, period });
  const options = { ...session.runOptions, title, center, fov, search: flags.cone ?? flags.box ?? flags.polygon };
  if (kind === "points") return plots.plotPoints(table, { ...options, colorCol: flags.color, onWarning: session.warn });
  return { density: plots.plotDensity, pixels: plots.plotPixels, coverage: plots.plotCoverage }[kind](
    table as Catalog,
    options,
  );
}

export function addPlotCommand(program: Command): void {
  const command = program
    .command("plot")
    .description("draw a catalog on the sky, a match's distances or a light curve")
    .argument("<table>", TABLE_HELP)
    .requiredOption("-o, --output <file>", "an .svg or .png file")
    .addOption(new Option("--kind <kind>", "what to draw").choices(KINDS).default("density"))
    .option("--query <expression>", "keep only these rows or elements; may be repeated", repeated(String))
    .option("--title <text>", "instead of the usual one")
    .option("--overwrite", "replace the file")
    .optionsGroup("On the sky:")
    .option("--center <ra,dec>", "by default the view fits the data", (text) => numbers(text, 2))
    .option("--fov <degrees>", "the view's height; 360 for the whole sky", number(is.positive))
    .addOption(new Option("--color <column>", "colour the points by it").implies({ kind: "points" }))
    .addOption(new Option("--cone <ra,dec,arcsec>", "outline a search").argParser(cone).conflicts(["box", "polygon"]))
    .addOption(new Option("--box <ra1,ra2,dec1,dec2>", "likewise").argParser(box).conflicts("polygon"))
    .option("--polygon <ra,dec,ra,dec,...>", "likewise", polygon)
    .optionsGroup("Light curves:")
    .option("--nest <name>", "by default the first; with none, the table is one curve")
    .option("--row <n>", "counted from 1, after any query", number(is.integer(1)), 1)
    .option("--time <column>", "if it cannot be told by its name")
    .option("--value <column>", "likewise")
    .option("--error <column>", "likewise")
    .option("--band <column>", "likewise")
    .addOption(
      new Option("--period <time>", "fold the curve").argParser(number(is.positive)).implies({ kind: "light-curve" }),
    );
  addRunFlags(addTableFlags(command))
    .addHelpText("after", EXAMPLES)
    .action((path: string, flags: Flags) =>
      Session.run(flags, async (session) => {
        plotFormat(shown(flags.output));
        await (await draw(await open(path, flags, session), flags, session)).save(flags.output, {
          overwrite: flags.overwrite,
        });
        session.report(`Wrote ${shown(flags.output)}`);
      }),
    );
}
