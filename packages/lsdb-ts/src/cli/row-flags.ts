// The flags that choose rows, elements and columns, which work on catalogs and plain tables alike.

import {
  assignStep,
  columnsAfter,
  packStep,
  parseExpression,
  queryStep,
  type Scope,
  type Step,
  targetOf,
} from "@lsdb-ts/nested/steps";
import { storeAt } from "@lsdb-ts/store";
import type { Command } from "commander";
import { isPlainFile } from "../catalog/open-state.js";
import type { CatalogState } from "../catalog/state.js";
import { steppedTable, type TablePlan } from "../catalog/tables/table-plan.js";
import { refuseMoving, stepped, withoutIndexOn } from "../catalog/transforms.js";
import { surroundingsOf } from "../engine/surroundings.js";
import { withoutBadRows } from "../formats/bad-rows.js";
import { openTableFile } from "../formats/open-table.js";
import { tableSource } from "../plan/table-source.js";
import { namedExpression, names, nestDefinition, repeated } from "./arguments.js";
import { formatOf, type OutputFlags } from "./output.js";
import type { Session } from "./session.js";
import { readOptionsOf, type TableFlags } from "./table-flags.js";

/** Larger batches would gain nothing here, and would keep workers waiting for longer. */
const STREAMED_BYTES = 8 * 2 ** 20;

export interface RowFlags extends OutputFlags, TableFlags {
  readonly nest?: readonly { readonly name: string; readonly lists: readonly string[] }[];
  readonly assign?: readonly (readonly [name: string, expression: string])[];
  readonly query?: readonly string[];
  readonly columns?: readonly string[];
}

/** Makes a step for whatever columns there are by then. */
export type StepBuilder = (scope: Scope) => Step;

export function addRowFlags(command: Command, columnsHelp: string): Command {
  return command
    .optionsGroup("Rows and columns, applied in this order:")
    .option("--nest <name=list,list>", "pack list columns into a nest; may be repeated", repeated(nestDefinition))
    .option("--assign <name=expression>", "set a column or nest.sub; may be repeated", repeated(namedExpression))
    .option(
      "--query <expression>",
      "keep the rows, or a nest's elements, that meet it; may be repeated",
      repeated(String),
    )
    .option("--columns <a,b>", columnsHelp, names);
}

export function rowSteps({ nest = [], assign = [], query = [] }: RowFlags): StepBuilder[] {
  return [
    ...nest.map(
      ({ name, lists }) =>
        (scope: Scope) =>
          packStep(scope.columns, lists, name),
    ),
    ...assign.map(
      ([name, text]) =>
        (scope: Scope) =>
          assignStep(scope.columns, targetOf(scope.columns, name), parseExpression(text, scope).code),
    ),
    ...query.map((text) => (scope: Scope) => queryStep(text, scope)),
  ];
}

/** Applies steps to a catalog, whose positions `--assign` may not change. */
export function steppedCatalog(state: CatalogState, builders: readonly StepBuilder[], flags: RowFlags): CatalogState {
  const changed = flags.assign?.map(([name]) => name) ?? [];
  for (const name of changed) refuseMoving(state, name);
  return withoutIndexOn(builders.reduce(stepped, state), changed);
}

/** Whether the table can be streamed in its own order, with no need for positions. */
export async function canStream(path: string, flags: RowFlags): Promise<boolean> {
  return flags.frame === undefined && !flags.estimate && formatOf(flags) !== "hats" && isPlainFile(storeAt(path));
}

/** `alsoMentioned` has the columns and expressions that the command will go on to use. */
export async function openFile(
  path: string,
  builders: readonly StepBuilder[],
  flags: RowFlags,
  session: Session,
  alsoMentioned: readonly string[] = [],
): Promise<TablePlan> {
  const surroundings = surroundingsOf(session.runOptions, session.warn);
  const batchBytes = Math.min(surroundings.batchBytes, STREAMED_BYTES);
  const assigned = flags.assign?.map(([, expression]) => expression) ?? [];
  const mentions = [...(flags.columns ?? []), ...assigned, ...(flags.query ?? []), ...alsoMentioned];
  const stored = await openTableFile(
    storeAt(path),
    readOptionsOf(flags),
    { ...surroundings, batchBytes },
    { mentions },
  );
  const position = { raColumn: flags.ra, decColumn: flags.dec };
  const table = flags.skipBadRows ? withoutBadRows(stored, position, { ...surroundings, batchBytes }) : stored;
  const steps: Step[] = [];
  for (const build of builders) steps.push(build({ columns: columnsAfter(table.columns, steps) }));
  const file: TablePlan = {
    columns: table.columns,
    async open({ options }, own, wanted) {
      const source = tableSource(table, own, wanted, { signal: session.signal, onWarning: session.warn });
      // Only this machine is known to see the file, so a cluster gets just the rows that are sent to it.
      const executor = source.isCostly ? options.executor : undefined;
      // A bar would stand still, since most files are one task.
      return { source, options: { ...options, executor, onProgress: undefined } };
    },
  };
  return steppedTable(file, steps);
}
