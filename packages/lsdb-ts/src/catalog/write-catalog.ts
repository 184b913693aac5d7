import {
  checkOptions,
  failure,
  is,
  type Location,
  type OptionChecks,
  OVERWRITE_ADVICE,
  publish,
  type Store,
  selectColumns,
  storeAt,
} from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import { isCatalogFolder } from "../hats/collection.js";
import { LIST_SEPARATORS } from "../hats/properties.js";
import { LEGACY_COLUMNS } from "../hats/table.js";
import {
  skymapOrderFor,
  type TableLayout,
  totalOf,
  type WrittenLeaf,
  writeCollectionProperties,
  writeTableMetadata,
} from "../hats/write-metadata.js";
import { loadedCoordinates } from "../plan/crossmatch.js";
import { batchColumns, type Plan, scanOf } from "../plan/plan.js";
import { keepColumns } from "../plan/push-down.js";
import { BASE_PIXELS, type HealpixPixel, INDEX_COLUMN, splitBy } from "../sky/pixel.js";
import { run } from "./results.js";
import type { CatalogState } from "./state.js";

export interface WriteCatalogOptions extends RunOptions {
  /** By default the catalog's own name. */
  readonly catalogName?: string;
  /** False writes the bare table, with no margin. By default true. */
  readonly asCollection?: boolean;
  /** What opening the result loads unless told otherwise. */
  readonly defaultColumns?: readonly string[];
  /** Replaces a catalog that is already there, once the new one is whole. Never replaces anything else. */
  readonly overwrite?: boolean;
  /** By default true: a result with no rows is an error and writes nothing. */
  readonly errorIfEmpty?: boolean;
  /** The width of the margin to build, in arcseconds, or `null` for none. By default, that of the catalog's own. */
  readonly marginThreshold?: number | null;
  /** By default "zstd". */
  readonly compression?: "zstd" | "snappy" | "none";
  /** For zstd. By default 1: higher levels are far slower and barely shrink noisy measurements. */
  readonly compressionLevel?: number;
}

export interface WriteSummary {
  readonly rows: number;
}

const CHECKS: OptionChecks<WriteCatalogOptions> = {
  ...RUN_CHECKS,
  catalogName: is.name,
  asCollection: is.flag,
  defaultColumns: is.names,
  overwrite: is.flag,
  errorIfEmpty: is.flag,
  marginThreshold: is.either(is.positive, is.oneOf(null)),
  compression: is.oneOf("zstd", "snappy", "none"),
  compressionLevel: is.integer(1, 22),
};

/** A catalog's name is any text, but its folder must be one plain name that a properties list can hold. */
function folderName(name: string): string {
  return name
    .replace(/[^\p{L}\p{N}_.+-]|^\.|\.(?=properties$)/gu, "_")
    .replace(/^properties$/, "$&_")
    .slice(0, 100);
}

async function checkTarget(target: Store, overwrite: boolean): Promise<void> {
  const [kind, file] = [await target.kindOf(), target.describe()];
  if (kind === "file") throw failure("ALREADY_EXISTS", "a file is in the way of the catalog's folder", { file });
  if (kind === undefined || (await target.isEmpty())) return;
  if (!(await isCatalogFolder(target)))
    throw failure("ALREADY_EXISTS", "this folder is not empty and not a catalog, so it will not be replaced", { file });
  if (!overwrite) throw failure("ALREADY_EXISTS", `a catalog already exists here; ${OVERWRITE_ADVICE}`, { file });
}

function defaultColumnList(plan: Plan, names: readonly string[] = []): string {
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

async function writeLeaves(
  plan: Plan,
  store: Store,
  layout: TableLayout,
  options: RunOptions,
  margin?: { arcsec: number; cells: HealpixPixel[] },
): Promise<WrittenLeaf[]> {
  const schedule = { stage: margin ? "margin" : "writing", cells: margin?.cells };
  const leaves: WrittenLeaf[] = [];
  for await (const { leaf } of run(
    plan,
    { ...layout, kind: "leaf", store: store.spec },
    schedule,
    options,
    margin?.arcsec,
  ))
    if (leaf) leaves.push(leaf);
  return leaves;
}

export async function writeCatalog(
  state: CatalogState,
  location: Location,
  options: WriteCatalogOptions,
): Promise<WriteSummary> {
  const target = storeAt(location);
  checkOptions("writeCatalog", options, CHECKS);
  const {
    catalogName: name = state.name,
    asCollection = true,
    overwrite = false,
    compression = "zstd",
    compressionLevel = 1,
  } = options;
  const { marginThreshold = asCollection ? state.margin?.thresholdArcsec : undefined } = options;
  if (marginThreshold && !asCollection) throw failure("INVALID_ARGUMENT", "only a collection can hold a margin");
  if (state.type !== "object" && state.type !== "source")
    throw failure("INVALID_ARGUMENT", `a ${state.type} table cannot be written, only objects or sources`);
  const plan = keepColumns(
    state.plan,
    state.plan.columns.flatMap((column) => (LEGACY_COLUMNS.includes(column.name) ? [] : [column.name])),
  );
  const coordinates = loadedCoordinates(plan, "catalog to write");
  const shared = {
    hats_col_ra: coordinates.ra,
    hats_col_dec: coordinates.dec,
    hats_cols_default: defaultColumnList(plan, options.defaultColumns),
  };
  const layout = { writing: { columns: batchColumns(plan), compression, compressionLevel }, suffix: ".parquet" };
  await checkTarget(target, overwrite);

  return publish(target, overwrite, async (root) => {
    const folder = folderName(name);
    const store = asCollection ? root.at(folder) : root;
    const mainLayout = { ...layout, skymapOrder: skymapOrderFor(plan.partitions) };
    const leaves = await writeLeaves(plan, store, mainLayout, options);
    const [rows, bytes] = [totalOf(leaves, "rows"), totalOf(leaves, "bytes")];
    if (rows === 0 && (options.errorIfEmpty ?? true)) {
      throw failure("INVALID_ARGUMENT", "the result has no rows; set errorIfEmpty to false to write it anyway", {
        file: target.describe(),
      });
    }
    await writeTableMetadata(store, mainLayout, leaves, {
      obs_collection: name,
      dataproduct_type: state.type,
      ...shared,
    });

    const marginFolder = marginThreshold ? `${folder}_${Math.trunc(marginThreshold)}arcs` : undefined;
    if (marginThreshold && marginFolder) {
      const partitions = leaves.map((leaf) => leaf.partition);
      const written = scanOf(
        { store: store.spec, partitions, suffix: layout.suffix, index: [INDEX_COLUMN, 29], coordinates, rows, bytes },
        plan.columns,
      );
      // The gaps get a margin too, for the sake of left rows that fall just outside the catalog.
      const cells = BASE_PIXELS.flatMap((cell) => splitBy(cell, partitions));
      const margin = await writeLeaves(written, root.at(marginFolder), layout, options, {
        arcsec: marginThreshold,
        cells,
      });
      const own = {
        obs_collection: marginFolder,
        dataproduct_type: "margin",
        hats_primary_table_url: folder,
        hats_margin_threshold: marginThreshold,
      };
      await writeTableMetadata(root.at(marginFolder), layout, margin, { ...own, ...shared });
    }
    if (asCollection) {
      await writeCollectionProperties(root, {
        obs_collection: name,
        hats_primary_table_url: folder,
        all_margins: marginFolder,
        default_margin: marginFolder,
      });
    }
    options.signal?.throwIfAborted();
    return { rows };
  });
}
