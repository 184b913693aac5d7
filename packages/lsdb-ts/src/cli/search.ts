import { columnsAfter, packStep, queryStep, type Step } from "@lsdb-ts/nested/steps";
import { type Column, selectColumns, storeAt } from "@lsdb-ts/wasm";
import type { Command } from "commander";
import { BATCH_BYTES } from "../engine/context.js";
import { openTableFile } from "../tables/open-table.js";
import { names, nestDefinition, repeated } from "./arguments.js";
import { addOutputFlags, formatOf, type OutputFlags } from "./output.js";
import { Session } from "./session.js";
import { emitTable } from "./table-output.js";

export interface RowFlags {
  readonly nest?: readonly { readonly name: string; readonly lists: readonly string[] }[];
  readonly query?: readonly string[];
  readonly columns?: readonly string[];
}

interface Flags extends OutputFlags, RowFlags {
  readonly encoding?: string;
}

const EXAMPLES = `
Examples:
  Good epochs of the objects that have any, from a file of list columns:
    lsdb-ts search ztf.parquet --nest lc=hmjd,mag,catflags --query "lc.catflags == 0" --query "lc.notna()" -o clean.parquet
  How many rows are bright:
    lsdb-ts search stars.csv --query "mag < 6" --count`;

function stepsFor(stored: readonly Column[], flags: RowFlags): Step[] {
  const steps: Step[] = [];
  const current = (): Column[] => columnsAfter(stored, steps);
  for (const { name, lists } of flags.nest ?? []) steps.push(packStep(current(), lists, name));
  for (const query of flags.query ?? []) steps.push(queryStep(query, { columns: current() }));
  if (flags.columns) steps.push({ do: "select", columns: selectColumns(current(), flags.columns) });
  return steps;
}

async function search(path: string, flags: Flags, session: Session): Promise<void> {
  const table = await openTableFile(storeAt(path), {
    encoding: flags.encoding,
    signal: session.signal,
    warn: session.warn,
    batchBytes: BATCH_BYTES,
  });
  await emitTable(table, stepsFor(table.columns, flags), flags, session);
}

export function addSearchCommand(program: Command): void {
  const command = program
    .command("search")
    .description("select rows, elements and columns of a table")
    .argument("<table>", "a CSV or Parquet file")
    .optionsGroup("Rows and columns, applied in this order:")
    .option("--nest <name=list,list>", "pack list columns into a nest; may be repeated", repeated(nestDefinition))
    .option(
      "--query <expression>",
      "keep the rows, or a nest's elements, that meet it; may be repeated",
      repeated(String),
    )
    .option("--columns <a,b>", "the columns and nest.sub sub-columns to keep", names)
    .option("--encoding <name>", "for text that is not UTF-8 or UTF-16, such as windows-1251");
  addOutputFlags(command)
    .addHelpText("after", EXAMPLES)
    .action((path: string, flags: Flags) => {
      formatOf(flags);
      return Session.run(flags, (session) => search(path, flags, session));
    });
}
