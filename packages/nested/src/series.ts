import {
  asNumber,
  type Column,
  checkOptions,
  checkValue,
  failure,
  is,
  itemAt,
  subColumns,
  typeName,
  warnOfSurplusArguments,
} from "@lsdb-ts/wasm";
import { type Data, Vector } from "apache-arrow";
import { type Block, beside, lengthOf, named, pick, slice } from "./block/block.js";
import { arrayReader, cellReader, rawNumbers, valuesOf } from "./block/cells.js";
import type { TypedArray } from "./block/infer.js";
import type { Code, Reduction } from "./expression/program.js";
import { formatText, type PrintOptions } from "./io/print.js";
import { evaluate } from "./operations/apply.js";
import { type Values, valuesFrom } from "./operations/assign.js";
import { flatLabels } from "./operations/nesting.js";
import { type FrameState, labelsOf } from "./operations/state.js";
import { distinct, total } from "./operations/totals.js";
import type { SumOf, TypedArrayOf, Untyped } from "./row-types.js";
import { isFraction } from "./steps/description.js";
import { isMissing, isPresent, MISSING_CHECKS, type MissingOptions } from "./steps/missing.js";

/** Checks a position and returns its row. A negative position counts from the end. */
export function rowAt(given: number | bigint, length: number): number {
  const position = asNumber(given);
  checkValue(
    "the position",
    position,
    is.custom(
      `a whole number within the ${length} rows`,
      (value) => Number.isInteger(value) && position >= -length && position < length,
    ),
  );
  return position < 0 ? length + position : position;
}

/**
 * The behaviour of a series. Series and frames return one another, so the types that come back are parameters here,
 * and `frame.ts` supplies them.
 */
export abstract class SeriesBase<Series, Cell, Item = Untyped> implements Iterable<Cell> {
  /** @internal */
  readonly block: Block;
  /** @internal The frame that the values come from. */
  readonly owner: FrameState;
  /** @internal The nest whose elements they are, if they are not one for each row. */
  readonly layer: string | undefined;

  /** @internal */
  constructor(block: Block, owner: FrameState, layer?: string) {
    this.block = block;
    this.owner = owner;
    this.layer = layer;
  }

  /** @internal Makes a series of other values for the same rows. */
  protected abstract withBlock(block: Block): Series;

  /** @internal Reads one cell. */
  protected abstract cellAt(column: Column, data: Data, row: number): Cell;

  get #column(): Column {
    return itemAt(this.block.columns, 0);
  }

  /** @internal */
  get values(): Values {
    const { block, owner, layer } = this;
    return layer === undefined ? { block, isPerRow: true } : { block, shape: pick(owner.block, [layer]) };
  }

  get name(): string {
    return this.#column.name;
  }

  get length(): number {
    return lengthOf(this.block);
  }

  /** The type, spelled as in Python. */
  get dtype(): string {
    return typeName(this.#column.type);
  }

  /** Each value's row label, or its row's position if the frame has no index. */
  get index(): Series {
    return this.withBlock(this.#labels());
  }

  #labels(): Block {
    return this.layer === undefined ? labelsOf(this.owner) : flatLabels(this.owner, this.layer);
  }

  /** Returns the value at a position, which counts from the end if negative. */
  at(position: number | bigint): Cell {
    const row = rowAt(position, this.length);
    return this.cellAt(this.#column, itemAt(itemAt(slice(this.block, row, row + 1).chunks, 0).data, 0), 0);
  }

  *[Symbol.iterator](): Generator<Cell> {
    const isNest = subColumns(this.#column.type) !== undefined;
    for (const { length, data } of this.block.chunks) {
      const values = itemAt(data, 0);
      const read = cellReader(values);
      for (let row = 0; row < length; row++)
        yield isNest ? this.cellAt(this.#column, values, row) : (read(row) as Cell);
    }
  }

  /** Returns plain values, with nulls as null and nests as arrays of objects. */
  toArray(): Item[] {
    return valuesOf(this.block) as Item[];
  }

  /** Returns a copy of the numbers. Null floats become NaN; a null integer is an error. */
  toTypedArray<Numbers extends TypedArray = TypedArrayOf<Item>>(): Numbers {
    const parts = this.block.chunks.map(
      ({ length, data }) =>
        data.map((values) => rawNumbers(values) && arrayReader(values, rawNumbers(values))(0, length))[0],
    );
    if (!parts.every(ArrayBuffer.isView))
      throw failure("INVALID_ARGUMENT", "only floats, and integers without nulls, fit a typed array; use toArray", {
        column: this.name,
      });
    const all = new ((parts[0] as Uint8Array).constructor as Uint8ArrayConstructor)(this.length);
    let start = 0;
    for (const part of parts as Uint8Array[]) {
      all.set(part, start);
      start += part.length;
    }
    return all as Numbers;
  }

  /** Shares this series' memory, so treat it as read-only. {@link toTypedArray} gives a copy. */
  toArrow(): Vector {
    return new Vector(this.block.chunks.map(({ data }) => itemAt(data, 0)));
  }

  #flags(code: Code): Series {
    return this.withBlock(evaluate(this.block, code, this.name));
  }

  /** Says which values are null. NaN is a value, unless `nan` is set. */
  isna(options: MissingOptions = {}): Series {
    checkOptions("isna", options, MISSING_CHECKS);
    return this.#flags(isMissing({ column: this.#column }, options));
  }

  notna(options: MissingOptions = {}): Series {
    checkOptions("notna", options, MISSING_CHECKS);
    return this.#flags(isPresent({ column: this.#column }, options));
  }

  /** Returns the distinct values other than null, in order of first appearance. */
  unique(): Exclude<Item, null>[] {
    return distinct(this.block) as Exclude<Item, null>[];
  }

  #number(reduction: Reduction): number | null {
    return total(this.block, reduction) as number | null;
  }

  /** Counts the values. Like the other summaries, it leaves out nulls and NaN. */
  count(): number {
    return total(this.block, "count") as number;
  }

  /** Returns the sum, which is a bigint for integers and booleans. */
  sum(): SumOf<Item> {
    return total(this.block, "sum") as SumOf<Item>;
  }

  mean(): number | null {
    return this.#number("mean");
  }

  /** Divides by n − `ddof`, which is by default 1. */
  std(options: { readonly ddof?: number } = {}): number | null {
    checkOptions("std", options, { ddof: is.integer(0, 2 ** 31) });
    return this.#number({ std: options.ddof ?? 1 });
  }

  median(): number | null {
    return this.quantile(0.5);
  }

  quantile(fraction: number): number | null {
    checkValue("the quantile", fraction, isFraction);
    return this.#number({ quantile: fraction });
  }

  min(): Item | null {
    return total(this.block, "min") as Item | null;
  }

  max(): Item | null {
    return total(this.block, "max") as Item | null;
  }

  toString(options: PrintOptions = {}): string {
    const labels = this.#labels();
    const { name } = itemAt(labels.columns, 0);
    return formatText(beside(named(labels, name === this.name ? "" : name), this.block), options);
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}

/** Returns a column's values from a series or from an array of any kind. `name` is for messages. */
export function valuesOfColumn(name: string, values: unknown): Values {
  return values instanceof SeriesBase ? values.values : valuesFrom(name, values);
}

warnOfSurplusArguments(SeriesBase.prototype, {
  at: 1,
  count: 0,
  max: 0,
  mean: 0,
  median: 0,
  min: 0,
  quantile: 1,
  sum: 0,
  toArray: 0,
  toArrow: 0,
  toTypedArray: 0,
  unique: 0,
});
