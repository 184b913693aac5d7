// Makes frames from values that are not yet in their form in memory.

import {
  batchFromIpc,
  type Column,
  type ColumnType,
  checkOptions,
  checkValue,
  explain,
  failure,
  is,
  itemAt,
  kernels,
  locate,
  namesOf,
  nestType,
  resolvePath,
  subColumns,
  typeName,
} from "@lsdb-ts/wasm";
import { RecordBatch, type Table } from "apache-arrow";
import { type Block, beside, lengthOf, named, pick, update, withChunks } from "../block/block.js";
import { CHUNK_BYTES, fromBatch } from "../block/bridge.js";
import { columnOf, isBuildable } from "../block/build.js";
import { valuesOf } from "../block/cells.js";
import { DATE_TYPE, inferType, ZONELESS_DATE_TYPE } from "../block/infer.js";
import { ipcPieces } from "../block/ipc-writer.js";
import { checkDistinct } from "../steps/naming.js";
import type { Step } from "../steps/step.js";
import { parseType } from "../steps/types.js";
import { applyStep } from "./apply.js";
import { conformed } from "./combine.js";
import { type FrameState, indexed } from "./state.js";

export type Types = Readonly<Record<string, string>>;

export interface CreateOptions {
  /** The column of row labels. */
  readonly index?: string;
  /** Types by column or `nest.sub`, such as "int32" or "nested<t: double>". Otherwise a number is a double and a bigint an int64. */
  readonly types?: Types;
}

export function withIndex(block: Block, index: string | undefined): FrameState {
  if (index !== undefined && resolvePath(block.columns, index).nest)
    throw failure("INVALID_ARGUMENT", "a sub-column cannot be the index", { column: index });
  return indexed(block, index);
}

function chosenType(name: string, types: ReadonlyMap<string, string>, infer: () => ColumnType): ColumnType {
  const given = types.get(name);
  if (given !== undefined) return parseType(given, name);
  const inferred = infer();
  const fields = subColumns(inferred)?.map((field) => ({
    ...field,
    type: types.has(`${name}.${field.name}`) ? parseType(types.get(`${name}.${field.name}`) ?? "", name) : field.type,
  }));
  return fields ? nestType(fields) : inferred;
}

/** A `Date` is in UTC, which is also how a time with no zone is read. The kernels cannot convert one to the other. */
function zonedLike(type: ColumnType, target: ColumnType | undefined): ColumnType {
  if (typeof type === "string") {
    const isZoneless = typeof target === "string" && !target.includes('"');
    return type === DATE_TYPE && isZoneless ? ZONELESS_DATE_TYPE : type;
  }
  if (typeof target !== "object") return type;
  if ("list" in type) return "list" in target ? { ...type, list: zonedLike(type.list, target.list) } : type;
  const targets = "fields" in target ? target.fields : [];
  const typeOf = (name: string): ColumnType | undefined => targets.find((field) => field.name === name)?.type;
  return { fields: type.fields.map((field) => ({ ...field, type: zonedLike(field.type, typeOf(field.name)) })) };
}

export function typedColumn(name: string, values: ArrayLike<unknown>, type: ColumnType): Block {
  if (isBuildable(type)) return columnOf(name, values, type);
  return conformed(columnOf(name, values, zonedLike(inferType(values, name), type)), [{ name, type }]);
}

/** Gives some columns other types. As in {@link columnOf}, floats may be narrowed, and nothing else may change. */
export function retyped(block: Block, wanted: readonly Column[]): Block {
  const convert = ({ name, type, metadata }: Column): Block => {
    const { column } = resolvePath(block.columns, name);
    const own = pick(block, [name]);
    const mayNarrow = typeName(type) !== typeName(column.type) && /\bfloat\b/.test(typeName(type));
    const converted = mayNarrow ? typedColumn(name, valuesOf(own), type) : conformed(own, [{ name, type }]);
    return { ...converted, columns: [{ name, type, metadata: { ...column.metadata, ...metadata } }] };
  };
  return wanted.reduce((changed, column) => update(changed, convert(column)), block);
}

/** Returns the columns with the types that `types` gives them, by their own names or as `nest.sub`. */
export function columnsWithTypes(columns: readonly Column[], types: Types): Column[] {
  const given = new Map(Object.entries(types));
  for (const name of given.keys()) resolvePath(columns, name);
  return columns.map((column) => ({ ...column, type: chosenType(column.name, given, () => column.type) }));
}

function isBlock(values: unknown): values is Block {
  return typeof values === "object" && values !== null && "chunks" in values;
}

function countOf(values: ArrayLike<unknown> | Block): number {
  return isBlock(values) ? lengthOf(values) : values.length;
}

