// The one writer of catalogs: a table of rows, and the margins and indexes that make it a collection.

import { failure, selectColumns } from "@lsdb-ts/wasm";
import type { Workspace } from "../../engine/checkpoints.js";
import { isStructural, LIST_SEPARATORS } from "../../hats/properties.js";
import { type PropertyValues, writeCollectionProperties } from "../../hats/write-metadata.js";
import type { ScanPlan } from "../../operators/scan/node.js";
import type { Plan } from "../../plan/plan.js";
import type { CatalogState } from "../state.js";
import { summarise } from "../summary.js";
import type { CatalogLayoutOptions } from "./options.js";
import { rowsWritten, type TableDesign, writeHatsTable, writeMargin } from "./table.js";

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
  const reason = "HATS cannot list a default column with a space, comma or semicolon in its name";
  if (column) throw failure("INVALID_ARGUMENT", reason, { column });
  return names.join(" ");
}

const PROVENANCE =
  /^(creator_did|publisher_id|bib_|obs_(title|description|ack|copyright)|prov_|hats_(creator|copyright|progenitor|service|status))/;
/** What a table of another type than objects and sources says of its relatives. */
const RELATIONS = /^hats_(margin_threshold|primary_table_url|assn_|col_assn_)/;

/** Returns the properties that a new catalog takes over from the one that it was made of. */
export function inherited(properties: CatalogState["properties"], keepsProvenance = false): PropertyValues {
  const isKept = (key: string): boolean =>
    RELATIONS.test(key) || (!isStructural(key) && (keepsProvenance || !PROVENANCE.test(key)));
  return Object.fromEntries([...properties].filter(([key]) => isKept(key)));
}

export interface Members {
  /** The first is the default. */
  readonly margins: readonly { readonly folder: string; readonly arcsec: number }[];
  readonly indexes: readonly {
    readonly folder: string;
    readonly key: string;
    write(primary: Plan, values: PropertyValues, workspace: Workspace): Promise<unknown>;
  }[];
}

export interface CatalogDesign extends Omit<TableDesign, "summaryOf"> {
  /** What its README describes. */
  readonly state: Omit<CatalogState, "plan" | "storedColumns">;
  readonly defaultColumns: string;
  /** Without these, the table is written bare and not as a collection. */
  readonly members?: Members;
}

async function writeMembers(
  primary: Plan,
  { state: { name }, defaultColumns }: CatalogDesign,
  { margins, indexes }: Members,
  { root, tmp, checkpoints }: Workspace,
  options: CatalogLayoutOptions,
): Promise<void> {
  const related = (own: string): PropertyValues => ({ obs_collection: own, hats_primary_table_url: folderName(name) });
  for (const { folder, arcsec } of margins) {
    const destination = { store: root.at(folder), checkpoints: checkpoints?.at(folder) };
    await writeMargin(primary, arcsec, destination, { ...related(folder), hats_cols_default: defaultColumns }, options);
  }
  for (const { folder, write } of indexes)
    await write(primary, related(folder), {
      root: root.at(folder),
      tmp: tmp.at(folder),
      checkpoints: checkpoints?.at(folder),
    });
  // This goes last, since it is what makes the folder a collection.
  await writeCollectionProperties(root, {
    ...related(name),
    all_margins: margins.map(({ folder }) => folder).join(" "),
    default_margin: margins[0]?.folder,
    all_indexes: indexes.map(({ folder, key }) => `${key} ${folder}`).join(" "),
    default_index: indexes[0]?.key,
  });
}

/** Returns a plan that reads the written catalog. */
export async function writeCollection(
  design: CatalogDesign,
  workspace: Workspace,
  options: CatalogLayoutOptions,
): Promise<ScanPlan> {
  const { state, coordinates, members } = design;
  const table: TableDesign = {
    ...design,
    propertiesOf: async (written) => ({
      obs_collection: state.name,
      dataproduct_type: state.type,
      hats_col_ra: coordinates?.ra,
      hats_col_dec: coordinates?.dec,
      hats_cols_default: design.defaultColumns,
      ...(await design.propertiesOf(written)),
      ...options.addlHatsProperties,
    }),
    summaryOf: (plan) => summarise({ ...state, rows: rowsWritten(plan), plan, storedColumns: plan.columns }),
  };
  const store = members ? workspace.root.at(folderName(state.name)) : workspace.root;
  const written = await writeHatsTable(table, { store, label: "writing", checkpoints: workspace.checkpoints }, options);
  if (members) await writeMembers(written, design, members, workspace, options);
  return written;
}
