import {
  checkOptions,
  checkValue,
  failure,
  is,
  namesOf,
  resolvePath,
  selectColumns,
  warnOfSurplusArguments,
} from "@lsdb-ts/wasm";
import { type Block, beside, lengthOf, lengthsOf, named, pick, project } from "./block/block.js";
import { runSteps } from "./block/bridge.js";
import { columnOf } from "./block/build.js";
import { parseExpression } from "./expression/parser.js";
import {
  type Code,
  call,
  constant,
  type Instruction,
  isScalar,
  perRow,
  type Reduction,
  reference,
  type Scalar,
} from "./expression/program.js";
import { applyStep, evaluate, graft, nullWhereEmpty, scopeOf } from "./operations/apply.js";
import { assignValues, checkRowCount, checkSameShape } from "./operations/assign.js";
import { flatElements, flatLabels, listsOf, nestFromOffsets } from "./operations/nesting.js";
import { type FrameState, indexed, indexOnly } from "./operations/state.js";
import { type SeriesBase, valuesOfColumn } from "./series.js";
import { type ExpressionOptions, listOf, type Names, nestNamed, withParams } from "./steps/builders.js";
import { isFraction } from "./steps/description.js";
import { checkDistinct, without } from "./steps/naming.js";
import { columnsAfter } from "./steps/step.js";

/**
 * The behaviour of a nested series' `nest`. It returns series and frames, which lead back to it, so those types are
 * parameters here, and `frame.ts` supplies them.
 */
export abstract class NestAccessorBase<Series, NestedFrame, ColumnValues> {
  readonly #block: Block;
  readonly #name: string;
  /** The nest with its frame's index. */
  readonly #state: FrameState;

  /** @internal */
  constructor({ block, name, owner, layer }: SeriesBase<unknown, unknown>) {
    const labels = layer === undefined ? indexOnly(owner) : flatLabels(owner, layer);
    this.#block = block;
    this.#name = name;
    this.#state = indexed(beside(labels, block), labels.columns[0]?.name);
  }

  /** @internal */
  protected abstract newSeries(block: Block, owner: FrameState, layer?: string): Series;

  /** @internal */
  protected abstract newFrame(state: FrameState): NestedFrame;

  #path(name: string): ReturnType<typeof resolvePath> {
    checkValue("the sub-column's name", name, is.text);
    return resolvePath(this.#block.columns, `${this.#name}.${name}`);
  }