/** Builds a frame from columns. A column's values may be a block of one column, which keeps its type. */
export function fromColumns(
  entries: readonly (readonly [string, ArrayLike<unknown> | Block])[],
  options: CreateOptions,
): FrameState {
  checkOptions("a new frame", options, { index: is.name, types: is.record });
  const types = new Map(Object.entries(options.types ?? {}));
  const blocks = entries.map(([name, values]) => {
    checkValue(
      `the column "${name}"`,
      values,
      is.custom("an array or a series", (value) => Array.isArray(value) || ArrayBuffer.isView(value) || isBlock(value)),
    );
    const [firstName, first] = entries[0] ?? [name, values];
    if (countOf(values) !== countOf(first))
      throw failure("INVALID_DATA", `it has ${countOf(values)} values, but "${firstName}" has ${countOf(first)}`, {
        column: name,
      });
    if (!isBlock(values))
      return typedColumn(
        name,
        values,
        chosenType(name, types, () => inferType(values, name)),
      );
    const type = chosenType(name, types, () => itemAt(values.columns, 0).type);
    return retyped(named(values, name), [{ name, type }]);
  });
  const block = blocks.length > 0 ? beside(...blocks) : { columns: [], chunks: [{ length: 0, data: [] }] };
  for (const name of types.keys()) resolvePath(block.columns, name);
  return withIndex(block, options.index);
}

/** Turns rows into columns. A missing key is null. */
export function columnsOfObjects(
  rows: readonly Readonly<Record<string, unknown>>[],
  known: readonly string[] = [],
): [string, unknown[]][] {
  const names = new Set(known);
  for (const [row, object] of rows.entries()) {
    if (!is.record.test(object)) throw failure("INVALID_DATA", "each row must be an object", { row: row + 1 });
    for (const name in object) names.add(name);
  }
  return [...names].map((name) => [name, rows.map((row) => (Object.hasOwn(row, name) ? row[name] : null))]);
}

export interface NestingOptions {
  /** Structs of lists that are to stay structs, as they must if their lists differ in length. */
  readonly rejectNesting?: readonly string[];
  /** Makes each plain list a nest of one sub-column with the same name. */
  readonly autocastList?: boolean;
  /** Whether an index that pandas stored becomes the frame's. The default is true. */
  readonly usePandasMetadata?: boolean;
}

export const NESTING_CHECKS = { rejectNesting: is.names, autocastList: is.flag, usePandasMetadata: is.flag };

function pandasIndex(metadata: string | undefined, columns: readonly Column[]): string | undefined {
  try {
    const { index_columns: names } = JSON.parse(metadata ?? "{}") as {
      index_columns?: (string | { name?: unknown })[];
    };
    // A RangeIndex is described by an object.
    const [index] = names?.length === 1 ? names : [];
    return namesOf(columns).find((name) => name === (typeof index === "object" ? index.name : index));
  } catch {
    // The metadata is only a hint, and the rows are whole without it.
    return undefined;
  }
}

export function finishLoading(loaded: Block, pandasMetadata: string | undefined, options: NestingOptions): FrameState {
  const lists = loaded.columns.filter(
    ({ type }) => options.autocastList && typeof type === "object" && "list" in type && !subColumns(type),
  );
  const packed = lists.reduce((block, { name }) => applyStep(block, { do: "pack", name, lists: [name] }), loaded);
  return indexed(
    pick(packed, namesOf(loaded.columns)),
    options.usePandasMetadata === false ? undefined : pandasIndex(pandasMetadata, loaded.columns),
  );
}

export function fromArrow(table: Table, options: NestingOptions & Pick<CreateOptions, "index">): FrameState {
  checkValue(
    "the table",
    table,
    is.custom("an apache-arrow Table", (value) => Array.isArray((value as Table | null)?.batches)),
  );
  checkOptions("fromArrow", options, { ...NESTING_CHECKS, index: is.name });
  checkDistinct(table.schema.fields.map(({ name }) => ({ name, type: "Null" })));
  const steps: Step[] = [{ do: "canonicalise", rejectNesting: options.rejectNesting ?? [] }];
  const pandasMetadata = table.schema.metadata.get("pandas");
  const parts: Block[] = [];
  let done = 0;
  for (const whole of table.batches.length > 0 ? table.batches : [new RecordBatch(table.schema, undefined)]) {
    const step = Math.ceil(whole.numRows / (whole.data.byteLength / CHUNK_BYTES + 1)) || 1;
    for (let start = 0; start === 0 || start < whole.numRows; start += step) {
      try {
        using stored = batchFromIpc(
          kernels(),
          ipcPieces(step >= whole.numRows ? whole : whole.slice(start, Math.min(start + step, whole.numRows))),
        );
        const indexing: Step[] = pandasMetadata
          ? [{ do: "rangeIndex", pandasMetadata, firstRow: done, tableRows: table.numRows }]
          : [];
        using batch = stored.apply(JSON.stringify([...steps, ...indexing]));
        parts.push(fromBatch(batch));
        done += batch.rows;
      } catch (error) {
        throw locate(explain(error), {}, done);
      }
    }
  }
  const state = finishLoading(
    withChunks(
      parts[0] as Block,
      parts.flatMap(({ chunks }) => chunks),
    ),
    pandasMetadata,
    options,
  );
  return options.index === undefined ? state : withIndex(state.block, options.index);
}
