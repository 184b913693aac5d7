// Moves between flat tables and nests.
import { checkOptions, failure, is, itemAt, namesOf, nestType, selectColumns, subColumns } from "@lsdb-ts/wasm";
import { type Data, Field, List, makeData } from "apache-arrow";
import {
  type Block,
  beside,
  type Chunk,
  elementsOf,
  lengthOf,
  lengthsOf,
  omit,
  pick,
  placed,
  project,
  slice,
  withChunks,
} from "../block/block.js";
import { fromBatch, runSteps, toOneBatch, withKernels } from "../block/bridge.js";
import { itemsOf, structOf, withItems } from "../block/data.js";
import { owners, take } from "../block/take.js";
import { checkNewName, listOf, type Names } from "../steps/builders.js";
import { checkDistinct } from "../steps/naming.js";
import { columnsAfter } from "../steps/step.js";
import { type FrameState, indexed, labelsOf, withBlock } from "./state.js";
import { groupRows } from "./totals.js";

function oneChunk(block: Block): Chunk {
  if (block.chunks.length === 1) return itemAt(block.chunks, 0);
  return withKernels((wasm) => {
    using batch = toOneBatch(wasm, block);
    return fromBatch(batch).chunks[0] as Chunk;
  });
}

/** Returns a nest whose row `i` has the rows of `flat` from `offsets[i]` to `offsets[i + 1]`. */
export function nestFromOffsets(flat: Block, offsets: Uint32Array, name: string): Block {
  if (flat.columns.length === 0)
    throw failure("INVALID_ARGUMENT", "a nest needs at least one sub-column", { column: name });
  const rowsOf = (first: number, last: number): Chunk => {
    const start = itemAt(offsets, first);
    const { length, data } = oneChunk(slice(flat, start, itemAt(offsets, last)));
    const child = structOf(flat.columns, data, length);
    const valueOffsets = Int32Array.from(offsets.subarray(first, last + 1), (offset) => offset - start);
    return {
      length: last - first,
      data: [
        makeData({
          type: new List(new Field("element", child.type, true)),
          length: last - first,
          nullCount: 0,
          valueOffsets,
          child,
        }),
      ],
    };
  };
  // Rows inside one chunk of `flat` share it. Only a row that straddles two is copied.
  const chunks: Chunk[] = [];
  let done = 0;
  for (const [{ length }, start] of placed(flat)) {
    let last = done;
    while ((offsets[last + 1] ?? Number.POSITIVE_INFINITY) <= start + length) last++;
    if (last > done && itemAt(offsets, done) < start) chunks.push(rowsOf(done, ++done));
    chunks.push(rowsOf(done, last));
    done = last;
  }
  return withChunks({ columns: [{ name, type: nestType(flat.columns) }], chunks }, chunks);
}

/** Returns a nest with the rows of `shape`, whose elements are the rows of `flat` in order. */
export function nestWithShape(shape: Block, flat: Block, name: string): Block {
  const lengths = lengthsOf(shape);
  const offsets = new Uint32Array(lengths.length + 1);
  let end = 0;
  for (const [row, length] of lengths.entries()) {
    end += length;
    offsets[row + 1] = end;
  }
  if (offsets.at(-1) !== lengthOf(flat)) {
    throw failure(
      "INVALID_ARGUMENT",
      `the nest has ${offsets.at(-1)} elements, but ${lengthOf(flat)} values were given`,
      { column: `${name}.${flat.columns[0]?.name}` },
    );
  }
  return nestFromOffsets(flat, offsets, name);
}

/** Returns one row for each distinct key, with its first row in `flat`, and a nest of all its rows. */
export function packByKey(
  keys: Block,
  flat: Block,
  name: string,
  isSorted: boolean,
): { firstRows: Uint32Array; nest: Block } {
  const { rows, offsets } = groupRows(keys, isSorted);
  const isGrouped = rows.every((row, at) => row === at);
  return {
    firstRows: offsets.subarray(0, -1).map((start) => itemAt(rows, start)),
    nest: nestFromOffsets(isGrouped ? flat : take(flat, rows), offsets, name),
  };
}

export interface FromFlatOptions {
  /** Columns that keep one value for each row: that of the group's first row. */
  readonly baseColumns?: readonly string[];
  /** The columns to nest. The default is all but the base columns. */
  readonly nestedColumns?: readonly string[];
  /** The column that says which row each belongs to. The default is the index. It becomes the result's index. */
  readonly on?: string;
  /** The nest's name. The default is "nested". */
  readonly name?: string;
}

export function fromFlat({ block, index }: FrameState, options: FromFlatOptions): FrameState {
  checkOptions("fromFlat", options, { baseColumns: is.names, nestedColumns: is.names, on: is.name, name: is.name });
  const { baseColumns = [], on = index, name = "nested" } = options;
  if (on === undefined)
    throw failure("INVALID_ARGUMENT", "the table has no index, so the option on must name the column to group by");
  const base = project(block, selectColumns(block.columns, [on, ...baseColumns]));
  const flat = options.nestedColumns
    ? project(block, selectColumns(block.columns, options.nestedColumns))
    : omit(block, namesOf(base.columns));
  checkNewName(base.columns, name);
  const { firstRows, nest } = packByKey(pick(block, [on]), flat, name, false);
  return indexed(beside(take(base, firstRows), nest), on);
}

export function explode(state: FrameState, columns: Names): FrameState {
  const names = namesOf(selectColumns(state.block.columns, listOf(columns)));
  const step = { do: "explode", columns: names, keepEmpty: true } as const;
  checkDistinct(columnsAfter(state.block.columns, [step]));
  return withBlock(state, runSteps(state.block, [step]));
}

/** Returns each row's label, once for each of its elements. */
export function flatLabels(state: FrameState, nest: string): Block {
  return take(labelsOf(state), owners(lengthsOf(pick(state.block, [nest]))));
}

export function flatElements(nest: Block): Block {
  const elements = elementsOf(nest);
  return withChunks(elements, elements.chunks);
}

/** Returns one list column for each sub-column of a block's only column. */
export function listsOf(nest: Block): Block {
  const columns = (subColumns(itemAt(nest.columns, 0).type) ?? []).map((field) => ({
    ...field,
    type: { list: field.type },
  }));
  const lists = (data: Data): Data[] => itemsOf(data).children.map((values) => withItems(data, values));
  return { columns, chunks: nest.chunks.map(({ length, data }) => ({ length, data: lists(itemAt(data, 0)) })) };
}
