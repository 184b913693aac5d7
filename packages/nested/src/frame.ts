import { type Location, storeAt, writeWhole } from "@lsdb-ts/store";
import {
  asNumber,
  type Batch,
  type Column,
  checkOptions,
  checkValue,
  explodedNames,
  failure,
  is,
  itemAt,
  namesOf,
  resolvePath,
  selectColumns,
  subColumns,
  typeName,
  warnOfSurplusArguments,
} from "@lsdb-ts/wasm";
import type { Data, Table } from "apache-arrow";
import { type Block, beside, elementsOf, lengthOf, named, omit, pick, project, retitle, slice } from "./block/block.js";
import { toOneBatch, withKernels } from "./block/bridge.js";
import { cellReader, type Value, valuesOf } from "./block/cells.js";
import { ipcFile } from "./block/ipc-writer.js";
import { take } from "./block/take.js";
import { isIn, isScalar, nestOf, reference, type Scalar } from "./expression/program.js";
import { warnOfRoundedNumbers } from "./expression/rounded-numbers.js";
import { type ToArrowOptions, toArrow } from "./io/arrow.js";
import { type EncodeParquetOptions, parquetChunks, type WriteParquetOptions } from "./io/parquet.js";
import { namesFolder, writeParquetFolder } from "./io/parquet-folder.js";
import { formatHtml, formatText, type PrintOptions } from "./io/print.js";
import { NestAccessorBase } from "./nest-accessor.js";
import { applyStep, evaluate, filterBatches, scopeOf } from "./operations/apply.js";
import { assignOne, checkRowCount, runStatements } from "./operations/assign.js";
import { type CountNestedOptions, countNested, type SplitOptions, split } from "./operations/categories.js";
import { type JoinNestedOptions, type JoinOptions, join, joinNested, stack } from "./operations/combine.js";
import {
  type CreateOptions,
  columnsOfObjects,
  fromArrow,
  fromColumns,
  type NestingOptions,
  withIndex,
} from "./operations/create.js";
import { grouped, summarised, withoutDuplicates } from "./operations/grouping.js";
import { type MapRowsOptions, mapRows, type RowFunction } from "./operations/map-rows.js";
import { dropna, fillna } from "./operations/missing.js";
import { explode, type FromFlatOptions, fromFlat } from "./operations/nesting.js";
import { applyOrPostpone } from "./operations/postpone.js";
import { type FrameState, type IndexChoice, labelsOf, selected, withBlock, withoutIndex } from "./operations/state.js";
import { columnValues, describe, extremes, info, memoryUsage } from "./operations/summaries.js";
import type {
  ArgumentInputs,
  Assigned,
  Dropped,
  ElementOf,
  Extremes,
  KnownName,
  PlainRow,
  RowInputs,
  Selected,
  Untyped,
  ValueAt,
} from "./row-types.js";
import { rowAt, SeriesBase, valuesOfColumn } from "./series.js";
import {
  chooseLists,
  type ExpressionOptions,
  type ListChoice,
  listOf,
  type Names,
  queryStep,
  type SortOptions,
  sortOrder,
  withParams,
} from "./steps/builders.js";
import {
  type BinOptions,
  binsStep,
  type FeatureOptions,
  type FoldOptions,
  featuresStep,
  foldStep,
} from "./steps/curves.js";
import type { DescribeOptions, ExtremeOptions } from "./steps/description.js";
import {
  countGrouping,
  type DropDuplicatesOptions,
  type GroupKeys,
  keysOf,
  type NamedExpressions,
  summaryGrouping,
} from "./steps/grouping.js";
import {
  type Histogram,
  type Histogram2d,
  type Histogram2dOptions,
  type HistogramOptions,
  histogram,
  histogram2d,
} from "./steps/histogram.js";
import type { DropnaOptions, MissingOptions } from "./steps/missing.js";
import { type DropOptions, type Renaming, renamed, without } from "./steps/naming.js";
import { type PeriodOptions, periodsStep } from "./steps/periods.js";
import type { Step } from "./steps/step.js";

/** An expression, one value for all, a column of values, a flat table to nest, or a function of the frame so far that gives one of those. */
export type Assignment =
  Scalar | ColumnValues | NestedFrame | ((frame: NestedFrame) => Scalar | ColumnValues | NestedFrame);

