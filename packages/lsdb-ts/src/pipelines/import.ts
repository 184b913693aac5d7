// Reads the input once, sorting it in runs on disk, and merges the runs into partitions.
import { type Location, storeAt } from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";
import { type Warn, warnOnConsole } from "../catalog/state.js";
import { summarise } from "../catalog/summary.js";
import { defaultColumnList, folderName, inherited, writtenTable } from "../catalog/write/collection.js";
import { decidedOnce } from "../catalog/write/resume.js";
import { finishTable, layoutOf, writeLeaves } from "../catalog/write/table.js";
import type { Placing } from "../engine/chores/importing.js";
import { surroundingsOf } from "../engine/context.js";
import { firstMeasure, partitionsFor } from "../engine/spill/dense-partitions.js";
import type { Spilled } from "../engine/spill/write-run.js";
import { checkTotal, gatherSpills } from "../engine/spill/write-run.js";
import { totalOf } from "../hats/write-metadata.js";
import { type RunsPlan, type ScanPlan, scanOf } from "../plan/plan.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { ownName } from "../tables/column-names.js";
import type { FilePart } from "../tables/file-parts.js";
import { partsOf } from "../tables/file-parts.js";
import { type Declarations, declarationsOf } from "../tables/open-table.js";
import { skippedWarning, type TableSpec } from "../tables/table-file.js";
import { checkMembers, writeMembers } from "./collection.js";
import { describeFiles } from "./describe-files.js";
import { checkImportOptions, type ImportOptions } from "./import-options.js";
import { findSource, type ImportSource, importReading } from "./import-source.js";
import { buildCatalogAt, type Workshop, withEmail } from "./pipeline.js";
import { areIntact, runStage, withFewRuns } from "./stages.js";

export interface ImportSummary {
  readonly rows: number;
  /** Bad rows that `skipBadRows` left out. */
  readonly skippedRows: number;
  readonly partitions: number;
}

async function sortFiles(
  specs: readonly TableSpec[],
  placing: Placing,
  { tmp, notes }: Workshop,
  options: ImportOptions,
  warn: Warn,
): Promise<Spilled & { skipped: number }> {
  const [measure, parts, skips] = [firstMeasure(options), specs.flatMap(partsOf), new Map<string, number>()];
  const bytes = specs.reduce((total, spec) => total + spec.bytes, 0);
  const job = {
    chore: "spillFile",
    stage: "sorting",
    settings: { ...placing, ...measure, store: tmp.spec },
    parts,
    bytes,
  } as const;
  async function* reported(): AsyncGenerator<Spilled> {
    let at = 0;
    for await (const result of runStage(job, notes, ({ runs }) => areIntact(tmp, runs), options)) {
      const { file } = (parts[at++] as FilePart).spec;
      if (result.skipped > 0) skips.set(file, (skips.get(file) ?? 0) + result.skipped);
      for (const message of result.warnings) warn(message);
      yield result;
    }
  }
  const spilled = await gatherSpills(measure.order, reported());
  for (const [file, rows] of skips) warn(skippedWarning(file, rows));
  const skipped = [...skips.values()].reduce((total, rows) => total + rows, 0);
  if (specs.every(({ rows }) => rows !== undefined))
    checkTotal(
      "sorting",
      spilled.rows + skipped,
      specs.reduce((total, { rows = 0 }) => total + rows, 0),
    );
  return { ...spilled, skipped };
}

async function build(
  name: string,
  source: ImportSource,
  declarations: Declarations,
  workshop: Workshop,
  options: ImportOptions,
  warn: Warn,
): Promise<ImportSummary> {
  const { catalog } = source;
  const { catalogType: type = catalog?.type ?? "object", asCollection = type !== "map", errorIfEmpty = true } = options;
  const stored = await describeFiles(source, declarations.inquiry, workshop.notes, options);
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

  const { runs, rows, amounts, skipped } = await sortFiles(specs, placing, workshop, options, warn);
  const expected = options.expectedTotalRows ?? (skipped === 0 ? catalog?.stored.rows : undefined);
  if (expected !== undefined && expected !== rows)
    throw failure("INVALID_DATA", `the input has ${rows} rows, but ${expected} were expected`);
  if (rows === 0 && errorIfEmpty)
    throw failure("INVALID_DATA", "the input has no rows; set errorIfEmpty to false to import it anyway", {
      file: specs[0]?.file,
    });
  const sorted = await withFewRuns(
    { op: "runs", store: workshop.tmp.spec, runs, ties, columns, coordinates, partitions: [] },
    workshop,
    options,
  );
  const plan: RunsPlan = {
    ...sorted,
    partitions: options.keepPartitions
      ? (catalog?.stored.partitions ?? [])
      : await decidedOnce(workshop.notes, "partitions", () => partitionsFor(sorted, amounts, options)),
  };

  const store = asCollection ? workshop.root.at(folderName(name)) : workshop.root;
  const usual = layoutOf(plan, true, options);
  const layout = { ...usual, writing: { ...usual.writing, sortedBy: INDEX_COLUMN } };
  const leaves = await writeLeaves(plan, { store, notes: workshop.notes, stage: "writing" }, layout, options);
  if (options.keepPartitions && totalOf(leaves, "rows") < rows)
    throw failure(
      "INVALID_DATA",
      "some rows lie outside the catalog's partitions, so those cannot be kept; import it instead",
    );
  checkTotal("writing", totalOf(leaves, "rows"), rows);

  const written: ScanPlan = scanOf(writtenTable(store, leaves, layout.suffix, coordinates), columns);
  const state = {
    name,
    type,
    rows,
    plan: written,
    storedColumns: columns,
    properties: catalog?.properties.entries ?? new Map(),
  };
  const values = {
    obs_collection: name,
    dataproduct_type: type,
    hats_col_ra: coordinates?.ra,
    hats_col_dec: coordinates?.dec,
    hats_cols_default: defaults,
    hats_cols_sort: ties.join(),
    ...inherited(state, { inheritProvenance: options.inheritProvenance ?? true }),
    ...options.addlHatsProperties,
  };
  await finishTable(store, layout, leaves, values, options, summarise(state));
  if (asCollection) await writeMembers(name, written, members, defaults, workshop, options);
  return { rows, skippedRows: skipped, partitions: leaves.length };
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
    return buildCatalogAt(target, [source.versions, declarations], options, (workshop) =>
      build(name, source, declarations, workshop, options, warn),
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
