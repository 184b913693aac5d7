// Finds a table in an HDF5 file: a dataset of records, or a group of equally long datasets.
import { type Column, type ColumnType, failure } from "@lsdb-ts/wasm";
import type { Dataset, Group, Metadata } from "h5wasm";
import type { Library } from "../../platform/types.js";
import type { Mask } from "../meaning/derivations.js";
import { isFlags, MASK_SUFFIX } from "../meaning/masks.js";
import { ASTROPY_YAML } from "../meaning/metadata.js";
import { LIST_PARTS } from "./library.js";

export const INTEGER = 0;
export const FLOAT = 1;
export const STRING = 3;
export const COMPOUND = 6;
export const ENUM = 8;
export const VLEN = 9;
export const ARRAY = 10;
const MAX_GROUPS = 1000;

/** Where one column's values are. */
export interface Source {
  readonly column: Column;
  readonly dataset: Dataset;
  /** The type of one value, its place in a record, and how many there are in a row. */
  readonly stored: Metadata;
  readonly valueType: string;
  readonly offset: number;
  readonly count: number;
  readonly isSequence: boolean;
  /** For a list that we wrote: how many values there are up to the end of each row. */
  readonly ends?: Dataset;
  /** For such a list: which of its values are null. */
  readonly valueMask?: Source;
}

export interface Layout {
  readonly rows: number;
  readonly sources: readonly Source[];
  readonly masks: readonly Mask[];
  readonly keywords: Readonly<Record<string, string>>;
}

function product(sizes: readonly number[]): number {
  return sizes.reduce((total, size) => total * size, 1);
}

function scalarOf({ type, size, signed, enum_type }: Metadata, isFlag: boolean): string | undefined {
  if (type === STRING) return "Utf8";
  if (isFlag || (type === ENUM && enum_type?.nmembers === 2 && enum_type.members.TRUE === 1)) return "Boolean";
  if (type === FLOAT) return [2, 4, 8].includes(size) ? `Float${8 * size}` : undefined;
  return (type === INTEGER || type === ENUM) && [1, 2, 4, 8].includes(size)
    ? `${signed ? "" : "U"}Int${8 * size}`
    : undefined;
}

function textAttributes(entity: Dataset | Group): Record<string, string> {
  const texts = Object.entries(entity.attrs).filter(([, { metadata }]) => metadata.type === STRING);
  return Object.fromEntries(texts.map(([key, { value }]) => [key.toLowerCase(), String(value)]));
}

function sourceOf(
  name: string,
  dataset: Dataset,
  given: Metadata,
  offset: number,
  notes: Record<string, string>,
): Source {
  const inner = given.type === ARRAY ? given.array_type : undefined;
  const shape = [...(dataset.shape?.slice(1) ?? []), ...(inner?.shape ?? [])];
  const sequence = (inner ?? given).type === VLEN ? (inner ?? given).vlen_type : undefined;
  const stored = sequence ?? inner ?? given;
  const valueType = scalarOf(stored, notes.type === "bool");
  if (!valueType || (sequence && (shape.length > 0 || valueType === "Utf8")) || product(shape) * stored.size > 2 ** 28)
    throw failure("INVALID_DATA", "its HDF5 type cannot be read", { column: name });
  const type: ColumnType = sequence
    ? { list: valueType }
    : shape.length > 0
      ? { list: valueType, size: product(shape) }
      : valueType;
  const { unit = notes.units, description, ucd, frame } = notes;
  const metadata = Object.entries({
    unit,
    description,
    ucd,
    frame,
    shape: shape.length > 1 ? shape.join() : undefined,
  }).filter(([, text]) => text);
  const column = { name: notes.column ?? name, type, metadata: Object.fromEntries(metadata) as Record<string, string> };
  return { column, dataset, stored, valueType, offset, count: product(shape), isSequence: sequence !== undefined };
}

/** Masks go by the keys of datasets, because a column whose own name ends like a mask's is stored under another key. */
function withMasks(keyed: readonly (readonly [key: string, Source])[]): Pick<Layout, "sources" | "masks"> {
  const byKey = new Map(keyed);
  const masks: Mask[] = [];
  const sources = keyed.map(([key, source]) => {
    const masked = key.endsWith(MASK_SUFFIX) ? byKey.get(key.slice(0, -MASK_SUFFIX.length)) : undefined;
    if (!masked || !isFlags(source.column)) return source;
    const isTaken = keyed.some(([other, { column }]) => other !== key && column.name === key);
    const flags = { ...source.column, name: isTaken ? key + MASK_SUFFIX : key };
    masks.push({ column: masked.column.name, flags });
    return { ...source, column: flags };
  });
  return { sources, masks };
}

