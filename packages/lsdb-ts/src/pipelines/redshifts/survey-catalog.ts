// One input: its files, and which of its columns stands for what.

import type { Store } from "@lsdb-ts/store";
import { type Column, failure, namesOf, unknownColumn } from "@lsdb-ts/wasm";
import type { Warn } from "../../catalog/state.js";
import { ownName, spelledIn } from "../../formats/column-names.js";
import { type FilePart, partsOf } from "../../formats/file-parts.js";
import { isAbsence, type NamedColumns } from "../../formats/meaning/find-position.js";
import { columnsOf, type Meaning } from "../../formats/open-table.js";
import type { TableSpec } from "../../formats/table-file.js";
import { describeFiles } from "../describe-files.js";
import type { ImportOptions } from "../import-options.js";
import { findSource, meaningOfSource } from "../import-source.js";
import { type CatalogEntry, DP1, RUBIN, STANDARD } from "./config.js";
import { FLAG, TYPE } from "./rules.js";
import type { Conversion } from "./stages.js";

export interface SurveyCatalog {
  readonly entry: CatalogEntry;
  readonly number: number;
  readonly file: string;
  readonly bytes: number;
  readonly parts: readonly FilePart[];
  readonly columns: readonly Column[];
  /** The file's column for each name, once the associated ones have been renamed. */
  readonly sources: ReadonlyMap<string, string>;
}

/** In the order in which they must be made: a flag's letters depend on its survey. */
export const STANDARD_KINDS: ReadonlyMap<string, Conversion["kind"]> = new Map([
  ["survey", "upper"],
  ["id", "label"],
  ["ra", "number"],
  ["dec", "number"],
  ["z", "number"],
  ["z_flag", "flag"],
  ["z_err", "number"],
  ["instrument_type", "label"],
  [FLAG, "number"],
  [TYPE, "lower"],
]);

const BY_POSITION = /^col_(\d+)$/;

function isEarlierResult(names: readonly string[]): boolean {
  const marks = ["tie_result", "compared_to", "group_id", FLAG, TYPE, DP1, RUBIN];
  return (
    ["CRD_ID", "ra", "dec", "z", "source"].every((name) => names.includes(name)) &&
    marks.some((name) => names.includes(name))
  );
}

/** The file's column for each standard name that the configuration associates. */
function associationOf(entry: CatalogEntry, columns: readonly Column[], isHeaderless: boolean): Record<string, string> {
  const names = namesOf(columns);
  const given = { ...entry.columns, ...(isEarlierResult(names) && { id: names.includes("id") ? "id" : "CRD_ID" }) };
  const resolved = (name: string): string =>
    (isHeaderless ? names[Number(BY_POSITION.exec(name)?.[1])] : undefined) ?? name;
  return Object.fromEntries(
    (Object.entries(given) as [string, string][]).map(([standard, name]) => [standard, resolved(name)]),
  );
}

/** Columns that are called ra and dec need no association. With neither, the position is looked for. */
function positionColumns(association: Readonly<Record<string, string>>, columns: readonly Column[]): NamedColumns {
  const free = namesOf(columns).filter((name) => !Object.values(association).includes(name));
  return { raColumn: association.ra ?? spelledIn(free, "ra"), decColumn: association.dec ?? spelledIn(free, "dec") };
}

function sourcesOf(
  association: Readonly<Record<string, string>>,
  columns: readonly Column[],
  file: string,
): Map<string, string> {
  const names = namesOf(columns);
  const sources = new Map(
    Object.entries(association).map(([standard, given]) => [standard, ownName(columns, given, file)]),
  );
  const left = names.filter((name) => ![...sources.values()].includes(name));
  for (const name of left) sources.set(sources.has(name) ? `${name}__orig` : name, name);
  for (const name of [...STANDARD, FLAG, TYPE].filter((standard) => !sources.has(standard))) {
    const found = spelledIn(name === FLAG || name === TYPE ? names : left, name);
    if (found) sources.set(name, found);
    else if (["ra", "dec", "z"].includes(name)) {
      const { reason } = unknownColumn(name, columns);
      throw failure("UNKNOWN_COLUMN", `${reason}; name it under "columns"`, { file, column: name });
    }
  }
  return sources;
}

export async function openSurveyCatalog(
  entry: CatalogEntry,
  number: number,
  output: Store,
  options: ImportOptions,
  warn: Warn,
): Promise<SurveyCatalog> {
  const source = await findSource([entry.path], output, options, warn);
  const describe = (header?: boolean): Promise<TableSpec[]> =>
    describeFiles(source, { typed: [], header, markers: entry.na_values?.map(String) }, undefined, options);
  const ra = entry.columns?.ra ?? "";
  const named = await (BY_POSITION.test(ra) ? describe().catch(() => undefined) : describe());
  const isHeaderless = BY_POSITION.test(ra) && !namesOf(named?.[0]?.columns ?? []).includes(ra);
  const stored = named && !isHeaderless ? named : await describe(false);
  const [{ file, format, columns: storedColumns }] = stored as [TableSpec];
  const association = associationOf(entry, storedColumns, isHeaderless);
  const declarations = { columns: [], units: entry.units, inquiry: { typed: [] } };
  const mentions = Object.values(association);
  const position = { ...positionColumns(association, storedColumns), frame: entry.frame };
  let meaning: Meaning;
  try {
    meaning = meaningOfSource(stored, declarations, source, { position, mentions }, warn);
  } catch (error) {
    if (!isAbsence(error)) throw error;
    // What is missing is then named in this pipeline's own words.
    sourcesOf(association, storedColumns, file);
    throw error;
  }
  const { specs, coordinates } = meaning;
  const columns = columnsOf(specs, declarations, warn);
  const sources = sourcesOf({ ...association, ...coordinates }, columns, file);
  return {
    entry,
    number,
    file: specs.length === 1 ? file : `${file} and ${specs.length - 1} more`,
    bytes: source.bytes,
    parts: specs.flatMap(partsOf).map((part) => ({ ...part, name: `${number}-${part.name}` })),
    // An id such as 1.10 must stay as it was written.
    columns: columns.map((column) =>
      format === "csv" && column.name === sources.get("id") ? { name: column.name, type: "Utf8" } : column,
    ),
    sources,
  };
}
