// The catalog that a margin or an index is built from.

import { type Location, openStore, type StorageChoice, type Store, storeAt } from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";
import { type Collection, openHats } from "../hats/collection.js";
import { type HatsTable, LEGACY_COLUMNS } from "../hats/table.js";
import type { ScanPlan } from "../operators/scan/node.js";
import { scanOf } from "../operators/scan/scan.js";

export interface Primary {
  readonly table: HatsTable;
  readonly collection?: Collection;
  /** Every column. */
  readonly plan: ScanPlan;
}

export async function openPrimary(location: Location, options: StorageChoice): Promise<Primary> {
  const store = storeAt(location, options);
  if ((await store.kindOf()) === "file")
    throw failure("NOT_A_CATALOG", "this is a file, not a catalog; import it first", { file: store.describe() });
  const { table, collection } = await openHats(store);
  if (table.type !== "object" && table.type !== "source")
    throw failure("NOT_A_CATALOG", `this is a ${table.type} table, not a catalog of objects or sources`, {
      file: store.describe(),
    });
  return {
    table,
    collection,
    plan: scanOf(
      table.stored,
      table.columns.filter(({ name }) => !LEGACY_COLUMNS.includes(name)),
    ),
  };
}

/** With `overwrite`, such an output would replace the very catalog that it belongs to. */
export function refuseOwnPlace({ table }: Primary, target: Store): void {
  if (`${openStore(table.stored.store).id}/`.startsWith(`${target.id}/`))
    throw failure(
      "INVALID_ARGUMENT",
      "the output must not be the catalog itself; leave it out to add to the collection",
      { file: target.describe() },
    );
}