function keywordsOf(entity: Dataset | Group): Record<string, string> {
  const isSingle = ({ metadata, shape }: (typeof entity.attrs)[string]): boolean =>
    [INTEGER, FLOAT, STRING].includes(metadata.type) && product(shape ?? []) === 1;
  const singles = Object.entries(entity.attrs).filter(([, attribute]) => isSingle(attribute));
  return Object.fromEntries(singles.map(([key, { value }]) => [key, String(value)]));
}

function isOwnList({ Group }: Library, entity: unknown): entity is Group {
  return entity instanceof Group && textAttributes(entity).type === "list";
}

function groupSources(library: Library, group: Group): [string, Source][] {
  return group.keys().flatMap((key): [string, Source][] => {
    const entity = group.get(key);
    if (entity instanceof library.Dataset)
      return entity.shape?.length && entity.metadata.type !== COMPOUND && !key.endsWith("__table_column_meta__")
        ? [[key, sourceOf(key, entity, entity.metadata, 0, textAttributes(entity))]]
        : [];
    if (!isOwnList(library, entity)) return [];
    const parts = new Map(groupSources(library, entity));
    const values = parts.get(LIST_PARTS.values) as Source;
    return [
      [
        key,
        {
          ...values,
          column: { ...values.column, type: { list: values.valueType } },
          valueMask: parts.get(LIST_PARTS.values + MASK_SUFFIX),
          ends: entity.get(LIST_PARTS.ends) as Dataset,
        },
      ],
    ];
  });
}

function rowsOf({ ends, dataset }: Source): number {
  return (ends ?? dataset).shape?.[0] ?? 0;
}

function recordLayout({ Dataset }: Library, dataset: Dataset): Layout {
  const keywords = keywordsOf(dataset);
  const yaml = dataset.root.get(`${dataset.path}.__table_column_meta__`);
  if (yaml instanceof Dataset) keywords[ASTROPY_YAML] = (yaml.value as string[]).join("\n");
  const members = dataset.metadata.compound_type?.members ?? [];
  const sources = members.map(
    (member) => [member.name, sourceOf(member.name, dataset, member, member.offset, {})] as const,
  );
  return { rows: dataset.shape?.[0] ?? 0, ...withMasks(sources), keywords };
}

function isRecords({ Dataset }: Library, entity: unknown): entity is Dataset {
  return entity instanceof Dataset && entity.metadata.type === COMPOUND && entity.shape?.length === 1;
}

/** The paths of all that could be a table. */
export function tablePaths(library: Library, root: Group): string[] {
  const groups = [root];
  const paths: string[] = [];
  for (const group of groups) {
    if (textAttributes(group).pandas_type)
      throw failure(
        "INVALID_DATA",
        "this is in pandas' own HDF5 layout, which needs Python to read; save it as Parquet",
      );
    const entities = group.keys().map((key) => group.get(key));
    const isColumn = (entity: unknown): boolean =>
      isOwnList(library, entity) ||
      (entity instanceof library.Dataset &&
        !!entity.shape?.length &&
        entity.metadata.type !== COMPOUND &&
        !entity.path.endsWith("__table_column_meta__"));
    if (entities.some(isColumn)) paths.push(group.path);
    for (const entity of entities) {
      if (isRecords(library, entity)) paths.push(entity.path);
      else if (entity instanceof library.Group && !isColumn(entity) && groups.length < MAX_GROUPS) groups.push(entity);
    }
  }
  return paths;
}

export function layoutAt(library: Library, root: Group, path: string): Layout {
  const entity = path === "/" ? root : root.get(path);
  if (isRecords(library, entity)) return recordLayout(library, entity);
  const { sources, masks } = withMasks(groupSources(library, entity as Group));
  const rows = rowsOf(sources[0] as Source);
  const odd = sources.find((source) => rowsOf(source) !== rows);
  if (odd)
    throw failure("INVALID_DATA", `it has ${rowsOf(odd)} rows, but "${sources[0]?.column.name}" has ${rows}`, {
      column: odd.column.name,
    });
  return { rows, sources, masks, keywords: keywordsOf(entity as Group) };
}
