import { checkDistinct, keysOf, summaryGrouping } from "@lsdb-ts/nested/steps";
import type { Command } from "commander";
import { type ScopedTable, scopedTable } from "../catalog/tables/results.js";
import { groupedTable } from "../catalog/tables/table-plan.js";
import { scopedCatalog } from "../catalog/transforms.js";
import { namedExpression, repeated } from "./arguments.js";
import { addOutputFlags, emit } from "./output.js";
import { addRowFlags, canStream, openFile, rowSteps } from "./row-flags.js";
import { addOrderFlags, addRegionFlags, needsSky, ordered, type SearchFlags, searchedCatalog } from "./search.js";
import { Session } from "./session.js";
import { addTableFlags, TABLE_HELP } from "./table-flags.js";
import { checkTableOutput, emitTable } from "./table-output.js";

interface Flags extends SearchFlags {
  readonly by?: readonly (string | readonly [name: string, expression: string])[];
  readonly agg: readonly (readonly [name: string, expression: string])[];
}

const EXAMPLES = `
Aggregates: count, sum, mean, weighted_mean, std, var, min, max, first, last, nunique, median and quantile.

Examples:
  How many stars there are in each magnitude, and their typical parallax:
    lsdb-ts summarize gaia --by "bin=floor(g_mag)" --agg "n=count()" --agg "typical=median(parallax)"
  The ten fullest HEALPix cells of order 5:
    lsdb-ts summarize gaia --by "cell=healpix(ra, dec, 5)" --agg "n=count()" --sort -n --limit 10
  The whole table:
    lsdb-ts summarize gaia --agg "brightest=min(g_mag)" --agg "range=max(g_mag) - min(g_mag)"`;

function key(text: string): string | readonly [string, string] {
  return /^[^=<>!()]+=(?!=)/.test(text) ? namedExpression(text) : text;
}

async function summarize(path: string, flags: Flags, session: Session): Promise<void> {
  const { by = [], agg } = flags;
  let rows: ScopedTable;
  if (!needsSky(flags) && (await canStream(path, flags))) {
    const mentions = [...by, ...agg].map((given) => (typeof given === "string" ? given : given[1]));
    rows = scopedTable(await openFile(path, rowSteps(flags), flags, session, mentions));
  } else {
    const state = await searchedCatalog(path, flags, session);
    if (flags.estimate) return emit(state, flags, session);
    rows = scopedCatalog(state);
  }
  checkDistinct(agg.map(([name]) => ({ name, type: "Null" })));
  const keys = keysOf(
    by.map((given) => (typeof given === "string" ? given : Object.fromEntries([given]))),
    rows.scope,
  );
  const groups = groupedTable(rows.table, summaryGrouping(rows.scope, keys, Object.fromEntries(agg)));
  await emitTable(ordered(groups, flags, flags.columns), flags, session);
}

export function addSummarizeCommand(program: Command): void {
  const command = program
    .command("summarize")
    .description("count, sum and average a table's rows, as a whole or in groups")
    .argument("<table>", TABLE_HELP)
    .optionsGroup("Groups:")
    .option("--by <column|name=expression>", "a key to group by; may be repeated", repeated(key))
    .requiredOption(
      "--agg <name=expression>",
      'a column of the result, such as "n=count()"; may be repeated',
      repeated(namedExpression),
    );
  addRowFlags(addRegionFlags(command), "the columns of the result to keep");
  addOutputFlags(addTableFlags(addOrderFlags(command)))
    .addHelpText("after", EXAMPLES)
    .action((path: string, flags: Flags) => {
      checkTableOutput(flags, "a summary");
      return Session.run(flags, (session) => summarize(path, flags, session));
    });
}