/** A value, or for a nest a frame of its elements. */
export type Cell = Value | NestedFrame;

/** A column's value as `row` and `at` give it. */
export type CellOf<Item> = Item extends unknown
  ? [ElementOf<Item>] extends [never]
    ? Item
    : NestedFrame<ElementOf<Item>>
  : never;

/** A row as `row` and iteration give it. */
export type RowCells<Row> = unknown extends Row ? Record<string, Untyped> : { [Name in keyof Row]: CellOf<Row[Name]> };

/** A series, or an array of any kind. */
export type ColumnValues = Series | ArrayLike<unknown>;

function cellOf(column: Column, data: Data, row: number): Cell {
  if (!subColumns(column.type)) return cellReader(data)(row);
  return data.getValid(row)
    ? new NestedFrame({ block: elementsOf({ columns: [column], chunks: [{ length: 1, data: [data.slice(row, 1)] }] }) })
    : null;
}

/** One column's values, with the labels of the rows that they belong to. */
export class Series<in out Item = Untyped> extends SeriesBase<Series, CellOf<Item>, Item> {
  /** The sub-columns of a nested series. */
  get nest(): NestAccessor {
    if (!subColumns(itemAt(this.block.columns, 0).type))
      throw failure("INVALID_ARGUMENT", "this is not a nested column", { column: this.name });
    return new NestAccessor(this);
  }

  /** Returns each distinct value, null included, with its `count`. The commonest come first. */
  valueCounts(): NestedFrame {
    return new NestedFrame({ block: this.block }).valueCounts(this.name);
  }

  /** @internal */
  protected withBlock(block: Block): Series {
    return new Series(block, this.owner, this.layer);
  }

  /** @internal */
  protected cellAt(column: Column, data: Data, row: number): CellOf<Item> {
    return cellOf(column, data, row) as CellOf<Item>;
  }
}

/** A nested series, seen as its sub-columns. Changes give a new series. */
export class NestAccessor extends NestAccessorBase<Series, NestedFrame, ColumnValues> {
  /** @internal */
  protected newSeries(block: Block, owner: FrameState, layer?: string): Series {
    return new Series(block, owner, layer);
  }

  /** @internal */
  protected newFrame(state: FrameState): NestedFrame {
    return new NestedFrame(state);
  }
}

/** The groups of a frame. */
export interface FrameGroups {
  /**
   * Returns a row for each group, in the order of the keys: its keys, and then a column for each expression. Those use
   * the aggregates `count`, `sum`, `mean`, `weighted_mean`, `std`, `var`, `min`, `max`, `first`, `last`, `nunique`,
   * `median` and `quantile`.
   */
  agg(aggregates: NamedExpressions, options?: ExpressionOptions): NestedFrame;
}

export function stateOf(frame: unknown, role: string): FrameState {
  checkValue(
    role,
    frame,
    is.custom("a NestedFrame", (value) => value instanceof NestedFrame),
  );
  return (frame as NestedFrame).state;
}

/**
 * A table whose cells may themselves be small tables, called nests. It is immutable, lives in ordinary
 * Arrow memory, and goes by position, never by label. `nest.sub` names a sub-column.
 *
 * @typeParam Row - A row as `toObjects` gives it. It is the user's word, and is not checked against the data.
 */
export class NestedFrame<in out Row = Untyped> implements Iterable<RowCells<Row>> {
  /** @internal */
  readonly state: FrameState;

  /** @internal */
  constructor(state: FrameState) {
    this.state = state;
  }

  /**
   * Makes a frame from plain rows. An array of objects in a cell is a nest.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const stars = NestedFrame.fromObjects([{ id: 1n, lc: [{ t: 1, mag: 17 }, { t: 2, mag: 15 }] }]);
   * stars.nestedColumns; // => ["lc"]
   * stars.get("lc.mag").toArray(); // => [17, 15]
   * ```
   */
  static fromObjects<Row = Untyped>(
    rows: readonly (unknown extends Row ? object : NoInfer<Row>)[],
    options: CreateOptions = {},
  ): NestedFrame<Row> {
    checkValue("the rows", rows, is.custom("an array of objects", Array.isArray));
    const known = rows.length === 0 ? Object.keys(options.types ?? {}) : [];
    return new NestedFrame(fromColumns(columnsOfObjects(rows as Record<string, unknown>[], known), options));
  }

