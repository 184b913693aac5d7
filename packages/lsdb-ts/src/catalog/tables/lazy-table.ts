import type { NestedFrame } from "@lsdb-ts/nested";
import type { Assigned, Dropped, Selected, Untyped } from "@lsdb-ts/nested/internal";
import {
  assignStep,
  constant,
  type ExpressionOptions,
  type GroupKeys,
  type Key,
  keysOf,
  listOf,
  type NamedExpressions,
  type Names,
  parseExpression,
  queryStep,
  type Renaming,
  renamed,
  type Scalar,
  type Scope,
  type SortOptions,
  type Step,
  sortOrder,
  summaryGrouping,
  targetOf,
  without,
  withParams,
} from "@lsdb-ts/nested/steps";
import { type Location, storeAt } from "@lsdb-ts/store";
import {
  asNumber,
  checkOptions,
  checkValue,
  failure,
  is,
  namesOf,
  printable,
  selectColumns,
  typeName,
} from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../../engine/run-options.js";
import type { Format } from "../../formats/table-file.js";
import {
  fileRequestAs,
  type WriteCsvOptions,
  type WriteFileOptions,
  type WriteTableOptions,
  writeFileAt,
} from "../write/file.js";
import type { WriteSummary } from "../write/options.js";
import {
  computeTable,
  countTable,
  frameOf,
  type ScopedTable,
  scopedTable,
  tableChunks,
  tableStreams,
} from "./results.js";
import { firstRows, groupedTable, sortedTable, steppedTable, type TablePlan } from "./table-plan.js";

export function sortedBy({ table, scope }: ScopedTable, by: Names, options: SortOptions): TablePlan {
  const { nest, ordering } = sortOrder(scope.columns, by, options);
  if (nest !== undefined)
    throw failure(
      "INVALID_ARGUMENT",
      "rows cannot be sorted by a sub-column; to sort inside a nest, use sortNestedValues",
      {
        column: listOf(by)[0],
      },
    );
  const unordered = scope.columns.find(({ name, type }) => listOf(by).includes(name) && typeof type !== "string");
  if (unordered)
    throw failure("INVALID_ARGUMENT", "lists, nests and structs have no order", { column: unordered.name });
  return sortedTable(table, ordering);
}

/** The groups of a catalog or a lazy table, which `agg` sums up. */
export class LazyGroups {
  readonly #rows: ScopedTable;
  readonly #keys: readonly Key[];

  /** @internal */
  constructor(rows: ScopedTable, keys: GroupKeys, options: ExpressionOptions) {
    this.#rows = rows;
    this.#keys = keysOf(keys, withParams("groupBy", rows.scope, options));
  }

