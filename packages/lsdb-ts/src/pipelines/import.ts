// Reads the input once into an exchange, by the spatial index, and writes each partition from that.

import { type Location, storeAt } from "@lsdb-ts/store";
import { failure, itemAt } from "@lsdb-ts/wasm";
import { type Warn, warnOnConsole } from "../catalog/state.js";
import {
  type CatalogDesign,
  defaultColumnList,
  folderName,
  inherited,
  writeCollection,
} from "../catalog/write/collection.js";
import { layoutOf, rowsWritten } from "../catalog/write/table.js";
import { checkTotal } from "../engine/batches.js";
import { decidedOnce, resumeJob, type Workspace } from "../engine/checkpoints.js";
import { type Filled, gather } from "../engine/exchange/gather.js";
import { areIntact } from "../engine/exchange/run.js";
import type { Spilled } from "../engine/exchange/spill.js";
import { surroundingsOf } from "../engine/surroundings.js";
import { ownName } from "../formats/column-names.js";
import { partsOf } from "../formats/file-parts.js";
import { type Declarations, declarationsOf } from "../formats/open-table.js";
import { skippedWarning, type TableSpec } from "../formats/table-file.js";
import { firstMeasure, partitionsFor } from "../plan/dense-partitions.js";
import { batchColumns } from "../plan/plan.js";
import { leavesOfExchange } from "../sinks/leaves.js";
import { type Placing, placeByPosition } from "../sinks/place-rows.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { checkMembers } from "./collection.js";
import { describeFiles } from "./describe-files.js";
import { checkImportOptions, type ImportOptions } from "./import-options.js";
import { findSource, type ImportSource, importReading } from "./import-source.js";
import { buildCatalogAt, withEmail } from "./pipeline.js";

export interface ImportSummary {
  readonly rows: number;
  /** Bad rows that `skipBadRows` left out. */
  readonly skippedRows: number;
  readonly partitions: number;
}

async function sortFiles(
  specs: readonly TableSpec[],
  placing: Placing,
  ties: readonly string[],
  { tmp, checkpoints }: Workspace,
  options: ImportOptions,
  warn: Warn,
): Promise<Filled & { readonly skipped: number }> {
  const target = { ...firstMeasure(options), store: tmp.spec };
  const inputs = specs.flatMap(partsOf);
  const bytes = specs.reduce((total, spec) => total + spec.bytes, 0);
  const job = { stage: placeByPosition, label: "sorting", settings: { ...placing, ...target }, inputs, bytes };
  const skips = new Map<string, number>();
  async function* spills(): AsyncGenerator<Spilled> {
    let at = 0;
    for await (const placed of resumeJob(job, checkpoints, ({ runs }) => areIntact(tmp, runs), options)) {
      const { file } = itemAt(inputs, at++).spec;
      if (placed.skipped > 0) skips.set(file, (skips.get(file) ?? 0) + placed.skipped);
      for (const message of placed.warnings) warn(message);
      yield placed;
    }
  }
  const columns = batchColumns({ columns: placing.kept });
  const sorted = await gather({ ...target, columns, ties, checkpoints }, spills(), options);
  for (const [file, rows] of skips) warn(skippedWarning(file, rows));
  const skipped = [...skips.values()].reduce((total, rows) => total + rows, 0);
  const stated = specs.reduce((total, { rows = Number.NaN }) => total + rows, 0);
  if (!Number.isNaN(stated)) checkTotal("sorting", sorted.rows + skipped, stated);
  return { ...sorted, skipped };
}