  #narrowed(names: Names | undefined): Block {
    if (names === undefined) return this.#block;
    if (listOf(names).length === 0)
      throw failure("INVALID_ARGUMENT", "name at least one sub-column", { column: this.#name });
    return project(
      this.#block,
      selectColumns(
        this.#block.columns,
        listOf(names).map((name) => `${this.#name}.${name}`),
      ),
    );
  }

  #series(block: Block): Series {
    return this.newSeries(block, { ...this.#state, block: beside(indexOnly(this.#state), block) });
  }

  get columns(): string[] {
    return namesOf(nestNamed(this.#block.columns, this.#name).fields);
  }

  /** How many elements there are in all. */
  get flatLength(): number {
    return lengthOf(flatElements(this.#block));
  }

  /** Each element's row label. */
  get flatIndex(): Series {
    return this.newSeries(flatLabels(this.#state, this.#name), this.#state, this.#name);
  }

  /** Returns how many elements each row has. */
  len(): Series {
    return this.newSeries(columnOf(this.#name, lengthsOf(this.#block)), this.#state);
  }

  /** Returns a sub-column's values, laid end to end. */
  get(name: string): Series {
    return this.newSeries(pick(flatElements(this.#block), [this.#path(name).column.name]), this.#state, this.#name);
  }

  select(names: Names): Series {
    return this.#series(this.#narrowed(names));
  }

  drop(names: Names): Series {
    return this.#series(
      project(
        this.#block,
        without(
          this.#block.columns,
          listOf(names).map((name) => `${this.#name}.${name}`),
        ),
      ),
    );
  }

  /** Returns one row for each element, labelled as its row is. Null and empty nests give none. */
  toFlat(columns?: Names): NestedFrame {
    const labels = flatLabels(this.#state, this.#name);
    return this.newFrame(indexed(beside(labels, flatElements(this.#narrowed(columns))), labels.columns[0]?.name));
  }

  /** Returns one list column for each sub-column. A null nest gives null lists. */
  toLists(columns?: Names): NestedFrame {
    return this.newFrame({ ...this.#state, block: beside(indexOnly(this.#state), listsOf(this.#narrowed(columns))) });
  }

  /** Keeps the elements whose flag is true. A nest left with none is null. */
  filter(mask: ColumnValues): Series {
    const name = `keep ${this.columns.join()}`;
    const flagged = assignValues(this.#block, { nest: this.#name, name }, valuesOfColumn("the mask", mask));
    const kept = applyStep(flagged, { do: "filter", code: [{ op: "subColumn", nest: this.#name, name }] });
    return this.#series(project(kept, this.#block.columns));
  }

  /** Returns the expression in terms of bare sub-column names. */
  #parse(call: string, source: string, options: ExpressionOptions): Code {
    const { code } = parseExpression(source, withParams(call, scopeOf({ block: flatElements(this.#block) }), options));
    return code.map(
      (step): Instruction => (step.op === "column" ? { op: "subColumn", nest: this.#name, name: step.name } : step),
    );
  }

  /** Filters elements by bare sub-column names. Unlike a frame's query, it drops the rows left with none. */
  query(expression: string, options: ExpressionOptions = {}): Series {
    const filtered = applyStep(this.#state.block, { do: "filter", code: this.#parse("query", expression, options) });
    const block = applyStep(filtered, { do: "filter", code: call("notna", [{ op: "column", name: this.#name }]) });
    return this.newSeries(pick(block, [this.#name]), { ...this.#state, block });
  }

  /** Adds or replaces a sub-column, from one value for all, or one for each element. */
  setColumn(name: string, values: Scalar | ColumnValues): Series {
    checkValue("the sub-column's name", name, is.name);
    const target = { nest: this.#name, name };
    return this.#series(
      isScalar(values)
        ? applyStep(this.#block, { do: "assign", ...target, code: constant(values) })
        : assignValues(this.#block, target, valuesOfColumn(name, values)),
    );
  }

  /** Does the same as {@link setColumn}. */
  setFlatColumn(name: string, values: Scalar | ColumnValues): Series {
    return this.setColumn(name, values);
  }

  /** Adds or replaces a sub-column, from one value for each row. */
  setFilledColumn(name: string, values: ColumnValues): Series {
    return this.#series(
      assignValues(
        this.#block,
        { nest: this.#name, name },
        { block: valuesOfColumn(name, values).block, isPerRow: true },
      ),
    );
  }

  /** Adds or replaces a sub-column, from one list for each row. */
  setListColumn(name: string, lists: ColumnValues): Series {
    const { block } = valuesOfColumn(name, lists);
    checkRowCount(this.#block, block, name);
    const added = applyStep(named(block, name), { do: "pack", name: this.#name, lists: [name] });
    checkSameShape(this.#block, added);
    return this.#series(graft(this.#block, added));
  }

  /** Lifts a nest inside this one by a level, repeating the outer elements. */
  toFlattenInner(name: string): Series {
    const outer = flatElements(this.#block);
    const inner = pick(outer, [nestNamed(outer.columns, this.#path(name).column.name).name]);
    const step = { do: "explode", columns: [name], keepEmpty: true } as const;
    checkDistinct(columnsAfter(outer.columns, [step]));
    const innerLengths = lengthsOf(inner);
    const offsets = [0];
    let element = 0;
    let end = 0;
    for (const length of lengthsOf(this.#block)) {
      for (const count of innerLengths.subarray(element, element + length)) end += Math.max(count, 1);
      offsets.push(end);
      element += length;
    }
    const lifted = nestFromOffsets(runSteps(outer, [step]), Uint32Array.from(offsets), this.#name);
    return this.#series(nullWhereEmpty(lifted, this.#name));
  }

  #reduce(reduction: Reduction, ...names: [string, ...string[]]): Series {
    const code = perRow(reduction, ...names.map((name) => reference(this.#path(name))));
    return this.newSeries(evaluate(this.#block, code, names[0]), this.#state);
  }

  /**
   * Counts, for each row, the values of a sub-column that are neither null nor NaN. The reductions below use only
   * those.
   */
  count(column: string): Series {
    return this.#reduce("count", column);
  }

  /** Sums a sub-column for each row. A row with no values gives zero, where the other reductions give null. */
  sum(column: string): Series {
    return this.#reduce("sum", column);
  }

  mean(column: string): Series {
    return this.#reduce("mean", column);
  }

  weightedMean(column: string, weights: string): Series {
    return this.#reduce("weightedMean", column, weights);
  }

  /** Divides by n − `ddof`, which is by default 1. */
  std(column: string, options: { readonly ddof?: number } = {}): Series {
    checkOptions("std", options, { ddof: is.integer(0, 2 ** 31) });
    return this.#reduce({ std: options.ddof ?? 1 }, column);
  }

  median(column: string): Series {
    return this.quantile(column, 0.5);
  }

  /** Interpolates linearly between the two nearest values. */
  quantile(column: string, fraction: number): Series {
    checkValue("the quantile", fraction, isFraction);
    return this.#reduce({ quantile: fraction }, column);
  }

  min(column: string): Series {
    return this.#reduce("min", column);
  }

  max(column: string): Series {
    return this.#reduce("max", column);
  }
}

warnOfSurplusArguments(NestAccessorBase.prototype, {
  count: 1,
  drop: 1,
  filter: 1,
  get: 1,
  len: 0,
  max: 1,
  mean: 1,
  median: 1,
  min: 1,
  quantile: 2,
  select: 1,
  setColumn: 2,
  setFilledColumn: 2,
  setFlatColumn: 2,
  setListColumn: 2,
  sum: 1,
  toFlat: 1,
  toFlattenInner: 1,
  toLists: 1,
  weightedMean: 2,
});
