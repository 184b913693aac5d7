import { type Location, publish, type Store, storeAt } from "@lsdb-ts/store";
import { checkOptions, failure, selectColumns } from "@lsdb-ts/wasm";
import { isCatalogFolder } from "../../hats/collection.js";
import { isStructural, LIST_SEPARATORS } from "../../hats/properties.js";
import { LEGACY_COLUMNS, type StoredTable } from "../../hats/table.js";
import {
  type PropertyValues,
  totalOf,
  type WrittenLeaf,
  writeCollectionProperties,
} from "../../hats/write-metadata.js";
import { loadedCoordinates, marginOf, withColumns } from "../../plan/build.js";
import { columnsBesides } from "../../plan/pairs.js";
import { type Plan, scanOf } from "../../plan/plan.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import type { CatalogState } from "../state.js";
import { summarise } from "../summary.js";
import { CATALOG_CHECKS, type CatalogLayoutOptions, type WriteCatalogOptions, type WriteSummary } from "./options.js";
import { fingerprintOf } from "./resume.js";
import { checkTarget, type Destination, finishTable, layoutOf, writeLeaves } from "./table.js";

/** A catalog's name is any text, but its folder must be one plain name that a properties list can hold. */
export function folderName(name: string): string {
  return name
    .replace(/[^\p{L}\p{N}_.+-]|^\.|\.(?=properties$)/gu, "_")
    .replace(/^properties$/, "$&_")
    .slice(0, 100);
}

export function defaultColumnList(plan: Pick<Plan, "columns">, names: readonly string[] = []): string {
  selectColumns(plan.columns, names);
  const column = names.find((name) => LIST_SEPARATORS.test(name));
  if (column)
    throw failure(
      "INVALID_ARGUMENT",
      "HATS cannot list a default column with a space, comma or semicolon in its name",
      { column },
    );
  return names.join(" ");
}

const PROVENANCE =
  /^(creator_did|publisher_id|bib_|obs_(title|description|ack|copyright)|prov_|hats_(creator|copyright|progenitor|service|status))/;
/** What a table of another type than objects and sources says of its relatives. */
const RELATIONS = /^hats_(margin_threshold|primary_table_url|assn_|col_assn_)/;

export function inherited(
  { properties, ownsProperties }: Pick<CatalogState, "properties" | "ownsProperties">,
  { inheritProvenance = ownsProperties }: CatalogLayoutOptions,
): PropertyValues {
  return Object.fromEntries(
    [...properties].filter(
      ([key]) => RELATIONS.test(key) || (!isStructural(key) && (inheritProvenance || !PROVENANCE.test(key))),
    ),
  );
}

export function writtenTable(
  store: Store,
  leaves: readonly WrittenLeaf[],
  suffix: string,
  coordinates: StoredTable["coordinates"],
): StoredTable {
  const partitions = leaves.map((leaf) => leaf.partition);
  return {
    store: store.spec,
    partitions,
    suffix,
    index: [INDEX_COLUMN, 29],
    coordinates,
    rows: totalOf(leaves, "rows"),
    bytes: totalOf(leaves, "bytes"),
  };
}

export async function writeMargin(
  primary: Plan,
  arcsec: number,
  destination: Destination,
  values: PropertyValues,
  options: CatalogLayoutOptions,
): Promise<WrittenLeaf[]> {
  const plan = arcsec > 0 ? marginOf(primary, arcsec) : { ...primary, partitions: [] };
  const layout = layoutOf(plan, false, options);
  const leaves = await writeLeaves(plan, destination, layout, options);
  const own = {
    dataproduct_type: "margin",
    hats_margin_threshold: arcsec,
    hats_col_ra: primary.coordinates?.ra,
    hats_col_dec: primary.coordinates?.dec,
  };
  await finishTable(destination.store, layout, leaves, { ...own, ...values }, options);
  return leaves;
}

/** `lateValues` are properties that can be worked out only from the written table. */
export async function writeCatalog(
  state: CatalogState,
  location: Location,
  options: WriteCatalogOptions,
  lateValues?: (written: Plan) => Promise<PropertyValues>,
): Promise<WriteSummary> {
  const target = storeAt(location, options);
  checkOptions("writeCatalog", options, CATALOG_CHECKS);
  const isPrimary = state.type === "object" || state.type === "source";
  const {
    catalogName: name = state.name,
    asCollection = isPrimary,
    overwrite = false,
    errorIfEmpty = state.type !== "margin",
  } = options;
  const marginThreshold =
    (options.marginThreshold === undefined && asCollection ? state.margin?.thresholdArcsec : options.marginThreshold) ??
    undefined;
  if (asCollection && !isPrimary)
    throw failure("INVALID_ARGUMENT", `a ${state.type} table cannot be a collection by itself`);
  if (marginThreshold !== undefined && !asCollection)
    throw failure("INVALID_ARGUMENT", "only a collection can hold a margin");
  const plan = withColumns(state.plan, columnsBesides(state.plan, LEGACY_COLUMNS));
  const coordinates = isPrimary ? loadedCoordinates(plan, "catalog to write") : plan.coordinates;
  const defaults = { hats_cols_default: defaultColumnList(plan, options.defaultColumns) };
  const layout = layoutOf(plan, isPrimary, options);
  await checkTarget(target, overwrite);
  // Only those that differ from the default count, so that the records of earlier releases still match.
  const extraFiles = [
    options.createThumbnail && "thumbnail",
    options.createSummary && "summary",
    options.createPerPartitionStatistics === false && "no statistics",
  ].filter(Boolean);
  const fingerprint = options.resume
    ? await fingerprintOf(plan, [layout, name, asCollection, marginThreshold, ...extraFiles])
    : undefined;

  const build = async (root: Store, notes?: Store): Promise<WriteSummary> => {
    const folder = folderName(name);
    const store = asCollection ? root.at(folder) : root;
    const leaves = await writeLeaves(plan, { store, notes, stage: "writing" }, layout, options);
    const written = scanOf(writtenTable(store, leaves, layout.suffix, coordinates), plan.columns);
    const rows = totalOf(leaves, "rows");
    if (rows === 0 && errorIfEmpty)
      throw failure("INVALID_ARGUMENT", "the result has no rows; set errorIfEmpty to false to write it anyway", {
        file: target.describe(),
      });
    const own = {
      obs_collection: name,
      dataproduct_type: state.type,
      hats_col_ra: coordinates?.ra,
      hats_col_dec: coordinates?.dec,
      ...defaults,
    };
    const values = {
      ...own,
      ...inherited(state, options),
      ...(await lateValues?.(written)),
      ...options.addlHatsProperties,
    };
    await finishTable(
      store,
      layout,
      leaves,
      values,
      options,
      summarise({ ...state, name, rows, plan: written, storedColumns: plan.columns }),
    );

    const marginFolder = marginThreshold === undefined ? undefined : `${folder}_${Math.trunc(marginThreshold)}arcs`;
    if (marginThreshold !== undefined && marginFolder) {
      const related = { obs_collection: marginFolder, hats_primary_table_url: folder, ...defaults };
      await writeMargin(
        written,
        marginThreshold,
        { store: root.at(marginFolder), notes, stage: "margin" },
        related,
        options,
      );
    }
    if (asCollection)
      await writeCollectionProperties(root, {
        obs_collection: name,
        hats_primary_table_url: folder,
        all_margins: marginFolder,
        default_margin: marginFolder,
      });
    options.signal?.throwIfAborted();
    return { rows };
  };
  return publish(
    target,
    overwrite && isCatalogFolder,
    ({ store, notes }) => build(store, options.resume ? notes : undefined),
    fingerprint,
  );
}
