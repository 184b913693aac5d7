import { checkValue, failure, is, itemAt, namesOf, subColumns } from "@lsdb-ts/wasm";
import { type Block, beside, lengthOf, lengthsOf, named, pick, project, update } from "../block/block.js";
import { columnOf } from "../block/build.js";
import { owners, take } from "../block/take.js";
import { Parser, parseExpression } from "../expression/parser.js";
import { type Code, constant, isScalar, type Scalar } from "../expression/program.js";
import type { Parameters } from "../expression/terms.js";
import { assignStep, nestNamed, targetOf } from "../steps/builders.js";
import { without } from "../steps/naming.js";
import { applyStep, graft, scopeOf } from "./apply.js";
import { nestWithShape } from "./nesting.js";
import { type FrameState, withBlock } from "./state.js";

/** A column of values. `shape` is the nest that they are the elements of, and `isPerRow` says that they are not. */
export interface Values {
  readonly block: Block;
  readonly shape?: Block;
  readonly isPerRow?: boolean;
}

export function valuesFrom(name: string, list: unknown): Values {
  checkValue(
    `the values of "${name}"`,
    list,
    is.custom(
      "an expression, a value, an array or a series",
      (value) => Array.isArray(value) || ArrayBuffer.isView(value),
    ),
  );
  return { block: columnOf(name, list as ArrayLike<unknown>) };
}

export function checkRowCount(block: Block, values: Block, column: string): void {
  if (lengthOf(values) !== lengthOf(block)) {
    throw failure("INVALID_ARGUMENT", `there are ${lengthOf(block)} rows, but ${lengthOf(values)} values were given`, {
      column,
    });
  }
}

export function checkSameShape(nest: Block, other: Block): void {
  const own = lengthsOf(nest);
  const others = lengthsOf(other);
  const row = own.findIndex((length, at) => length !== others[at]);
  if (row >= 0)
    throw failure(
      "INVALID_DATA",
      `the nest has ${own[row]} elements here, but ${itemAt(others, row)} values were given`,
      {
        column: nest.columns[0]?.name,
        row: row + 1,
      },
    );
}

export function assignValues(block: Block, { nest, name }: { nest?: string; name: string }, values: Values): Block {
  if (nest === undefined) {
    checkRowCount(block, values.block, name);
    return update(block, named(values.block, name));
  }
  const shape = namesOf(block.columns).includes(nest)
    ? pick(block, [nestNamed(block.columns, nest).name])
    : values.shape;
  if (!shape)
    throw failure("INVALID_ARGUMENT", "a new nest needs the values of a sub-column; for a flat table, use joinNested", {
      column: nest,
    });
  checkRowCount(block, values.isPerRow ? values.block : shape, `${nest}.${name}`);
  if (values.shape && lengthOf(values.shape) === lengthOf(shape)) checkSameShape(shape, values.shape);
  const flat = values.isPerRow ? take(values.block, owners(lengthsOf(shape))) : values.block;
  const added = nestWithShape(shape, named(flat, name), nest);
  if (namesOf(block.columns).includes(nest)) return graft(block, added);
  // The new nest is null where the one that it copies is.
  const old = namesOf(subColumns(itemAt(shape.columns, 0).type) ?? []).filter((other) => other !== name);
  const grafted = graft(named(shape, nest), added);
  return beside(
    block,
    project(
      grafted,
      without(
        grafted.columns,
        old.map((other) => `${nest}.${other}`),
      ),
    ),
  );
}

/** Sets one column or sub-column. A value that is text is an expression. */
export function assignOne(state: FrameState, name: string, value: Scalar | Values, params?: Parameters): FrameState {
  const { block } = state;
  const target = targetOf(block.columns, name);
  if (!isScalar(value)) return withBlock(state, assignValues(block, target, value));
  const code = typeof value === "string" ? parseExpression(value, { ...scopeOf(state), params }).code : constant(value);
  return withBlock(state, applyStep(block, assignStep(block.columns, target, code)));
}

/** Returns a new frame if every line assigns, and otherwise the code of the one expression. */
export function runStatements(start: FrameState, source: string, params?: Parameters): FrameState | Code {
  const parser = new Parser(source, true);
  let state = start;
  if (parser.isAtEnd) throw failure("INVALID_ARGUMENT", "the expression is empty");
  while (!parser.isAtEnd) {
    const { target, term } = parser.statement({ ...scopeOf(state), params });
    if (!target && state === start && parser.isAtEnd) return term.code;
    if (!target) throw failure("INVALID_ARGUMENT", "where there are several lines, each must assign to a column");
    state = withBlock(state, applyStep(state.block, assignStep(state.block.columns, target, term.code)));
  }
  return state;
}
