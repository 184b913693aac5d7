import { type Location, type Store, storeAt } from "@lsdb-ts/store";
import { checkOptions, type OptionChecks } from "@lsdb-ts/wasm";
import { folderName } from "../catalog/write/collection.js";
import { fingerprintOf } from "../catalog/write/fingerprint.js";
import type { WriteSummary } from "../catalog/write/options.js";
import { designIndex, INDEX_CHECKS, type IndexChoices, writeIndex } from "./index-table.js";
import { buildCatalogAt, PIPELINE_CHECKS, type PipelineOptions, withEmail } from "./pipeline.js";
import { openPrimary, type Primary, refuseOwnPlace } from "./primary.js";

/** An index has no partitions on the sky, so these would do nothing. */
const SKY_ONLY = [
  "npixSuffix",
  "shouldWriteSkymap",
  "skymapAltOrders",
  "createThumbnail",
  "createSummary",
  "createPerPartitionStatistics",
  "inheritProvenance",
] as const;

export interface IndexOptions extends Omit<PipelineOptions, (typeof SKY_ONLY)[number]>, IndexChoices {}

export const INDEX_PIPELINE_CHECKS = Object.fromEntries(
  Object.entries({ ...PIPELINE_CHECKS, ...INDEX_CHECKS }).filter(([key]) => !SKY_ONLY.some((own) => own === key)),
) as OptionChecks<IndexOptions>;

/** As hats-import names it. */
export function indexName(catalog: string, column: string): string {
  return folderName(`${catalog}_${column}`);
}

/** `primaryUrl` is how the index will refer to its catalog. */
export async function indexOfPrimary(
  { table, plan }: Primary,
  target: Store,
  primaryUrl: string,
  options: IndexOptions,
): Promise<WriteSummary> {
  const design = designIndex(plan, options);
  const values = {
    obs_collection: options.catalogName ?? indexName(table.name, design.key),
    hats_primary_table_url: primaryUrl,
    ...options.addlHatsProperties,
  };
  return buildCatalogAt(target, await fingerprintOf(plan, "index"), options, async (workspace) => ({
    rows: await writeIndex(plan, design, values, workspace, options),
  }));
}

/** Writes a table that says where the rows with each value of a column are. */
export async function buildIndex(catalog: Location, output: Location, options: IndexOptions): Promise<WriteSummary> {
  checkOptions("buildIndex", options, INDEX_PIPELINE_CHECKS);
  const name = storeAt(catalog, options).describe();
  const target = storeAt(output, options);
  const run = async (): Promise<WriteSummary> => {
    const primary = await openPrimary(catalog, options);
    refuseOwnPlace(primary, target);
    return indexOfPrimary(primary, target, name, options);
  };
  return withEmail(`index of ${name}`, options, run, ({ rows }) => `${target.describe()} has ${rows} entries.`);
}
