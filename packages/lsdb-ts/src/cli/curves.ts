// What the commands on light curves share: they add columns to each row, and by default keep no lists or nests.
import { type CurveOptions, curveColumns, dropnaStep, type Step } from "@lsdb-ts/nested/steps";
import { type Column, namesOf, selectColumns } from "@lsdb-ts/wasm";
import type { Command } from "commander";
import { steppedTable, type TablePlan } from "../catalog/tables/table-plan.js";
import { scopedCatalog, selected, stepped } from "../catalog/transforms.js";
import { ownName } from "../formats/column-names.js";
import { batchColumns } from "../plan/plan.js";
import { addOutputFlags, emit, formatOf } from "./output.js";
import {
  addRowFlags,
  canStream,
  openFile,
  type RowFlags,
  rowSteps,
  type StepBuilder,
  steppedCatalog,
} from "./row-flags.js";
import type { Session } from "./session.js";
import { addTableFlags, openWith } from "./table-flags.js";
import { emitTable } from "./table-output.js";

export interface CurveFlags extends RowFlags, CurveOptions {
  readonly prefix?: string;
  readonly keepEmpty?: boolean;
}

/** Makes the step that adds a command's columns. It may first read the rows that the step will be given. */
export type CurveStepMaker = (rows: TablePlan) => Promise<Step & { readonly outputs: readonly string[] }>;

export async function emitCurves(
  path: string,
  flags: CurveFlags,
  session: Session,
  make: CurveStepMaker,
): Promise<void> {
  const dropEmpty: StepBuilder = (scope) => dropnaStep(scope, { subset: curveColumns(scope.columns, flags).nest });
  const builders = [...rowSteps(flags), ...(flags.keepEmpty ? [] : [dropEmpty])];
  const kept = (columns: readonly Column[], outputs: readonly string[]): string[] => [
    ...(flags.columns?.map((name) => ownName(columns, name)) ??
      namesOf(columns.filter(({ type }) => typeof type === "string"))),
    ...outputs,
  ];
  if (await canStream(path, flags)) {
    const rows = await openFile(path, builders, flags, session);
    const step = await make(rows);
    const table = steppedTable(rows, [step]);
    const columns = selectColumns(table.columns, kept(table.columns, step.outputs));
    return emitTable(steppedTable(table, [{ do: "select", columns }]), flags, session);
  }
  const rows = steppedCatalog(await openWith("readHats", path, flags, session, { columns: "all" }), builders, flags);
  const step = await make(scopedCatalog(rows).table);
  const state = stepped(rows, () => step);
  const place = formatOf(flags) === "hats" ? Object.values(state.plan.coordinates ?? {}) : [];
  await emit(selected(state, [...kept(batchColumns(state.plan), step.outputs), ...place]), flags, session);
}

/** Adds the flags that come after a command's own. `results` names what it adds, as in "periods". */
export function addCurveFlags(command: Command, results: string): Command {
  command
    .option("--prefix <text>", "put this in front of the name of each new column")
    .option("--keep-empty", "keep rows that have no points, which are otherwise left out");
  const columnsHelp = `the columns to keep beside the ${results} (default: all but lists and nests)`;
  return addOutputFlags(addTableFlags(addRowFlags(command, columnsHelp)));
}
