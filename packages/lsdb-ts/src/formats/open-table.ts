// From files and what the user says of them to the columns that they mean.

import { type FolderColumn, folderColumns } from "@lsdb-ts/nested/steps";
import { absenceOf, readText, type Store, type StoreSpec, storeAt } from "@lsdb-ts/store";
import { type Column, kernels, namesOf } from "@lsdb-ts/wasm";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { ownName, spelledIn } from "./column-names.js";
import { commonColumns } from "./common-columns.js";
import { withCommonUnits } from "./meaning/common-units.js";
import { withDerived } from "./meaning/derivations.js";
import { MASK_SUFFIX, masksAmong, withMasks } from "./meaning/masks.js";
import { type Names, type PositionRequest, withPositions } from "./meaning/position.js";
import { formatOptionsOf, type ReadOptions } from "./read-options.js";
import type { Inquiry, TableFile, TableSpec } from "./table-file.js";
import { describeTable, tableBatches } from "./table-spec.js";
import { ownColumns } from "./text-types.js";
import { parseType } from "./type-names.js";

type Warn = (message: string) => void;

export interface Surroundings {
  readonly batchBytes: number;
  readonly tmpDir?: StoreSpec;
  checkCancelled(): Promise<void>;
  warn(message: string): void;
}

/** What the user says of the columns, before any file is read. */
export interface Declarations {
  readonly columns: readonly Column[];
  readonly units?: ReadOptions["units"];
  readonly inquiry: Omit<Inquiry, "head" | "checkCancelled">;
}

export const NO_DECLARATIONS: Declarations = { columns: [], inquiry: { typed: [] } };

async function readMeOf({ readme, storageOptions }: ReadOptions): Promise<string | undefined> {
  if (readme === undefined) return undefined;
  const store = storeAt(readme, { storageOptions });
  return (await readText(store, "")) ?? Promise.reject(await absenceOf(store));
}

export async function declarationsOf(options: ReadOptions, surroundings: Surroundings): Promise<Declarations> {
  const schema =
    options.schemaFile === undefined
      ? []
      : (await openTableFile(storeAt(options.schemaFile, options), {}, surroundings)).columns;
  const typed = Object.entries(options.types ?? {}).map(([name, type]) => ({ name, type: parseType(type, name) }));
  const columns = [...typed, ...schema];
  const columnNames =
    options.columnNames ?? (options.header === false && schema.length > 0 ? namesOf(schema) : undefined);
  const inquiry = {
    ...formatOptionsOf(options),
    columnNames,
    typed: namesOf(columns),
    markers: options.naValues?.map((value) => String(value).trim()),
    readMe: await readMeOf(options),
  };
  return { columns, units: options.units, inquiry };
}

/** The columns with the units that the user states. */
export function withStatedUnits(columns: readonly Column[], units: ReadOptions["units"] = {}, file?: string): Column[] {
  const stated = new Map(Object.entries(units).map(([name, unit]) => [ownName(columns, name, file), unit]));
  return columns.map((column) => {
    const unit = stated.get(column.name);
    return unit === undefined ? column : { ...column, metadata: { ...column.metadata, unit } };
  });
}

/** The user's declarations for a file's columns, under the file's own spelling. */
function declaredIn(spec: TableSpec, { columns }: Declarations): Column[] {
  const names = namesOf(spec.columns);
  return columns.flatMap((column) => {
    const name = spelledIn(names, column.name);
    return name === undefined ? [] : [{ ...column, name }];
  });
}

function withStatedMetadata(spec: TableSpec, declarations: Declarations): TableSpec {
  const declared = declaredIn(spec, declarations).filter(({ metadata }) => metadata);
  const described = spec.columns.map((column) => {
    const metadata = declared.find(({ name }) => name === column.name)?.metadata;
    return metadata ? { ...column, metadata: { ...column.metadata, ...metadata } } : column;
  });
  return { ...spec, columns: withStatedUnits(described, declarations.units, spec.file) };
}

