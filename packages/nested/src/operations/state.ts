import { type Column, namesOf } from "@lsdb-ts/wasm";
import { type Block, lengthOf, omit, pick, project } from "../block/block.js";
import { columnOf } from "../block/build.js";
import { positions } from "../block/take.js";

/** All that a frame is. */
export interface FrameState {
  readonly block: Block;
  /** The column of row labels. It is an ordinary first column, except that selections keep it. */
  readonly index?: string;
}

/** Keeps the index if the new block still has it. */
export function withBlock({ index }: FrameState, block: Block): FrameState {
  return { block, index: index !== undefined && namesOf(block.columns).includes(index) ? index : undefined };
}

export interface IndexChoice {
  /** Drops the index, so that the result's rows are labelled by their positions. */
  readonly ignoreIndex?: boolean;
}

/** Drops the index column, where there is one. */
export function withoutIndex(state: FrameState): FrameState {
  return state.index === undefined ? state : { block: omit(state.block, [state.index]) };
}

export function indexed(block: Block, index: string | undefined): FrameState {
  return index === undefined
    ? { block }
    : { block: pick(block, [...new Set([index, ...namesOf(block.columns)])]), index };
}

export function selected({ block, index }: FrameState, columns: readonly Column[]): FrameState {
  const labels = block.columns.filter(({ name }) => name === index);
  return { block: project(block, [...labels, ...columns.filter(({ name }) => name !== index)]), index };
}

/** Returns the index alone, or no columns. */
export function indexOnly({ block, index }: FrameState): Block {
  return pick(block, index === undefined ? [] : [index]);
}

/** Returns the row labels, which without an index are the rows' positions. */
export function labelsOf(state: FrameState): Block {
  return state.index === undefined ? columnOf("index", positions(lengthOf(state.block))) : indexOnly(state);
}