  /**
   * Gives a row for each group, in the order of the keys: its keys, and then a column for each expression. Those use
   * the aggregates `count`, `sum`, `mean`, `weighted_mean`, `std`, `var`, `min`, `max`, `first`, `last`, `nunique`,
   * `median` and `quantile`.
   */
  agg(aggregates: NamedExpressions, options: ExpressionOptions = {}): LazyTable {
    const { table, scope } = this.#rows;
    return new LazyTable(
      groupedTable(table, summaryGrouping(withParams("agg", scope, options), this.#keys, aggregates)),
    );
  }
}

/**
 * Rows that are not laid out on the sky, such as sorted rows or groups. Like a catalog it is lazy and immutable, and may
 * be larger than memory.
 */
export class LazyTable<in out Row = Untyped> implements AsyncIterable<NestedFrame<Row>> {
  readonly #table: TablePlan;

  /** @internal */
  constructor(table: TablePlan) {
    this.#table = table;
  }

  #stepped(build: (scope: Scope) => Step): LazyTable {
    return new LazyTable(steppedTable(this.#table, [build(scopedTable(this.#table).scope)]));
  }

  get columns(): string[] {
    return namesOf(this.#table.columns);
  }

  /** Each column's type, spelled as in Python. */
  get dtypes(): Record<string, string> {
    return Object.fromEntries(this.#table.columns.map(({ name, type }) => [name, typeName(type)]));
  }

  query(expression: string, options: ExpressionOptions = {}): LazyTable<Row> {
    return this.#stepped((scope) => queryStep(expression, withParams("query", scope, options)));
  }

  /** Sets columns in order, each from an expression or one value. */
  assign<Columns extends Readonly<Record<string, Scalar>>>(
    columns: Columns,
    options: ExpressionOptions = {},
  ): LazyTable<Assigned<Row, keyof Columns & string>> {
    checkValue("the columns to assign", columns, is.record);
    const assign = (table: LazyTable, [name, value]: [string, Scalar]): LazyTable =>
      table.#stepped((scope) => {
        const own = withParams("assign", scope, options);
        const code = typeof value === "string" ? parseExpression(value, own).code : constant(value);
        return assignStep(scope.columns, targetOf(scope.columns, name), code);
      });
    return Object.entries(columns).reduce<LazyTable>(assign, this);
  }

  select<Name extends string>(names: Name | readonly Name[]): LazyTable<Selected<Row, Name>> {
    return this.#stepped(({ columns }) => ({ do: "select", columns: selectColumns(columns, listOf(names)) }));
  }

  drop<Name extends string>(names: Name | readonly Name[]): LazyTable<Dropped<Row, Name>> {
    return this.#stepped(({ columns }) => ({ do: "select", columns: without(columns, names) }));
  }

  rename(renaming: Renaming): LazyTable {
    return this.#stepped(({ columns }) => ({ do: "rename", columns: renamed(columns, renaming) }));
  }

  /** Rows that tie keep their order. */
  sortValues(by: Names, options: SortOptions = {}): LazyTable<Row> {
    return new LazyTable(sortedBy(scopedTable(this.#table), by, options));
  }

  groupBy(keys: GroupKeys = [], options: ExpressionOptions = {}): LazyGroups {
    return new LazyGroups(scopedTable(this.#table), keys, options);
  }

  /** Keeps the first rows. After `sortValues`, the others are never sorted. */
  limit(n: number | bigint): LazyTable<Row> {
    checkValue("the number of rows", asNumber(n), is.integer(0));
    return new LazyTable(firstRows(this.#table, asNumber(n)));
  }

  /** Every row, in memory. A result that would pass the memory limit is refused: iterate or write it. */
  async compute(options: RunOptions = {}): Promise<NestedFrame<Row>> {
    checkOptions("compute", options, RUN_CHECKS);
    return computeTable(this.#table, options);
  }

  /** Computes the first rows, as {@link limit} chooses them. */
  async head(n: number | bigint = 5, options: RunOptions = {}): Promise<NestedFrame<Row>> {
    return this.limit(n).compute(options);
  }

  async count(options: RunOptions = {}): Promise<number> {
    checkOptions("count", options, RUN_CHECKS);
    return countTable(this.#table, options);
  }

  /** The rows in order, as frames of bounded size. */
  async *batches(options: RunOptions = {}): AsyncGenerator<NestedFrame<Row>, void> {
    checkOptions("batches", options, RUN_CHECKS);
    for await (const bytes of tableStreams(this.#table, options)) yield await frameOf(this.#table, [bytes]);
  }

  [Symbol.asyncIterator](): AsyncGenerator<NestedFrame<Row>, void> {
    return this.batches();
  }

  #write(call: string, location: Location, options: WriteTableOptions, format?: Format): Promise<WriteSummary> {
    const request = fileRequestAs(call, location, options, format);
    const target = storeAt(location, options);
    return writeFileAt(target, options.overwrite, request, (own) => tableChunks(this.#table, own, options));
  }

  /** Streams the rows into one file, of the format that its name ends in. It appears whole or not at all. */
  async writeTable(location: Location, options: WriteTableOptions = {}): Promise<WriteSummary> {
    return this.#write("writeTable", location, options);
  }

  async toParquet(location: Location, options: WriteFileOptions = {}): Promise<WriteSummary> {
    return this.#write("toParquet", location, options, "parquet");
  }

  async toCsv(location: Location, options: WriteCsvOptions = {}): Promise<WriteSummary> {
    return this.#write("toCsv", location, options, "csv");
  }

  toString(): string {
    const columns = Object.entries(this.dtypes).map(([name, type]) => `${printable(name)}: ${printable(type)}`);
    return `LazyTable of ${columns.join(", ")}`;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}