  /**
   * Makes a frame from arrays, typed arrays or series, by column name.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const stars = NestedFrame.fromColumns({ id: [1n, 2n], ra: Float32Array.of(10, 20) });
   * stars.dtypes; // => { id: "int64", ra: "float" }
   * ```
   */
  static fromColumns<Row = Untyped>(
    columns: Readonly<Record<string, ColumnValues>>,
    options: CreateOptions = {},
  ): NestedFrame<Row> {
    checkValue("the columns", columns, is.record);
    const entries = Object.entries(columns).map(
      ([name, values]) => [name, values instanceof Series ? values.block : values] as const,
    );
    return new NestedFrame(fromColumns(entries, options));
  }

  /** Copies the table. A list of structs or a struct of lists is a nest. */
  static fromArrow<Row = Untyped>(
    table: Table,
    options: NestingOptions & Pick<CreateOptions, "index"> = {},
  ): NestedFrame<Row> {
    return new NestedFrame(fromArrow(table, options));
  }

  /**
   * Returns one row for each distinct key of a flat table, in order of first appearance.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const sources = NestedFrame.fromColumns({ id: [2n, 1n, 2n], mag: [15, 16, 17] });
   * const stars = NestedFrame.fromFlat(sources, { on: "id", name: "lc" });
   * stars.toObjects()[0]; // => { id: 2n, lc: [{ mag: 15 }, { mag: 17 }] }
   * ```
   */
  static fromFlat(flat: NestedFrame, options: FromFlatOptions = {}): NestedFrame {
    return new NestedFrame(fromFlat(stateOf(flat, "the flat table"), options));
  }

  /** Packs the list columns of a frame into a nest. */
  static fromLists(frame: NestedFrame, options: ListChoice = {}): NestedFrame {
    const { kept, step } = chooseLists(scopeOf(stateOf(frame, "the table")), options);
    return frame.select(kept).#apply(step);
  }

  /**
   * Returns the rows of all the frames in turn. A column that one lacks is null there, and types widen where nothing is
   * lost.
   */
  static concat(frames: readonly NestedFrame[]): NestedFrame {
    checkValue(
      "the frames",
      frames,
      is.custom("a list of at least one frame", (value) => Array.isArray(value) && value.length > 0),
    );
    const states = frames.map((frame) => stateOf(frame, "each frame"));
    return new NestedFrame(withBlock(itemAt(states, 0), stack(states.map(({ block }) => block))));
  }