async function build(
  name: string,
  source: ImportSource,
  declarations: Declarations,
  workspace: Workspace,
  options: ImportOptions,
  warn: Warn,
): Promise<ImportSummary> {
  const { catalog } = source;
  const { catalogType: type = catalog?.type ?? "object", asCollection = type !== "map", errorIfEmpty = true } = options;
  const stored = await describeFiles(source, declarations.inquiry, workspace.checkpoints, options);
  const { specs, placing } = importReading(stored, declarations, source, options, warn);
  const { kept: columns, coordinates } = placing;

  // Whatever can be refused is refused before the slow work.
  const ties = (options.sortColumns ?? []).map((column) => ownName(columns, column));
  const nested = ties.find((tie) => typeof columns.find((column) => column.name === tie)?.type !== "string");
  if (nested)
    throw failure("INVALID_ARGUMENT", "rows can be ordered only by columns of single values", { column: nested });
  const inheritedDefaults = options.columns ? undefined : catalog?.properties.list("hats_cols_default");
  const defaults = defaultColumnList(
    { columns },
    (options.defaultColumns ?? inheritedDefaults)?.map((column) => ownName(columns, column)),
  );
  const members = checkMembers(folderName(name), { columns, coordinates }, options);

  const sorted = await sortFiles(specs, placing, ties, workspace, options, warn);
  const { rows, skipped } = sorted;
  const expected = options.expectedTotalRows ?? (skipped === 0 ? catalog?.stored.rows : undefined);
  if (expected !== undefined && expected !== rows)
    throw failure("INVALID_DATA", `the input has ${rows} rows, but ${expected} were expected`);
  if (rows === 0 && errorIfEmpty)
    throw failure("INVALID_DATA", "the input has no rows; set errorIfEmpty to false to import it anyway", {
      file: specs[0]?.file,
    });
  const partitions = options.keepPartitions
    ? (catalog?.stored.partitions ?? [])
    : await decidedOnce(workspace.checkpoints, "partitions", () => partitionsFor(sorted, options));

  const usual = layoutOf({ columns, partitions }, true, options);
  const properties = catalog?.properties.entries ?? new Map<string, string>();
  const design: CatalogDesign = {
    state: { name, type, properties },
    rows: leavesOfExchange(sorted.exchange, partitions, options),
    layout: { ...usual, writing: { ...usual.writing, sortedBy: INDEX_COLUMN } },
    coordinates,
    defaultColumns: defaults,
    members: asCollection ? members : undefined,
    propertiesOf(written) {
      const reason = "some rows lie outside the catalog's partitions, so those cannot be kept; import it instead";
      if (options.keepPartitions && rowsWritten(written) < rows) throw failure("INVALID_DATA", reason);
      checkTotal("writing", rowsWritten(written), rows);
      return { hats_cols_sort: ties.join(), ...inherited(properties, options.inheritProvenance ?? true) };
    },
  };
  const written = await writeCollection(design, workspace, options);
  return { rows, skippedRows: skipped, partitions: written.partitions.length };
}

export async function runImport(
  call: string,
  inputs: Location | readonly Location[],
  output: Location,
  options: ImportOptions,
): Promise<ImportSummary> {
  const target = storeAt(output, options);
  checkImportOptions(call, options);
  const warn = options.onWarning ?? warnOnConsole;
  const run = async (): Promise<ImportSummary> => {
    const declarations = await declarationsOf(options, surroundingsOf(options, warn));
    const source = await findSource([inputs].flat(), target, options, warn);
    if (options.keepPartitions && !source.catalog)
      throw failure("NOT_A_CATALOG", "only a catalog has partitions to keep", { file: source.files[0]?.describe() });
    const name = options.catalogName ?? target.id.split("/").findLast(Boolean) ?? "catalog";
    return buildCatalogAt(target, [source.versions, declarations], options, (workspace) =>
      build(name, source, declarations, workspace, options, warn),
    );
  };
  const describe = ({ rows, partitions, skippedRows }: ImportSummary): string =>
    `${target.describe()} has ${rows} rows in ${partitions} partitions. ${skippedRows} bad rows were skipped.`;
  return withEmail(`import of ${target.describe()}`, options, run, describe);
}

/** Makes a HATS collection from files, folders and globs of any size, or partitions a catalog afresh. */
export function importCatalog(
  inputs: Location | readonly Location[],
  output: Location,
  options: ImportOptions = {},
): Promise<ImportSummary> {
  return runImport("importCatalog", inputs, output, options);
}

/** Turns a HiPSCat or lsd2 catalog into HATS, with the same partitions. */
export function convertCatalog(input: Location, output: Location, options: ImportOptions = {}): Promise<ImportSummary> {
  return runImport("convertCatalog", input, output, { ...options, keepPartitions: true });
}
