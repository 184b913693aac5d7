// Lets the selection functions take frames and catalogs alike.
import type { NestedFrame } from "@lsdb-ts/nested";
import { columnsOf, frameAfter } from "@lsdb-ts/nested/internal";
import type { Step } from "@lsdb-ts/nested/steps";
import type { Column } from "@lsdb-ts/wasm";
import { Catalog } from "../../catalog/catalog.js";
import { frameSource } from "../../catalog/frame-source.js";
import { stepped } from "../../catalog/transforms.js";
import type { RunOptions } from "../../engine/run-options.js";
import { prepare } from "../../operators/prepare.js";
import { batchColumns, columnsNamed } from "../../plan/plan.js";
import { planSource } from "../../plan/source.js";
import { baseColumn, numbered, type Rows } from "./rows.js";

export type Table = NestedFrame | Catalog;

export function columnsIn(table: Table): readonly Column[] {
  return table instanceof Catalog ? batchColumns(table.state.plan) : columnsOf(table);
}

export function withStep<Given extends Table>(table: Given, step: Step): Given {
  return (
    table instanceof Catalog ? new Catalog(stepped(table.state, () => step)) : frameAfter(table, [step])
  ) as Given;
}

/** Only the named columns are read. */
export async function rowsOf(
  table: Table,
  names: readonly string[],
  options: RunOptions,
): Promise<Rows & AsyncDisposable> {
  const columns = [...new Set(names)].map((name) => baseColumn(columnsIn(table), name));
  if (!(table instanceof Catalog))
    return { ...numbered(frameSource(table, columns)), async [Symbol.asyncDispose]() {} };
  const { plan } = table.state;
  const prepared = await prepare(plan, options, columnsNamed(plan, names));
  const dispose = prepared[Symbol.asyncDispose];
  try {
    return { ...numbered(await planSource(prepared.plan, {}, prepared.options)), [Symbol.asyncDispose]: dispose };
  } catch (error) {
    await dispose();
    throw error;
  }
}
