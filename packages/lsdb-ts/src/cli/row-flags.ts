// The flags that choose rows, elements and columns, which work on catalogs and plain tables alike.

import { columnsAfter, packStep, queryStep, type Step } from "@lsdb-ts/nested/steps";
import { storeAt } from "@lsdb-ts/store";
import type { Column } from "@lsdb-ts/wasm";
import type { Command } from "commander";
import { isPlainFile } from "../catalog/open-state.js";
import { surroundingsOf } from "../engine/surroundings.js";
import { withoutBadRows } from "../formats/bad-rows.js";
import { openTableFile } from "../formats/open-table.js";
import { names, nestDefinition, repeated } from "./arguments.js";
import { formatOf, type OutputFlags } from "./output.js";
import type { Session } from "./session.js";
import { readOptionsOf, type TableFlags } from "./table-flags.js";
import { emitTable } from "./table-output.js";

/** Larger batches would gain nothing here, and would keep workers waiting for longer. */
const STREAMED_BYTES = 8 * 2 ** 20;

export interface RowFlags extends OutputFlags, TableFlags {
  readonly nest?: readonly { readonly name: string; readonly lists: readonly string[] }[];
  readonly query?: readonly string[];
  readonly columns?: readonly string[];
}

/** Makes a step for whatever columns there are by then. */
export type StepBuilder = (columns: readonly Column[]) => Step;

export function addRowFlags(command: Command, columnsHelp: string): Command {
  return command
    .optionsGroup("Rows and columns, applied in this order:")
    .option("--nest <name=list,list>", "pack list columns into a nest; may be repeated", repeated(nestDefinition))
    .option(
      "--query <expression>",
      "keep the rows, or a nest's elements, that meet it; may be repeated",
      repeated(String),
    )
    .option("--columns <a,b>", columnsHelp, names);
}

export function rowSteps({ nest = [], query = [] }: RowFlags): StepBuilder[] {
  return [
    ...nest.map(
      ({ name, lists }): StepBuilder =>
        (columns) =>
          packStep(columns, lists, name),
    ),
    ...query.map(
      (text): StepBuilder =>
        (columns) =>
          queryStep(text, { columns }),
    ),
  ];
}

/** Whether the table can be streamed in its own order, with no need for positions. */
export async function canStream(path: string, flags: RowFlags): Promise<boolean> {
  return flags.frame === undefined && !flags.estimate && formatOf(flags) !== "hats" && isPlainFile(storeAt(path));
}

export async function streamFile(
  path: string,
  builders: readonly StepBuilder[],
  flags: RowFlags,
  session: Session,
): Promise<void> {
  const surroundings = surroundingsOf(session.runOptions, session.warn);
  const batchBytes = Math.min(surroundings.batchBytes, STREAMED_BYTES);
  const mentions = [...(flags.columns ?? []), ...(flags.query ?? [])];
  const stored = await openTableFile(
    storeAt(path),
    readOptionsOf(flags),
    { ...surroundings, batchBytes },
    { mentions },
  );
  const position = { raColumn: flags.ra, decColumn: flags.dec };
  const table = flags.skipBadRows ? withoutBadRows(stored, position, { ...surroundings, batchBytes }) : stored;
  const steps: Step[] = [];
  for (const build of builders) steps.push(build(columnsAfter(table.columns, steps)));
  await emitTable(table, steps, flags, session);
}