/** A file's own column wins over its folder's. */
function withFolderColumn(spec: TableSpec, { column, step }: FolderColumn): TableSpec {
  const isStored = spelledIn(namesOf(spec.columns), column.name) !== undefined;
  return isStored ? spec : withDerived(spec, [column], { needs: [], steps: [step] });
}

export interface MeaningRequest {
  /** Unset to leave any position as it is stored. */
  readonly position?: PositionRequest;
  /** Names and expressions from the user. A mask's own column is loaded only if one of them has its name. */
  readonly mentions?: readonly string[];
  /** Each file's path below the folder that they share. */
  readonly paths?: readonly string[];
}

export interface Meaning {
  readonly specs: [TableSpec, ...TableSpec[]];
  /** Set if a position was asked for. */
  readonly coordinates?: Names;
}

/** Works out what the files of one input mean: their masks, their folders' columns, their position and their units. */
export function meaningOf(
  given: readonly TableSpec[],
  declarations: Declarations,
  request: MeaningRequest,
  warn: Warn,
): Meaning {
  const typed = (spec: TableSpec): Column[] => ownColumns(spec, declaredIn(spec, declarations));
  const mentions = [...(request.mentions ?? []), ...namesOf(declarations.columns)];
  const masked = given.map((stored) => {
    const spec = withStatedMetadata(stored, declarations);
    const mayHaveMasks = spec.columns.some(({ name }) => name.endsWith(MASK_SUFFIX));
    return withMasks(spec, spec.masks ?? (mayHaveMasks ? masksAmong(typed(spec)) : []), mentions);
  });
  const inFolders = folderColumns(request.paths ?? []);
  const whole = masked.map((spec, at) => (inFolders[at] ?? []).reduce(withFolderColumn, spec)) as Meaning["specs"];
  const { tables, coordinates } = request.position
    ? withPositions(whole, request.position, warn, typed)
    : { tables: whole, coordinates: undefined };
  const specs = tables.length > 1 ? withCommonUnits(tables, coordinates, warn, typed) : tables;
  return { specs: specs as Meaning["specs"], coordinates };
}

/** The one schema of all the files. `names` are the top-level columns that matter, if not all do. */
export function columnsOf(
  specs: readonly TableSpec[],
  declarations: Declarations,
  warn: Warn,
  names?: readonly string[],
): Column[] {
  const [{ columns, file }] = specs as [TableSpec];
  for (const spec of specs) for (const message of spec.warnings ?? []) warn(`${spec.file}: ${message}`);
  // A catalog's own schema file serves for the rows that it was made from.
  const declared = declarations.columns
    .filter(({ name }) => name !== INDEX_COLUMN || spelledIn(namesOf(columns), name))
    .map(({ name, type }) => ({ name: ownName(columns, name, file), type }));
  // The type that the user gives a converted column is that of its stored values.
  const isConverted = ({ name }: Column): boolean =>
    specs.some((spec) => spec.derivations?.some(({ makes, needs }) => makes.includes(name) && needs.length > 0));
  return commonColumns(specs, { names, declared: declared.filter((column) => !isConverted(column)), warn });
}

export async function openTableFile(
  store: Store,
  options: ReadOptions,
  surroundings: Surroundings,
  request: MeaningRequest = {},
): Promise<TableFile> {
  const { batchBytes, checkCancelled, tmpDir, warn } = surroundings;
  const declarations = await declarationsOf(options, surroundings);
  const stored = await describeTable(kernels(), store, { ...declarations.inquiry, checkCancelled, tmpDir });
  const { specs, coordinates } = meaningOf([stored], declarations, request, warn);
  const [spec] = specs;
  return {
    file: spec.file,
    spec,
    columns: columnsOf(specs, declarations, warn),
    coordinates,
    batches: (wasm, columns, onSkip) =>
      tableBatches(wasm, spec, { columns, batchBytes, tmpDir, skipBadRows: options.skipBadRows, onSkip, warn }),
  };
}
