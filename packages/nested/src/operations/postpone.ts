// Filtering a nest copies it, and fresh memory costs more than the filter does. So a filter on elements
// waits until its rows are read, and the filters and the sort that follow it share its one copy.
import { type Column, itemAt, namesOf, subColumns } from "@lsdb-ts/wasm";
import { type Block, beside, bounded, type Chunk, omit, pick, withChunks } from "../block/block.js";
import { CHUNK_BYTES, runOnChunks } from "../block/bridge.js";
import { columnOf } from "../block/build.js";
import { keepRows, positions } from "../block/take.js";
import { type Code, columnsRead, nestOf } from "../expression/program.js";
import { columnsAfter, type Step } from "../steps/step.js";
import { applyStep } from "./apply.js";

interface Postponed {
  readonly source: Block;
  readonly steps: readonly Step[];
}

const waiting = new WeakMap<Block, Postponed>();

const SURE_CALLS = ["<", "<=", ">", ">=", "==", "!=", "and", "or", "not", "isna", "notna", "isnan", "len"];

function holdsTimes({ type }: Column): boolean {
  return typeof type === "string" ? /^(Time|Date|Duration|Interval)/.test(type) : !!subColumns(type)?.some(holdsTimes);
}

/**
 * Says whether code is safe to postpone. An error must come from the call that caused it. Arithmetic can overflow, and
 * text may not read as a time.
 */
function cannotFail(code: Code, columns: readonly Column[]): boolean {
  return (
    code.every((part) => (part.op === "call" ? SURE_CALLS.includes(part.name) : part.op !== "reduce")) &&
    !columnsRead(code, columns).some(holdsTimes)
  );
}

/**
 * Runs the postponed steps. Only the columns that the steps use pass through WebAssembly, with row numbers to pick the
 * others by.
 */
function runTogether({ source, steps }: Postponed): Block {
  const names = namesOf(source.columns);
  const namesUsed = (step: Step): string[] =>
    "code" in step ? namesOf(columnsRead(step.code, source.columns)) : "nest" in step ? [step.nest] : [];
  const used = [...new Set(steps.flatMap(namesUsed))];
  const rowNumber = `row ${names.join()}`;
  const run = (chunk: Chunk): readonly Chunk[] => {
    const part = { columns: source.columns, chunks: [chunk] };
    const changed = runOnChunks(beside(columnOf(rowNumber, positions(chunk.length)), pick(part, used)), steps);
    const { length, data } = itemAt(changed.chunks, 0);
    const others = omit(part, used);
    const rows = (itemAt(data, 0).values as Uint32Array).subarray(0, length);
    return pick(beside(changed, withChunks(others, keepRows(others, itemAt(others.chunks, 0), rows))), names).chunks;
  };
  return withChunks(source, bounded(source, CHUNK_BYTES).chunks.flatMap(run));
}

function postpone(work: Postponed): Block {
  let chunks: readonly Chunk[] = [];
  const block: Block = {
    columns: work.source.columns,
    get chunks() {
      const own = waiting.get(this);
      if (own) chunks = runTogether(own).chunks;
      // This lets the source be freed.
      waiting.delete(this);
      return chunks;
    },
  };
  waiting.set(block, work);
  return block;
}

/** Gives the rows that `applyStep` would. */
export function applyOrPostpone(block: Block, step: Step): Block {
  const before = waiting.get(block);
  const mayWait =
    step.do === "filter" && (before || nestOf(step.code) !== undefined) && cannotFail(step.code, block.columns);
  if (!mayWait && !(before && step.do === "sortElements")) return applyStep(block, step);
  columnsAfter(block.columns, [step]);
  const work = { source: before?.source ?? block, steps: [...(before?.steps ?? []), step] };
  return mayWait ? postpone(work) : runTogether(work);
}
