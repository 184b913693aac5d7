// Joins and concatenates frames.
import { type Column, checkOptions, failure, is, itemAt, namesOf, selectColumns } from "@lsdb-ts/wasm";
import { type Block, beside, lengthOf, named, omit, pick, project, update, withChunks } from "../block/block.js";
import { runSteps, toOneBatch, withKernels } from "../block/bridge.js";
import { nullsOf } from "../block/data.js";
import { NO_ROW, take } from "../block/take.js";
import { call, reference } from "../expression/program.js";
import { checkNewName } from "../steps/builders.js";
import { unionOfColumns } from "../steps/naming.js";
import { evaluate } from "./apply.js";
import { packByKey } from "./nesting.js";
import { type FrameState, indexOnly, labelsOf, withBlock } from "./state.js";
import { total } from "./totals.js";

export type JoinKind = "left" | "inner" | "right" | "outer";
const isJoinKind = is.oneOf("left", "inner", "right", "outer");

/** Converts the columns that are not yet of the type that `columns` gives them, and adds missing ones as nulls. */
export function conformed(block: Block, columns: readonly Column[]): Block {
  const missing = columns
    .filter(({ name }) => !namesOf(block.columns).includes(name))
    .map(({ name }) => ({ name, type: "Null" }));
  const whole = beside(block, {
    columns: missing,
    chunks: block.chunks.map(({ length }) => ({ length, data: missing.map(() => nullsOf(length)) })),
  });
  const spelling = (column?: Column): string =>
    JSON.stringify(column?.type, (key, value: unknown) => (key === "metadata" ? undefined : value));
  const changed = columns.filter(
    (column) => spelling(column) !== spelling(whole.columns.find(({ name }) => name === column.name)),
  );
  const converted =
    changed.length === 0
      ? whole
      : update(whole, runSteps(pick(whole, namesOf(changed)), [{ do: "select", columns: changed }]));
  return { columns, chunks: pick(converted, namesOf(columns)).chunks };
}

export function stack(blocks: readonly Block[]): Block {
  const columns = unionOfColumns(blocks.map((block) => block.columns));
  const chunks = blocks.flatMap((block) => conformed(block, columns).chunks);
  return withChunks({ columns, chunks }, chunks);
}

function pairRows(left: Block, right: Block, how: JoinKind): [Uint32Array, Uint32Array] {
  return withKernels((wasm) => {
    using leftKeys = toOneBatch(wasm, left);
    using rightKeys = toOneBatch(wasm, right);
    using pairs = wasm.joinRows(leftKeys, rightKeys, JSON.stringify(how));
    return [pairs.takeFirst(), pairs.takeSecond()];
  });
}

/**
 * Joins by key. `keys` and `rightKeys` each have one column. The left's key column, if it is stored, gets the right's
 * key where it had no row.
 */
function joinOnKeys(left: FrameState, keys: Block, rightKeys: Block, right: Block, how: JoinKind): FrameState {
  const [leftRows, rightRows] = pairRows(keys, rightKeys, how);
  const leftCount = lengthOf(left.block);
  let kept =
    leftRows.length === leftCount && leftRows.every((row, at) => row === at) ? left.block : take(left.block, leftRows);
  const key = itemAt(keys.columns, 0);
  if (leftRows.includes(NO_ROW) && left.block.columns.includes(key)) {
    const both = stack([keys, conformed(named(rightKeys, key.name), [key])]);
    kept = update(
      kept,
      take(
        both,
        leftRows.map((row, at) => (row === NO_ROW ? leftCount + itemAt(rightRows, at) : row)),
      ),
    );
  }
  return withBlock(left, beside(kept, take(right, rightRows)));
}

function keysOf(state: FrameState, on: string | undefined): Block {
  return on === undefined ? labelsOf(state) : project(state.block, selectColumns(state.block.columns, [on]));
}

export interface JoinNestedOptions {
  /** "left", the default, and "inner" keep this frame's order. "right" and "outer" go by key. */
  readonly how?: JoinKind;
  /** A column of both tables to match on, instead of their indexes. */
  readonly on?: string;
}

export function joinNested(base: FrameState, flat: FrameState, name: string, options: JoinNestedOptions): FrameState {
  checkOptions("joinNested", options, { how: isJoinKind, on: is.name });
  checkNewName(base.block.columns, name);
  const { how = "left", on } = options;
  if (on === undefined && flat.index === undefined) {
    throw failure("INVALID_ARGUMENT", "the flat table has no index, so the option on must name the column to match on");
  }
  const flatKeys = keysOf(flat, on);
  const { firstRows, nest } = packByKey(flatKeys, omit(flat.block, namesOf(flatKeys.columns)), name, true);
  return joinOnKeys(base, keysOf(base, on), take(flatKeys, firstRows), nest, how);
}

export interface JoinOptions extends JoinNestedOptions {
  /** This and `rsuffix` are added to the names that both frames have. */
  readonly lsuffix?: string;
  readonly rsuffix?: string;
}

function hasSameLabels(a: FrameState, b: FrameState): boolean {
  if (lengthOf(a.block) !== lengthOf(b.block)) return false;
  if (a.index === undefined || b.index === undefined) return a.index === b.index;
  const both = beside(named(indexOnly(a), "a"), named(indexOnly(b), "b"));
  const isEqual = evaluate(both, call("==", ...both.columns.map((column) => reference({ column }))), "equal");
  return Number(total(isEqual, "sum")) === lengthOf(both);
}

export function join(left: FrameState, right: FrameState, options: JoinOptions): FrameState {
  checkOptions("join", options, { how: isJoinKind, on: is.name, lsuffix: is.text, rsuffix: is.text });
  const { how = "left", on, lsuffix = "", rsuffix = "" } = options;
  const added = omit(right.block, [on ?? right.index]);
  const clashes = namesOf(added.columns).filter((name) => namesOf(left.block.columns).includes(name));
  if (clashes.length > 0 && lsuffix === rsuffix)
    throw failure("INVALID_ARGUMENT", "both frames have this column; give lsuffix or rsuffix", { column: clashes[0] });
  const suffixed = (name: string, suffix: string): string => (clashes.includes(name) ? name + suffix : name);
  const renamed = (block: Block, suffix: string): Block => ({
    ...block,
    columns: block.columns.map((column) => ({ ...column, name: suffixed(column.name, suffix) })),
  });
  const own = { block: renamed(left.block, lsuffix), index: left.index && suffixed(left.index, lsuffix) };
  // Labels may repeat, so frames with the same labels in the same order go row beside row.
  if (on === undefined && hasSameLabels(left, right)) return withBlock(own, beside(own.block, renamed(added, rsuffix)));
  if (on === undefined && (left.index === undefined || right.index === undefined)) {
    throw failure(
      "INVALID_ARGUMENT",
      "the frames' rows do not line up, so both need an index, or the option on must name a column of both",
    );
  }
  return joinOnKeys(own, keysOf(own, on), keysOf(right, on), renamed(added, rsuffix), how);
}
