import { isLocation, type Location, storeAt } from "@lsdb-ts/store";
import { checkOptions, checkValue, failure, is, resolvePath } from "@lsdb-ts/wasm";
import { combineStatistics, readStatistics } from "../../hats/statistics.js";
import type { PropertyValues } from "../../hats/write-metadata.js";
import type { ScanPlan } from "../../operators/scan/node.js";
import { type Catalog, stateOf } from "../catalog.js";
import { openState } from "../open-state.js";
import { writeCatalog } from "./catalog.js";
import { type CatalogLayoutOptions, TABLE_CHECKS, type WriteSummary } from "./options.js";

export interface ToAssociationOptions extends CatalogLayoutOptions {
  /** The two catalogs that were matched, and the key of each. */
  readonly primaryCatalogDir: Location;
  readonly primaryIdColumn: string;
  readonly joinCatalogDir: Location;
  readonly joinIdColumn: string;
  /** The same keys, as they are named in the pairs. */
  readonly primaryColumnAssociation: string;
  readonly joinColumnAssociation: string;
  /** The pairs' distance in arcseconds. Its largest value tells a later join how far to look. */
  readonly separationColumn?: string;
}

const REQUIRED = {
  primaryCatalogDir: isLocation,
  primaryIdColumn: is.name,
  joinCatalogDir: isLocation,
  joinIdColumn: is.name,
  primaryColumnAssociation: is.name,
  joinColumnAssociation: is.name,
};

async function largestOf(written: ScanPlan, column: string): Promise<number> {
  let largest = 0;
  for (const cell of written.partitions) {
    largest = Math.max(
      largest,
      Number(combineStatistics(await readStatistics(written.table, cell, written.columns), column).max_value),
    );
  }
  // Rounded up, since a join that looked less far would lose that pair.
  return Math.ceil(largest * 1e5) / 1e5;
}

/** Stores a match's pairs, so that `join` can repeat it without measuring. Every column is written: select the keys first. */
export async function toAssociation(
  pairs: Catalog,
  location: Location,
  options: ToAssociationOptions,
): Promise<WriteSummary> {
  const state = stateOf(pairs, "the pairs");
  checkOptions("toAssociation", options, { ...TABLE_CHECKS, ...REQUIRED, separationColumn: is.name });
  for (const [key, check] of Object.entries(REQUIRED)) checkValue(key, options[key as keyof typeof REQUIRED], check);
  const {
    primaryCatalogDir,
    primaryIdColumn,
    joinCatalogDir,
    joinIdColumn,
    primaryColumnAssociation,
    joinColumnAssociation,
    separationColumn,
    ...writing
  } = options;
  for (const name of [primaryColumnAssociation, joinColumnAssociation, separationColumn ?? []].flat())
    resolvePath(state.plan.columns, name);
  if (
    separationColumn !== undefined &&
    !String(resolvePath(state.plan.columns, separationColumn).column.type).startsWith("Float")
  ) {
    throw failure("INVALID_ARGUMENT", "the separation must be a column of floats", { column: separationColumn });
  }
  const { storageOptions } = options;
  await openState("readHats", primaryCatalogDir, { columns: [primaryIdColumn], storageOptions });
  await openState("readHats", joinCatalogDir, { columns: [joinIdColumn], storageOptions });
  const relations = async (written: ScanPlan): Promise<PropertyValues> => ({
    hats_primary_table_url: storeAt(primaryCatalogDir, options).describe(),
    hats_col_assn_primary: primaryIdColumn,
    hats_col_assn_primary_assn: primaryColumnAssociation,
    hats_assn_join_table_url: storeAt(joinCatalogDir, options).describe(),
    hats_col_assn_join: joinIdColumn,
    hats_col_assn_join_assn: joinColumnAssociation,
    hats_assn_leaf_files: "True",
    hats_assn_max_separation: separationColumn === undefined ? undefined : await largestOf(written, separationColumn),
  });
  return writeCatalog({ ...state, type: "association" }, location, writing, relations);
}
