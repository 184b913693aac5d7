// Decides what an import reads: which files, and which columns with which types.
import { digestOfFile, type Location, openStore, type Store, storeAt, withSource } from "@lsdb-ts/store";
import { failure, inParallel, namesOf, selectColumns } from "@lsdb-ts/wasm";
import type { Warn } from "../catalog/state.js";
import { ownName } from "../formats/column-names.js";
import { isAbsence } from "../formats/meaning/find-position.js";
import { columnsOf, type Declarations, type Meaning, type MeaningRequest, meaningOf } from "../formats/open-table.js";
import type { TableSpec } from "../formats/table-file.js";
import { findHats } from "../hats/collection.js";
import { leafPaths } from "../hats/partitions.js";
import { type HatsTable, LEGACY_COLUMNS } from "../hats/table.js";
import type { Placing } from "../sinks/place-rows.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import type { ImportOptions } from "./import-options.js";
import { expandInputs, isRemoteGlob } from "./inputs.js";

export interface ImportSource {
  readonly files: readonly Store[];
  /** Unset for a catalog. Each file's path below the folder that they share. */
  readonly paths?: readonly string[];
  /** If the files are a catalog's leaves. */
  readonly catalog?: HatsTable;
  readonly bytes: number;
  /** Changes whenever a file does. */
  readonly versions: readonly string[];
}

export async function findSource(
  locations: readonly Location[],
  output: Store,
  options: ImportOptions,
  warn: Warn,
): Promise<ImportSource> {
  let catalog: HatsTable | undefined;
  const files: Store[] = [];
  for (const location of locations.filter((one) => !isRemoteGlob(one))) {
    const store = storeAt(location, options);
    const found = (await store.kindOf()) === "file" ? undefined : (await findHats(store))?.table;
    if (found && (locations.length > 1 || !["object", "source", "map"].includes(found.type)))
      throw failure(
        "INVALID_ARGUMENT",
        "a catalog can be imported only by itself, and must be of objects, sources or a map",
        { file: store.describe() },
      );
    catalog ??= found;
  }
  for (const { stored } of catalog ? [catalog] : [])
    for (const cell of stored.partitions)
      files.push(...(await leafPaths(stored, cell)).map((path) => openStore(stored.store).at(path)));
  if (catalog && files.length === 0)
    throw failure("INVALID_ARGUMENT", "the catalog has no rows to import", { file: catalog.properties.file });
  const plain = catalog ? undefined : await expandInputs(locations, output, options, warn);
  files.push(...(plain?.files ?? []));
  const found = await inParallel(files, async (file) => {
    const { size, version } = await withSource(file, "", async (source) => source);
    return { size, version: `${file.id} ${version ?? (await digestOfFile(file, ""))}` };
  });
  const bytes = found.reduce((total, { size }) => total + size, 0);
  return { files, paths: plain?.paths, catalog, bytes, versions: found.map(({ version }) => version) };
}

/** A catalog's leaves mean just what they store: its masks and units were dealt with when it was made. */
export function meaningOfSource(
  specs: readonly TableSpec[],
  declarations: Declarations,
  { catalog, paths }: ImportSource,
  request: MeaningRequest,
  warn: Warn,
): Meaning {
  const own = catalog?.stored.coordinates;
  const { raColumn = own?.ra, decColumn = own?.dec, frame } = request.position ?? {};
  const isOwnPosition = own && raColumn === own.ra && decColumn === own.dec && frame === undefined;
  const given = catalog ? specs.map((spec) => ({ ...spec, masks: [] })) : specs;
  if (isOwnPosition) return { ...meaningOf(given, declarations, {}, warn), coordinates: own };
  const position = request.position && { ...request.position, raColumn, decColumn };
  return meaningOf(given, declarations, { ...request, position, paths }, warn);
}

/** A table with no coordinates may still be placed by its spatial index. */
function meaningFor(
  specs: readonly TableSpec[],
  declarations: Declarations,
  source: ImportSource,
  options: ImportOptions,
  warn: Warn,
): Meaning {
  const [{ columns, file }] = specs as [TableSpec];
  const { raColumn, decColumn } = options;
  const mentions = [options.columns, options.defaultColumns, options.sortColumns].flatMap((names) => names ?? []);
  try {
    return meaningOfSource(specs, declarations, source, { position: options, mentions }, warn);
  } catch (error) {
    const isAbsent = isAbsence(error) && (raColumn ?? decColumn) === undefined;
    if (!isAbsent || !namesOf(columns).includes(INDEX_COLUMN)) throw error;
    if (options.useHealpix29 || source.catalog) return meaningOfSource(specs, declarations, source, { mentions }, warn);
    throw failure(
      "UNKNOWN_COLUMN",
      `it has no coordinates; to place rows by its ${INDEX_COLUMN}, pass --use-healpix-29 or the option useHealpix29`,
      { file },
    );
  }
}

export interface ImportReading {
  readonly specs: readonly TableSpec[];
  readonly placing: Placing;
}

export function importReading(
  stored: readonly TableSpec[],
  declarations: Declarations,
  source: ImportSource,
  options: ImportOptions,
  warn: Warn,
): ImportReading {
  const meaning = meaningFor(stored, declarations, source, options, warn);
  return { specs: meaning.specs, placing: placingOf(meaning, declarations, source, options, warn) };
}

function placingOf(
  { specs, coordinates: found }: Meaning,
  declarations: Declarations,
  { catalog }: ImportSource,
  options: ImportOptions,
  warn: Warn,
): Placing {
  const [{ columns: first, file }] = specs;
  const bringsIndex = options.useHealpix29 || !found;
  const isData = (name: string): boolean =>
    !LEGACY_COLUMNS.includes(name) && name !== INDEX_COLUMN && name !== catalog?.stored.index?.[0];
  const chosen = options.columns?.map((name) => ownName(first, name, file)) ?? namesOf(catalog?.columns ?? first);
  const legacy = catalog ? [] : chosen.filter((name) => LEGACY_COLUMNS.includes(name));
  if (legacy.length > 0)
    warn(`${file}: left out ${legacy.join(", ")}, which HATS keeps for the paths of its partitions`);
  const names = [...chosen.filter(isData), ...Object.values(found ?? {}), ...(bringsIndex ? [INDEX_COLUMN] : [])];
  const topLevel = options.columns || catalog ? namesOf(selectColumns(first, names, file)) : undefined;
  const typed = selectColumns(columnsOf(specs, declarations, warn, topLevel), names, file);
  const read = typed.map((column) => (column.name === INDEX_COLUMN ? { name: INDEX_COLUMN, type: "Int64" } : column));
  const data = read.filter(({ name }) => name !== INDEX_COLUMN);
  const skipBadRows = options.skipBadRows ?? false;
  if (found) return { read, kept: data, coordinates: found, skipBadRows };
  if ((options.catalogType ?? catalog?.type) === "map") return { read, kept: data, skipBadRows };
  const centres = ["ra", "dec"].map((name) => ({ name, type: "Float64", metadata: { unit: "deg" } }));
  const taken = centres.find(({ name }) => namesOf(data).includes(name));
  if (taken)
    throw failure("INVALID_DATA", "the table has only one of its two coordinates", { file, column: taken.name });
  return { read, kept: [...data, ...centres], coordinates: { ra: "ra", dec: "dec" }, skipBadRows };
}