  #with(block: Block): NestedFrame {
    return new NestedFrame(withBlock(this.state, block));
  }

  #apply(step: Step): NestedFrame {
    return this.#with(applyOrPostpone(this.state.block, step));
  }

  #ignoringIndex(isIgnored = false): NestedFrame<Row> {
    return isIgnored ? new NestedFrame(withoutIndex(this.state)) : this;
  }

  get length(): number {
    return lengthOf(this.state.block);
  }

  /** Every top-level column, the index first if there is one. */
  get columns(): string[] {
    return namesOf(this.state.block.columns);
  }

  get nestedColumns(): string[] {
    return namesOf(this.state.block.columns.filter(({ type }) => subColumns(type)));
  }

  get baseColumns(): string[] {
    return namesOf(this.state.block.columns.filter(({ type }) => !subColumns(type)));
  }

  /** The names of all columns: `base` has every top-level name, and each nest has the names of its sub-columns. */
  get allColumns(): Record<string, string[]> {
    return {
      base: this.columns,
      ...Object.fromEntries(this.nestedColumns.map((nest) => [nest, this.#column(nest).nest.columns])),
    };
  }

  /** Returns the `nest.sub` names of some nests, or of all. */
  getSubcolumns(nests: Names = this.nestedColumns): string[] {
    const columns = selectColumns(this.state.block.columns, listOf(nests));
    return explodedNames(columns).slice(columns.length);
  }

  /** Each column's type, spelled as in Python. */
  get dtypes(): Record<string, string> {
    return Object.fromEntries(this.state.block.columns.map(({ name, type }) => [name, typeName(type)]));
  }

  /** The column of row labels, if there is one. */
  get indexName(): string | undefined {
    return this.state.index;
  }

  /** The row labels, which without an index are the rows' positions. */
  get index(): Series {
    return new Series(labelsOf(this.state), this.state);
  }

  /** Makes a column the row labels, and moves it to the front. Any earlier index stays as an ordinary column. */
  setIndex(column: string): NestedFrame<Row> {
    checkValue("the index", column, is.name);
    return new NestedFrame(withIndex(this.state.block, column));
  }

  /** Makes the index an ordinary column, or with `drop` leaves it out. */
  resetIndex(options: { readonly drop?: boolean } = {}): NestedFrame<Row> {
    checkOptions("resetIndex", options, { drop: is.flag });
    return new NestedFrame(options.drop ? withoutIndex(this.state) : { block: this.state.block });
  }

  /**
   * Returns a column, or for `nest.sub` the values of every row laid end to end.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const stars = NestedFrame.fromObjects([
   *   { ra: 10, lc: [{ mag: 17 }, { mag: 15 }] },
   *   { ra: 20, lc: [{ mag: 19 }] },
   * ]);
   * stars.get("lc.mag").toArray(); // => [17, 15, 19]
   * stars.get("lc").nest.mean("mag").toArray(); // => [16, 19]
   * ```
   */
  get<Name extends string>(name: KnownName<Row, Name>): Series<ValueAt<Row, Name>> {
    return this.#column(name);
  }

  #column(name: string): Series {
    checkValue("the column's name", name, is.text);
    return new Series(
      columnValues(this.state.block, name),
      this.state,
      resolvePath(this.state.block.columns, name).nest?.name,
    );
  }

  /** Returns the index and these columns. `nest.sub` names give a narrowed nest, after the others. */
  select<Name extends string>(columns: Name | readonly Name[]): NestedFrame<Selected<Row, Name>> {
    return new NestedFrame(selected(this.state, selectColumns(this.state.block.columns, listOf(columns))));
  }

  /** Leaves out columns or `nest.sub` sub-columns. */
  drop<Name extends string>(
    columns: Name | readonly Name[],
    options: DropOptions = {},
  ): NestedFrame<Dropped<Row, Name>> {
    return this.#with(project(this.state.block, without(this.state.block.columns, columns, options)));
  }

  /** Renames columns or sub-columns. */
  rename(renaming: Renaming): NestedFrame {
    const { block, index } = this.state;
    const columns = renamed(block.columns, renaming);
    return new NestedFrame({ block: retitle(block, columns), index: index === undefined ? index : columns[0]?.name });
  }

  /** Returns one row, with each nest as a frame or null. A negative position counts from the end. */
  row(position: number | bigint): RowCells<Row> {
    const row = rowAt(position, this.length);
    const { columns, chunks } = slice(this.state.block, row, row + 1);
    return Object.fromEntries(
      columns.map((column, at) => [column.name, cellOf(column, itemAt(itemAt(chunks, 0).data, at), 0)]),
    ) as RowCells<Row>;
  }

  *[Symbol.iterator](): Generator<RowCells<Row>> {
    const columns = this.columns.map((name) => [name, this.#column(name)[Symbol.iterator]()] as const);
    for (let left = this.length; left > 0; left--)
      yield Object.fromEntries(columns.map(([name, cells]) => [name, cells.next().value as Cell])) as RowCells<Row>;
  }

  /** Returns rows by position, as `Array.prototype.slice` takes them. Nothing is copied. */
  slice(start: number | bigint = 0, end: number | bigint = this.length): NestedFrame<Row> {
    const rowOf = (given: number | bigint): number => {
      const bound = asNumber(given);
      checkValue("a position", bound, is.custom("a whole number", Number.isInteger));
      return bound < 0 ? Math.max(this.length + bound, 0) : bound;
    };
    return this.#with(slice(this.state.block, rowOf(start), rowOf(end)));
  }

  /** Returns the first `n` rows. */
  head(n: number | bigint = 5): NestedFrame<Row> {
    return this.slice(0, n);
  }

  /** Returns the last `n` rows. */
  tail(n: number | bigint = 5): NestedFrame<Row> {
    return this.slice(asNumber(n) === 0 ? this.length : -n);
  }

  /** Returns the rows at these positions, in this order. */
  take(positions: ArrayLike<number | bigint> | Series): NestedFrame<Row> {
    checkValue("the positions", positions, is.list);
    const { length } = this;
    const rows = Uint32Array.from(positions as Iterable<number>, (row) =>
      Number.isInteger(row) && row >= 0 && row < length ? row : rowAt(row, length),
    );
    return this.#with(take(this.state.block, rows));
  }

  /** Returns the rows that have this label, or any of these. */
  loc(labels: Scalar | Iterable<Scalar> | Series): NestedFrame<Row> {
    const own = labelsOf(this.state);
    const label = own.columns.flatMap((column) => reference({ column }));
    const code = isIn(label, is.list.test(labels) ? (labels as Iterable<unknown>) : [labels]);
    warnOfRoundedNumbers(code, own.columns);
    return this.filter(new Series(evaluate(own, code, "found"), this.state));
  }

  /** Returns the rows whose flag is true. */
  filter(mask: ColumnValues): NestedFrame<Row> {
    const name = `keep ${this.columns.join()}`;
    const flags = valuesOfColumn("the mask", mask).block;
    checkRowCount(this.state.block, flags, "the mask");
    return this.#with(
      omit(applyStep(beside(this.state.block, named(flags, name)), { do: "filter", code: [{ op: "column", name }] }), [
        name,
      ]),
    );
  }

  /** @internal See `FiltersBatches`. */
  filterBatches(columns: readonly string[], keep: (batch: Batch) => Batch): NestedFrame {
    return this.#with(filterBatches(this.state.block, columns, keep));
  }

  /**
   * Filters by an expression. A condition on base columns keeps rows. One on a nest keeps elements, and leaves a nest
   * with none null.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const stars = NestedFrame.fromObjects([
   *   { ra: 10, lc: [{ mag: 17 }, { mag: 15 }] },
   *   { ra: 20, lc: [{ mag: 19 }] },
   * ]);
   * stars.query("ra > 15").length; // => 1
   * stars.query("lc.mag < @limit", { params: { limit: 16 } }).toObjects()[1]; // => { ra: 20, lc: null }
   * ```
   */
  query(expression: string, options: ExpressionOptions = {}): NestedFrame<Row> {
    return this.#apply(queryStep(expression, withParams("query", scopeOf(this.state), options)));
  }

  /** Returns the values of an expression; or, for lines of `name = expression`, a frame with those columns set. */
  eval<Result extends Series | NestedFrame = Series | NestedFrame>(
    expression: string,
    options: ExpressionOptions = {},
  ): Result {
    const outcome = runStatements(this.state, expression, withParams("eval", { columns: [] }, options).params);
    return (
      "block" in outcome
        ? new NestedFrame(outcome)
        : new Series(evaluate(this.state.block, outcome, expression.trim()), this.state, nestOf(outcome))
    ) as Result;
  }

  /**
   * Sets columns or `nest.sub` sub-columns, in order. Text is an expression.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const stars = NestedFrame.fromObjects([
   *   { ra: 10, lc: [{ mag: 17 }, { mag: 15 }] },
   *   { ra: 20, lc: [{ mag: 19 }] },
   * ]);
   * const changed = stars.assign({ peak: "row_min(lc.mag)", "lc.fading": "lc.mag - peak" });
   * changed.get("lc.fading").toArray(); // => [2, 0, 0]
   * ```
   */
  assign<Columns extends Readonly<Record<string, Assignment>>>(
    columns: Columns,
    options: ExpressionOptions = {},
  ): NestedFrame<Assigned<Row, keyof Columns & string>> {
    checkValue("the columns to assign", columns, is.record);
    const { params } = withParams("assign", { columns: [] }, options);
    return Object.entries(columns).reduce<NestedFrame>((frame, [name, given]) => {
      const value = typeof given === "function" ? given(frame) : given;
      if (value instanceof NestedFrame) return frame.drop(name, { errors: "ignore" }).joinNested(value, name);
      return new NestedFrame(
        assignOne(frame.state, name, isScalar(value) ? value : valuesOfColumn(name, value), params),
      );
    }, this);
  }

  /**
   * Drops rows or elements that have nulls. NaN is a value unless `nan` is set, and an empty nest is not null.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const fits = NestedFrame.fromColumns({ period: [0.5, NaN, null] });
   * fits.dropna().length; // => 2
   * fits.dropna({ nan: true }).length; // => 1
   * ```
   */
  dropna(options: DropnaOptions = {}): NestedFrame<Row> {
    return new NestedFrame(dropna(this.state, options));
  }

  /** Replaces nulls. One value fills every column and sub-column of its kind; an object fills those that it names. */
  fillna(value: Scalar | Readonly<Record<string, Scalar>>, options: MissingOptions = {}): NestedFrame<Row> {
    return new NestedFrame(fillna(this.state, value, options));
  }

  /**
   * Base keys sort the rows, and `nest.sub` keys sort inside each nest. Equal ones keep their order.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const stars = NestedFrame.fromObjects([
   *   { ra: 10, lc: [{ mag: 17 }, { mag: 15 }] },
   *   { ra: 20, lc: [{ mag: 19 }] },
   * ]);
   * stars.sortValues("ra", { ascending: false }).get("ra").toArray(); // => [20, 10]
   * stars.sortValues("lc.mag").get("lc.mag").toArray(); // => [15, 17, 19]
   * ```
   */
  sortValues(by: Names, options: SortOptions & IndexChoice = {}): NestedFrame<Row> {
    checkValue("the options of sortValues", options, is.record);
    const { ignoreIndex = false, ...sorting } = options;
    checkValue("ignoreIndex", ignoreIndex, is.flag);
    return this.#sorted(by, sorting).#ignoringIndex(ignoreIndex);
  }

  #sorted(by: Names, options: SortOptions): NestedFrame<Row> {
    const { block } = this.state;
    const { nest, ordering } = sortOrder(block.columns, by, options);
    if (nest !== undefined) return this.#apply({ do: "sortElements", nest, ordering });
    const rows = withKernels((wasm) => {
      using keys = toOneBatch(wasm, pick(block, [...new Set(listOf(by))]));
      return wasm.sortRows(keys, JSON.stringify(ordering));
    });
    return this.#with(take(block, rows));
  }

  /**
   * Packs list columns, which must be equally long in each row, into a nest at the end.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const lists = NestedFrame.fromColumns({ t: [[1, 2], [3]], mag: [[17, 15], [19]] });
   * lists.nestLists(["t", "mag"], { name: "lc" }).getSubcolumns(); // => ["lc.t", "lc.mag"]
   * ```
   */
  nestLists(columns: Names, options: Pick<ListChoice, "name"> = {}): NestedFrame {
    return NestedFrame.fromLists(this, { ...options, listColumns: listOf(columns) });
  }

  /**
   * Adds a nest of the rows of a flat table that have each row's label or key. A row with none gets null.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const stars = NestedFrame.fromColumns({ id: [1n, 2n] });
   * const sources = NestedFrame.fromColumns({ id: [2n, 1n, 2n], mag: [15, 16, 17] });
   * stars.joinNested(sources, "lc", { on: "id" }).get("lc.mag").toArray(); // => [16, 15, 17]
   * ```
   */
  joinNested(flat: NestedFrame, name: string, options: JoinNestedOptions = {}): NestedFrame {
    return new NestedFrame(joinNested(this.state, stateOf(flat, "the flat table"), name, options));
  }

  /** Adds another frame's columns: row beside row if the two have the same labels in order, and otherwise by label or key. */
  join(other: NestedFrame, options: JoinOptions = {}): NestedFrame {
    return new NestedFrame(join(this.state, stateOf(other, "the frame to join"), options));
  }

  concat(...others: readonly NestedFrame[]): NestedFrame<Row> {
    return NestedFrame.concat([this, ...others]);
  }

  /**
   * Returns one row for each element, with sub-columns under their bare names. A null or empty nest gives one row of
   * nulls.
   */
  explode(columns: Names, options: IndexChoice = {}): NestedFrame {
    checkOptions("explode", options, { ignoreIndex: is.flag });
    return new NestedFrame(explode(this.state, columns)).#ignoringIndex(options.ignoreIndex);
  }

  /** Adds a nest `<nest>_<value>` for each value of the sub-column `by`. */
  split(nest: string, by: string, options: SplitOptions<Iterable<Scalar>> = {}): NestedFrame {
    return new NestedFrame(split(this.state, nest, by, options));
  }

  /** Adds `n_<nest>`, or `n_<nest>_<value>` for each value of a sub-column. */
  countNested(nest: string, options: CountNestedOptions = {}): NestedFrame {
    return new NestedFrame(countNested(this.state, nest, options));
  }

  /** Adds each light curve's best periods, as `period_0`, `period_s_to_n_0` and so on. */
  periods(options: PeriodOptions): NestedFrame {
    return this.#apply(periodsStep(this.state.block.columns, options));
  }

  /**
   * Adds 26 features of each light curve, as the `light-curve` package names and defines them.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const stars = NestedFrame.fromObjects([{ lc: [{ t: 1, mag: 17 }, { t: 2, mag: 15 }] }]);
   * const { amplitude, skew } = stars.features({ time: "lc.t", value: "lc.mag" }).row(0);
   * [amplitude, skew]; // => [1, null]
   * ```
   */
  features(options: FeatureOptions): NestedFrame {
    return this.#apply(featuresStep(this.state.block.columns, options));
  }

  /** Adds a sub-column `phase`: how far through its row's period each time is, from 0 and below 1. */
  fold(options: FoldOptions): NestedFrame {
    return this.#apply(foldStep(scopeOf(this.state), options));
  }

  /** Adds a nest of each light curve's weighted means in even bins of time. */
  binCurves(options: BinOptions): NestedFrame {
    return this.#apply(binsStep(this.state.block.columns, options));
  }

  /**
   * Groups the rows by columns or expressions. A null key makes a group too, and with no keys all the rows are one.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const stars = NestedFrame.fromColumns({ mag: [15.2, 16.5, 15.8], parallax: [1, 5, 3] });
   * const bins = stars.groupBy({ bin: "floor(mag)" }).agg({ n: "count()", typical: "median(parallax)" });
   * bins.toObjects(); // => [{ bin: 15, n: 2n, typical: 2 }, { bin: 16, n: 1n, typical: 5 }]
   * ```
   */
  groupBy(keys: GroupKeys = [], options: ExpressionOptions = {}): FrameGroups {
    const scope = scopeOf(this.state);
    const own = keysOf(keys, withParams("groupBy", scope, options));
    return {
      agg: (aggregates, given = {}) =>
        new NestedFrame({
          block: grouped(this.state.block, summaryGrouping(withParams("agg", scope, given), own, aggregates)),
        }),
    };
  }

  /** Returns each distinct combination of the keys, null included, with its `count`. The commonest come first. */
  valueCounts(keys: GroupKeys): NestedFrame {
    const counts = new NestedFrame({ block: grouped(this.state.block, countGrouping(scopeOf(this.state), keys)) });
    return counts.sortValues(counts.columns.slice(-1), { ascending: false });
  }

  /** Keeps one of the rows that agree in some columns. Nulls agree with each other, and so do NaNs. */
  dropDuplicates(options: DropDuplicatesOptions = {}): NestedFrame<Row> {
    return new NestedFrame(withoutDuplicates(this.state, options));
  }

  /** Counts the values of a column, a sub-column or an expression in bins, as NumPy does. */
  histogram(values: string, options: HistogramOptions = {}): Histogram {
    return summarised(this.state.block, histogram(scopeOf(this.state), values, options));
  }

  histogram2d(x: string, y: string, options: Histogram2dOptions = {}): Histogram2d {
    return summarised(this.state.block, histogram2d(scopeOf(this.state), x, y, options));
  }

  /**
   * Calls a function on each row, and makes columns of what it returns.
   *
   * @example
   * ```js
   * import { NestedFrame } from "@lsdb-ts/nested";
   *
   * const stars = NestedFrame.fromObjects([
   *   { ra: 10, lc: [{ mag: 17 }, { mag: 15 }] },
   *   { ra: 20, lc: [{ mag: 19 }] },
   * ]);
   * const ranges = stars.mapRows((row) => ({ range: Math.max(...row["lc.mag"]) - Math.min(...row["lc.mag"]) }));
   * ranges.get("range").toArray(); // => [2, 0]
   * ```
   */
  mapRows(
    func: (row: RowInputs<Row>, ...args: Untyped[]) => unknown,
    options?: MapRowsOptions & { readonly rowContainer?: "dict" },
  ): NestedFrame;
  mapRows(func: (...inputs: Untyped[]) => unknown, options?: MapRowsOptions): NestedFrame;
  mapRows(func: RowFunction, options: MapRowsOptions = {}): NestedFrame {
    return new NestedFrame(mapRows(this.state, func, options));
  }

  /** Does what {@link mapRows} does, with each of the columns as an argument. */
  reduce<const Columns extends readonly string[]>(
    func: (...inputs: ArgumentInputs<Row, Columns>) => unknown,
    columns: Columns,
    options?: Omit<MapRowsOptions, "columns" | "rowContainer">,
  ): NestedFrame;
  reduce(
    func: (...inputs: Untyped[]) => unknown,
    columns: Names,
    options?: Omit<MapRowsOptions, "columns" | "rowContainer">,
  ): NestedFrame;
  reduce(
    func: RowFunction,
    columns: Names,
    options: Omit<MapRowsOptions, "columns" | "rowContainer"> = {},
  ): NestedFrame {
    if (listOf(columns).length === 0) throw failure("INVALID_ARGUMENT", "name at least one column to reduce");
    return this.mapRows(func, { ...options, columns, rowContainer: "args" });
  }

  /** Returns the least value of each base column and sub-column, over the whole frame, leaving out nulls and NaN. */
  min(options: ExtremeOptions = {}): Extremes<Row> {
    return extremes(this.state, "min", options) as Extremes<Row>;
  }

  max(options: ExtremeOptions = {}): Extremes<Row> {
    return extremes(this.state, "max", options) as Extremes<Row>;
  }

  /**
   * Returns count, mean, spread and quantiles of each numeric column and sub-column. A NaN makes the mean and spread
   * null.
   */
  describe(options: DescribeOptions = {}): NestedFrame {
    return new NestedFrame(describe(this.state, options));
  }

  /** Returns each column's type, count of values and memory. */
  info(): string {
    return info(this.state);
  }

  /** Returns bytes by column. */
  memoryUsage(): Record<string, number> {
    return memoryUsage(this.state.block);
  }

  /** Returns plain rows, with nests as arrays of objects. */
  toObjects(): PlainRow<Row>[] {
    const columns = this.columns.map((name, at) => [name, valuesOf(this.state.block, at)] as const);
    return Array.from({ length: this.length }, (_, row) =>
      Object.fromEntries(columns.map(([name, values]) => [name, values[row] ?? null])),
    ) as PlainRow<Row>[];
  }

  /** Shares this frame's memory, so treat it as read-only. */
  toArrow(options: ToArrowOptions = {}): Table {
    return toArrow(this.state.block, options);
  }

  /** Returns the bytes of an Arrow IPC file, which `readIpc` and pyarrow read. */
  toIpc(options: ToArrowOptions = {}): Uint8Array {
    return ipcFile(this.toArrow(options).batches);
  }

  /** Writes a file, which appears whole or not at all. The index becomes its last column. A path that ends in `/` gives a folder with that file in it. */
  async toParquet(location: Location, options: WriteParquetOptions = {}): Promise<void> {
    const target = storeAt(location, options);
    const { overwrite = false } = options;
    const chunks = parquetChunks(this.state, options);
    await (namesFolder(location)
      ? writeParquetFolder(target, overwrite, [chunks], 1)
      : writeWhole(target, overwrite, chunks));
  }

  /** Returns the file that {@link toParquet} would write. */
  async toParquetBlob(options: EncodeParquetOptions = {}): Promise<Blob> {
    const parts: Uint8Array<ArrayBuffer>[] = [];
    for await (const chunk of parquetChunks(this.state, options)) parts.push(chunk.slice());
    return new Blob(parts);
  }

  toString(options: PrintOptions = {}): string {
    return formatText(this.state.block, options);
  }

  /** Returns a table with a small table in each nested cell. All text is escaped. */
  toHtml(options: Pick<PrintOptions, "maxRows"> = {}): string {
    return formatHtml(this.state.block, options);
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  /** @internal How Deno's Jupyter kernel shows a value. */
  [Symbol.for("Jupyter.display")](): Record<string, string> {
    return { "text/plain": this.toString(), "text/html": this.toHtml() };
  }
}

warnOfSurplusArguments(Series.prototype, { valueCounts: 0 });
warnOfSurplusArguments(NestedFrame, { concat: 1 });
warnOfSurplusArguments(NestedFrame.prototype, {
  filter: 1,
  get: 1,
  getSubcolumns: 1,
  head: 1,
  info: 0,
  loc: 1,
  memoryUsage: 0,
  rename: 1,
  row: 1,
  select: 1,
  setIndex: 1,
  slice: 2,
  tail: 1,
  take: 1,
  toObjects: 0,
  valueCounts: 1,
});
