// Runs steps on a frame, sending only the columns that each needs into WebAssembly.

import {
  type Batch,
  type Column,
  type ColumnPath,
  itemAt,
  namesOf,
  nestType,
  selectColumns,
  subColumns,
} from "@lsdb-ts/wasm";
import type { Data } from "apache-arrow";
import {
  aligned,
  type Block,
  beside,
  bounded,
  type Chunk,
  elementsOf,
  lengthOf,
  lengthsOf,
  nestLike,
  omit,
  pick,
  project,
  update,
  withChunks,
} from "../block/block.js";
import { CHUNK_BYTES, mapBatches, runOnChunks, runSteps } from "../block/bridge.js";
import { columnOf } from "../block/build.js";
import { itemsOf, nestOfFlat, offsetsOf } from "../block/data.js";
import { keepRows, positions, take } from "../block/take.js";
import { type Code, call, columnsRead, constant, nestOf, reference } from "../expression/program.js";
import type { Scope } from "../expression/terms.js";
import { pathsInNest } from "../steps/builders.js";
import { stepInputs } from "../steps/inputs.js";
import { columnsAfter, type Step } from "../steps/step.js";
import type { FrameState } from "./state.js";
import { distinct, total } from "./totals.js";

/** Returns the columns that the code reads, and the shape of one more nest, in chunks of bounded size. */
function inputsOf(block: Block, code: Code, shapeOf?: string): Block {
  const shape: Code =
    shapeOf === undefined
      ? []
      : [
          { op: "column", name: shapeOf },
          { op: "call", name: "len", arity: 1 },
        ];
  return bounded(project(block, columnsRead([...code, ...shape], block.columns)), CHUNK_BYTES);
}

/** Returns a block of one column: a value for each row, or for each element if the code is on a nest. */
export function evaluate(block: Block, code: Code, name: string): Block {
  const step: Step = { do: "evaluate", name, code };
  columnsAfter(block.columns, [step]);
  const values = runOnChunks(inputsOf(block, code), [step]);
  return withChunks(values, values.chunks);
}

export function scopeOf({ block, index }: FrameState): Scope {
  const whole: Scope["whole"] = {
    total: (code, reduction) => total(evaluate(block, code, "value"), reduction),
    distinct: (code) => distinct(evaluate(block, code, "value")),
  };
  return { columns: block.columns, index, whole };
}

function filterRows(block: Block, code: Code): Block {
  const cut = bounded(block, CHUNK_BYTES);
  const json = JSON.stringify(code);
  const kept = mapBatches(project(cut, columnsRead(code, block.columns)), (batch) => batch.rowsWhere(json));
  return withChunks(
    block,
    cut.chunks.flatMap((chunk, at) => keepRows(block, chunk, itemAt(kept, at))),
  );
}

/**
 * Applies a filter that is a kernel of its own. Only the named columns pass through it, with row numbers to pick the
 * others by.
 */
export function filterBatches(block: Block, names: readonly string[], keep: (batch: Batch) => Batch): Block {
  const rowNumber = `row ${names.join()}`;
  const inputs = project(block, selectColumns(block.columns, names));
  const numbered = beside(inputs, columnOf(rowNumber, positions(lengthOf(block)), "Int64"));
  const rows = mapBatches(bounded(numbered, CHUNK_BYTES), (batch) => {
    using kept = keep(batch);
    return Array.from(kept.integers(rowNumber), Number);
  });
  return take(block, Uint32Array.from(rows.flat()));
}

/** Adds the sub-columns of the nest `source` to the nest of the same name and shape, or adds it as a new nest. */
export function graft(block: Block, source: Block): Block {
  const { name } = itemAt(source.columns, 0);
  if (!namesOf(block.columns).includes(name)) return beside(block, source);
  const target = pick(block, [name]);
  const pairs = aligned([target, source]) as [Chunk, Chunk][];
  const flats = pairs.map(([old, fresh]) =>
    update(elementsOf({ ...target, chunks: [old] }), elementsOf({ ...source, chunks: [fresh] })),
  );
  const flat = { columns: flats[0]?.columns ?? [], chunks: flats.flatMap(({ chunks }) => chunks) };
  return update(block, nestLike({ ...target, chunks: pairs.map(([old]) => old) }, name, flat));
}

function assignSubColumn(
  block: Block,
  step: Extract<Step, { do: "assign" }>,
  nest: string,
  after: readonly Column[],
): Block {
  const fields =
    subColumns((after.find(({ name }) => name === nest) as Column).type)?.filter(({ name }) => name === step.name) ??
    [];
  const shapeOf = namesOf(block.columns).includes(nest) ? nest : undefined;
  return graft(
    block,
    runOnChunks(inputsOf(block, step.code, shapeOf), [
      step,
      { do: "select", columns: [{ name: nest, type: nestType(fields) }] },
    ]),
  );
}

function hasSameShape(lists: readonly Data[]): boolean {
  const [first, ...others] = lists.map(offsetsOf) as [Int32Array, ...Int32Array[]];
  return others.every((offsets) => {
    const shift = itemAt(offsets, 0) - itemAt(first, 0);
    return offsets.every((offset, row) => offset - shift === first[row]);
  });
}

function pack(block: Block, step: Extract<Step, { do: "pack" }>, nest: Column): Block {
  const lists = pick(block, step.lists);
  // Lists that line up, as they nearly always do, become a nest as they are.
  const isReady = ({ data }: Chunk): boolean =>
    data.every((list) => list.valueOffsets && list.nullCount === 0) && hasSameShape(data);
  const share = ({ length, data }: Chunk): Chunk => ({
    length,
    data: [nestOfFlat(itemAt(data, 0), subColumns(nest.type) ?? [], data.map(itemsOf))],
  });
  return beside(
    omit(block, step.lists),
    lists.chunks.every(isReady) ? { columns: [nest], chunks: lists.chunks.map(share) } : runSteps(lists, [step]),
  );
}

function changeNest(block: Block, step: Step, nest: string, code: Code): Block {
  const others = columnsRead(code, block.columns).filter(({ name }) => name !== nest);
  const inputs = beside(pick(block, [nest]), project(block, others));
  return update(
    block,
    runOnChunks(bounded(inputs, CHUNK_BYTES), [step, { do: "select", columns: inputs.columns.slice(0, 1) }]),
  );
}

export function applyStep(block: Block, step: Step): Block {
  const after = columnsAfter(block.columns, [step]);
  switch (step.do) {
    case "filter": {
      const nest = nestOf(step.code);
      return nest === undefined ? filterRows(block, step.code) : changeNest(block, step, nest, step.code);
    }
    case "assign":
      return step.nest === undefined
        ? update(block, evaluate(block, step.code, step.name))
        : assignSubColumn(block, step, step.nest, after);
    case "sortElements":
      return changeNest(block, step, step.nest, []);
    case "pack":
      return pack(block, step, after.at(-1) as Column);
    case "periods":
    case "features":
    case "bins": {
      const { inputs, steps } = stepInputs(block.columns, [step], after.slice(block.columns.length));
      return beside(block, runSteps(project(block, inputs), steps));
    }
    default:
      return runSteps(block, [step]);
  }
}

/** Makes each nest that has no elements null, as every operation on elements must. */
export function nullWhereEmpty(block: Block, nest: string): Block {
  if (!lengthsOf(pick(block, [nest])).includes(0)) return block;
  const anyElement = reference(pathsInNest(block.columns, nest)[0] as ColumnPath);
  return applyStep(block, { do: "filter", code: call("or", call("notna", anyElement), constant(true)) });
}
