// A collection's margins and indexes: built with its catalog, or added later.

import { type Location, type StorageChoice, storeAt, writeWhole } from "@lsdb-ts/store";
import { checkOptions, failure, is } from "@lsdb-ts/wasm";
import { folderName, type Members } from "../catalog/write/collection.js";
import type { WriteSummary } from "../catalog/write/options.js";
import { type Collection, memberOf } from "../hats/collection.js";
import { COLLECTION_PROPERTIES_FILE, Properties } from "../hats/properties.js";
import { type PropertyValues, propertiesText } from "../hats/write-metadata.js";
import type { Plan } from "../plan/plan.js";
import { INDEX_PIPELINE_CHECKS, type IndexOptions, indexName, indexOfPrimary } from "./build-index.js";
import { MARGIN_CHECKS, type MarginOptions, marginName, marginOfPrimary, marginWidth } from "./build-margin.js";
import type { ImportOptions } from "./import-options.js";
import { designIndex, writeIndex } from "./index-table.js";
import { alone, withEmail } from "./pipeline.js";
import { openPrimary, type Primary } from "./primary.js";

export function checkMembers(
  catalog: string,
  shape: Pick<Plan, "columns" | "coordinates">,
  options: ImportOptions,
): Members {
  const margins = (options.margins ?? []).map((arcsec) => ({ folder: marginName(catalog, arcsec), arcsec }));
  const designs = (options.indexes ?? []).map((index) =>
    designIndex(shape, typeof index === "string" ? { indexingColumn: index } : index),
  );
  const indexes = designs.map((design): Members["indexes"][number] => ({
    folder: indexName(catalog, design.key),
    key: design.key,
    write: (primary, values, workspace) => writeIndex(primary, design, values, workspace, options),
  }));
  const folders = [catalog, ...[...margins, ...indexes].map(({ folder }) => folder)];
  const twice = folders.find(
    (folder, at) => folders.findIndex((other) => other.toLowerCase() === folder.toLowerCase()) < at,
  );
  if (twice) throw failure("INVALID_ARGUMENT", `two members of the collection would both be named ${twice}`);
  return { margins, indexes };
}

/** `build` writes a member, and `change` gives the properties that list it. */
async function addMember(
  location: Location,
  options: StorageChoice,
  folder: (primary: Primary) => string,
  build: (primary: Primary, collection: Collection, folder: string) => Promise<WriteSummary>,
  change: (properties: Properties, folder: string) => PropertyValues,
): Promise<WriteSummary> {
  const primary = await openPrimary(location, options);
  const { collection } = primary;
  if (!collection)
    throw failure("NOT_A_CATALOG", "this is a bare catalog, not a collection; name an output folder", {
      file: storeAt(location, options).describe(),
    });
  const name = folder(primary);
  if (name === collection.properties.text("hats_primary_table_url"))
    throw failure("INVALID_ARGUMENT", `the catalog itself is named ${name}`);
  const summary = await build(primary, collection, name);
  await alone(collection.store, "collection", async () => {
    // Read again, since another member may have been added meanwhile.
    const now = (await Properties.read(collection.store, [COLLECTION_PROPERTIES_FILE])) ?? collection.properties;
    const text = propertiesText("HATS Collection", { ...Object.fromEntries(now.entries), ...change(now, name) });
    await writeWhole(collection.store.at(COLLECTION_PROPERTIES_FILE), true, [new TextEncoder().encode(text)]);
  });
  return summary;
}

function primaryUrl({ properties }: Collection): string {
  return properties.required("hats_primary_table_url");
}

export interface AddMarginOptions extends MarginOptions {
  /** By default, it becomes the default margin only if the collection has none. */
  readonly isDefault?: boolean;
}

/** Builds a margin inside a collection, and lists it there. */
export async function addMargin(collection: Location, options: AddMarginOptions = {}): Promise<WriteSummary> {
  checkOptions("addMargin", options, { ...MARGIN_CHECKS, isDefault: is.flag });
  const run = (): Promise<WriteSummary> =>
    addMember(
      collection,
      options,
      ({ table }) => folderName(options.catalogName ?? marginName(table.name, marginWidth(options))),
      (primary, own, folder) => marginOfPrimary(primary, memberOf(own, folder), primaryUrl(own), options),
      (properties, folder) => ({
        all_margins: [...new Set([...properties.list("all_margins"), folder])].join(" "),
        default_margin: options.isDefault
          ? folder
          : (properties.text("default_margin") ?? (options.isDefault === false ? undefined : folder)),
      }),
    );
  return withEmail(
    `margin of ${storeAt(collection, options).describe()}`,
    options,
    run,
    ({ rows }) => `The margin has ${rows} rows.`,
  );
}

/** Builds an index inside a collection, and lists it there. */
export async function addIndex(collection: Location, options: IndexOptions): Promise<WriteSummary> {
  checkOptions("addIndex", options, INDEX_PIPELINE_CHECKS);
  let key = "";
  const run = (): Promise<WriteSummary> =>
    addMember(
      collection,
      options,
      ({ table, plan }) => {
        key = designIndex(plan, options).key;
        return folderName(options.catalogName ?? indexName(table.name, key));
      },
      (primary, own, folder) => indexOfPrimary(primary, memberOf(own, folder), primaryUrl(own), options),
      (properties, folder) => {
        const others = properties.list("all_indexes").filter((_, at, words) => words[at - (at % 2)] !== key);
        return { all_indexes: [...others, key, folder].join(" ") };
      },
    );
  return withEmail(
    `index of ${storeAt(collection, options).describe()}`,
    options,
    run,
    ({ rows }) => `The index has ${rows} entries.`,
  );
}
