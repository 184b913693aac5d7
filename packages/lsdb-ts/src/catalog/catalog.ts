import type { Assignment, MapRowsOptions, NestedFrame, RowFunction, RowInputs } from "@lsdb-ts/nested";
import type { ArgumentInputs, Assigned, Dropped, Selected, Untyped } from "@lsdb-ts/nested/internal";
import {
  type BinOptions,
  binsStep,
  constant,
  type DescribeOptions,
  type DropDuplicatesOptions,
  type DropnaOptions,
  type DropOptions,
  type ExpressionOptions,
  type FeatureOptions,
  type FoldOptions,
  featuresStep,
  foldStep,
  type GroupKeys,
  type Histogram,
  type Histogram2d,
  type Histogram2dOptions,
  type HistogramOptions,
  type ListChoice,
  listOf,
  type Names,
  type PeriodOptions,
  parseExpression,
  periodsStep,
  queryStep,
  type Renaming,
  type Scalar,
  type SortOptions,
  withParams,
} from "@lsdb-ts/nested/steps";
import type { Location } from "@lsdb-ts/store";
import {
  asNumber,
  checkOptions,
  checkValue,
  explodedNames,
  failure,
  is,
  namesOf,
  subColumns,
  typeName,
  warnOfSurplusArguments,
} from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import type { ColumnStatistics } from "../hats/statistics.js";
import { marginOf } from "../operators/margin/margin.js";
import { optimise } from "../operators/prepare.js";
import { explainPlan } from "../plan/explain.js";
import type { Moc } from "../sky/moc.js";
import { type Cell, describePixel, type HealpixPixel, pixelOf } from "../sky/pixel.js";
import type { Pair } from "../sky/shapes.js";
import { type AlgorithmArgs, type KdTreeCrossmatch, type MatchAlgorithm, matchedBy } from "./algorithms.js";
import {
  assumptionsWithFrames,
  type CounterpartAssumptions,
  type CounterpartOptions,
  withCounterparts,
} from "./counterparts.js";
import { type CoverageMap, coverageOfRows } from "./coverage-map.js";
import {
  type BuiltInMatchOptions,
  type CrossmatchNestedOptions,
  crossmatchedNested,
  type GroupOptions,
  grouped,
} from "./crossmatch.js";
import { type CostEstimate, estimateCost } from "./estimate.js";
import { type LoadExtensionOptions, withExtension } from "./extensions.js";
import { type FalseMatchOptions, type FalseMatchRate, falseMatchRates } from "./false-matches.js";
import {
  assignedByFunction,
  emptyFrameOf,
  type FunctionReference,
  type MapFunction,
  type MapPartitionsOptions,
  type MergeMapOptions,
  mappedPartitions,
  mappedRows,
  mergedWithMap,
  type PartitionFunction,
} from "./functions.js";
import {
  type CatalogJoinNestedOptions,
  concatenatedWith,
  type JoinByOptions,
  joined,
  joinedNested,
  type MergeAsofOptions,
  type MergeOptions,
  merged,
  mergedAsof,
} from "./joins.js";
import { compute, countByPartition, countRows, frames, head } from "./results.js";
import { type SampleOptions, sample, tail } from "./sampling.js";
import { type IdValues, type IndexSearchOptions, idSearched, searched, withPartitions } from "./search.js";
import {
  BoxSearch,
  type BoxSearchOptions,
  ConeSearch,
  MocSearch,
  OrderSearch,
  type OrderSearchOptions,
  PixelSearch,
  PolygonSearch,
  type Search,
  type SearchOptions,
} from "./searches.js";
import type { CatalogState } from "./state.js";
import {
  aggregateStatistics,
  estimateSize,
  type PartitionStatisticsOptions,
  partitionStatistics,
  roughKibibytes,
  type SizeEstimate,
  type StatisticsOptions,
} from "./statistics.js";
import { summarise } from "./summary.js";
import { LazyGroups, LazyTable, sortedBy } from "./tables/lazy-table.js";
import {
  countedTable,
  describeTable,
  histogram2dOf,
  histogramOf,
  type ScopedTable,
  uniqueValues,
} from "./tables/results.js";
import {
  assigned,
  dropped,
  explainingUnloaded,
  keepingRows,
  nestedLists,
  scopedCatalog,
  selected,
  sortedInside,
  stepped,
  withoutDuplicates,
  withoutMissing,
  withRenamed,
} from "./transforms.js";
import { writeCatalog } from "./write/catalog.js";
import { type WriteCsvOptions, type WriteFileOptions, writePlanFile } from "./write/file.js";
import type { WriteCatalogOptions, WriteSummary } from "./write/options.js";

export function stateOf(catalog: unknown, role: string): CatalogState {
  checkValue(
    role,
    catalog,
    is.custom("a Catalog", (value) => value instanceof Catalog),
  );
  return (catalog as Catalog).state;
}

export interface CrossmatchArgs extends AlgorithmArgs<Catalog> {}

export interface CrossmatchAlgorithm extends MatchAlgorithm<Catalog, CrossmatchArgs> {}

export interface CrossmatchOptions extends BuiltInMatchOptions {
  /** An algorithm of your own takes none of the options that tune the built-in one, and `how` of "inner" or "left". */
  readonly algorithm?: CrossmatchAlgorithm | (new () => CrossmatchAlgorithm) | KdTreeCrossmatch | "kd_tree";
}

export interface IdSearchOptions<Index = never> extends IndexSearchOptions<Index> {}

export interface CatalogJoinOptions extends JoinByOptions {
  /** An association, from `readHats`, that gives the keys and the pairs. */
  readonly through?: Catalog;
}

type CatalogAssignment = Scalar | Extract<Assignment, (frame: NestedFrame) => unknown>;

function checkedCount(call: string, n: number | bigint, options: RunOptions): number {
  checkValue("the number of rows", asNumber(n), is.integer(0));
  checkOptions(call, options, RUN_CHECKS);
  return asNumber(n);
}

/**
 * A table partitioned on the sky. It is lazy and immutable: only the `async` methods read anything.
 *
 * @typeParam Row - A row as `toObjects` gives it. It is the user's word, and is not checked against the data.
 */
export class Catalog<in out Row = Untyped> {
  /** @internal */
  readonly state: CatalogState;

  /** @internal */
  constructor(state: CatalogState) {
    this.state = state;
  }

  get name(): string {
    return this.state.name;
  }

  /** "object", "source", "margin", "map", "association" or "index". */
  get catalogType(): string {
    return this.state.type;
  }

  /** The stored HATS properties. */
  get properties(): Record<string, string> {
    return Object.fromEntries(this.state.properties);
  }

  /** The number of rows, if it is known without counting. */
  get length(): number | undefined {
    return this.state.rows;
  }

  /** The loaded columns. Results have `_healpix_29` in front of them. */
  get columns(): string[] {
    return namesOf(this.state.plan.columns);
  }

  /** Every stored column, loaded or not. */
  get allColumns(): string[] {
    return namesOf(this.state.storedColumns);
  }

  get nestedColumns(): string[] {
    return namesOf(this.state.plan.columns.filter(({ type }) => subColumns(type)));
  }

  /** The loaded columns, and then every `nest.sub`. */
  get explodedColumns(): string[] {
    return explodedNames(this.state.plan.columns);
  }

  /** Each column's type, spelled as in Python. */
  get dtypes(): Record<string, string> {
    return Object.fromEntries(this.state.plan.columns.map(({ name, type }) => [name, typeName(type)]));
  }

  /** A frame of no rows, with the columns that results have. */
  get meta(): NestedFrame<Row> {
    return emptyFrameOf(this.state.plan);
  }

  get raColumn(): string | undefined {
    return this.state.plan.coordinates?.ra;
  }

  get decColumn(): string | undefined {
    return this.state.plan.coordinates?.dec;
  }

  /** The width of the margin in arcseconds, if there is one. */
  get marginThreshold(): number | undefined {
    return this.state.margin?.thresholdArcsec;
  }

  /** For each partition and each gap between them, this catalog's rows that lie just outside it. */
  get margin(): Catalog<Row> | undefined {
    const { margin, plan, name } = this.state;
    if (!margin) return undefined;
    const properties = new Map([
      ["hats_margin_threshold", String(margin.thresholdArcsec)],
      ["hats_primary_table_url", name],
    ]);
    const own = marginOf(plan, margin.thresholdArcsec);
    return new Catalog({
      name: margin.name,
      type: "margin",
      plan: margin.thresholdArcsec > 0 ? own : { ...own, partitions: [] },
      properties,
      storedColumns: plan.columns,
    });
  }

  /** The extensions that have been loaded. */
  get extensions(): string[] {
    return [...(this.state.extensions ?? [])];
  }

  get npartitions(): number {
    return this.state.plan.partitions.length;
  }

  /** The partitions, in the order that their rows come. */
  getHealpixPixels(): HealpixPixel[] {
    return this.state.plan.partitions.map(({ order, pixel }) => ({ order, pixel }));
  }

  getOrderedHealpixPixels(): HealpixPixel[] {
    return this.getHealpixPixels();
  }

  /** A catalog of each partition. */
  get partitions(): Catalog<Row>[] {
    return this.state.plan.partitions.map((cell) => new Catalog(withPartitions(this.state, [cell])));
  }

  getPartition(order: number | bigint, pixel: number | bigint): Catalog<Row> {
    const wanted = pixelOf([order, pixel]);
    const cell = this.state.plan.partitions.find((own) => own.order === wanted.order && own.pixel === wanted.pixel);
    if (!cell) throw failure("INVALID_ARGUMENT", `"${this.name}" has no partition ${describePixel(wanted)}`);
    return new Catalog(withPartitions(this.state, [cell]));
  }

  /** `fine` overrules the search's own. */
  search(search: Search, options: SearchOptions = {}): Catalog<Row> {
    return new Catalog(searched(this.state, search, options));
  }

  coneSearch(ra: number, dec: number, radiusArcsec: number, options: SearchOptions = {}): Catalog<Row> {
    return this.search(new ConeSearch(ra, dec, radiusArcsec, options));
  }

  boxSearch(options: BoxSearchOptions): Catalog<Row> {
    return this.search(new BoxSearch(options));
  }

  /** The older name of {@link boxSearch}. */
  box(options: BoxSearchOptions): Catalog<Row> {
    return this.boxSearch(options);
  }

  polygonSearch(vertices: readonly Pair[], options: SearchOptions = {}): Catalog<Row> {
    return this.search(new PolygonSearch(vertices, options));
  }

  /** Whole partitions, unless `fine` is set. */
  pixelSearch(pixels: Cell | readonly Cell[], options: SearchOptions = {}): Catalog<Row> {
    return this.search(new PixelSearch(pixels, options));
  }

  mocSearch(moc: Moc, options: SearchOptions = {}): Catalog<Row> {
    return this.search(new MocSearch(moc, options));
  }

  orderSearch(options: OrderSearchOptions<number | bigint> = {}): Catalog<Row> {
    return this.search(new OrderSearch(options));
  }

  /** The rows in which each column has its value or one of its list; for `nest.sub`, any element may. An index saves reading. */
  idSearch(values: IdValues, options: IdSearchOptions<Catalog> = {}): Catalog<Row> {
    return new Catalog(idSearched(this.state, values, options));
  }

  /** The older form of {@link idSearch}, for one column. An index from `readHats` knows its column. */
  indexSearch(
    ids: Iterable<Scalar>,
    options:
      | Catalog
      | (Omit<IdSearchOptions, "indexCatalogs"> & {
          readonly column: string;
          readonly catalogIndex?: Location | Catalog;
        }),
  ): Catalog<Row> {
    if (options instanceof Catalog)
      return this.indexSearch(ids, {
        column: options.properties.hats_index_column ?? options.name,
        catalogIndex: options,
      });
    checkValue("the option column", options?.column, is.name);
    const { column, catalogIndex, ...rest } = options;
    return this.idSearch(
      { [column]: ids },
      catalogIndex === undefined ? rest : { ...rest, indexCatalogs: { [column]: catalogIndex } },
    );
  }

  /** A condition on base columns keeps rows. One on a nest keeps elements, and leaves a nest with none null. */
  query(expression: string, options: ExpressionOptions = {}): Catalog<Row> {
    return new Catalog(stepped(this.state, (scope) => queryStep(expression, withParams("query", scope, options))));
  }

  /** Sets columns or `nest.sub` sub-columns in order, each from an expression, one value, or a function of a batch of rows. */
  assign<Columns extends Readonly<Record<string, CatalogAssignment>>>(
    columns: Columns,
    options: ExpressionOptions = {},
  ): Catalog<Assigned<Row, keyof Columns & string>> {
    checkValue("the columns to assign", columns, is.record);
    withParams("assign", { columns: [] }, options);
    const assign = (state: CatalogState, [name, value]: [string, CatalogAssignment]): CatalogState =>
      typeof value === "function"
        ? assignedByFunction(state, name, value)
        : assigned(state, name, (scope) =>
            typeof value === "string"
              ? parseExpression(value, withParams("assign", scope, options)).code
              : constant(value),
          );
    return new Catalog(Object.entries(columns).reduce(assign, this.state));
  }

  /** These columns and `nest.sub` sub-columns. Without its coordinates, a catalog can no longer be searched or matched. */
  select<Name extends string>(columns: Name | readonly Name[]): Catalog<Selected<Row, Name>> {
    return new Catalog(selected(this.state, columns));
  }

  drop<Name extends string>(columns: Name | readonly Name[], options: DropOptions = {}): Catalog<Dropped<Row, Name>> {
    return new Catalog(dropped(this.state, columns, options));
  }

  rename(renaming: Renaming): Catalog {
    return new Catalog(withRenamed(this.state, renaming));
  }

  renameCatalog(name: string): Catalog<Row> {
    checkValue("the name", name, is.name);
    const { margin } = this.state;
    return new Catalog({
      ...this.state,
      name,
      margin: margin && { ...margin, name: `${name}_${Math.trunc(margin.thresholdArcsec)}arcs` },
    });
  }

  /** Packs list columns into a nest at the end. Takes their names, or the options that choose them. */
  nestLists(columns: Names | ListChoice = {}, options: Pick<ListChoice, "name"> = {}): Catalog {
    const isNames = typeof columns === "string" || Array.isArray(columns);
    return new Catalog(
      nestedLists(
        this.state,
        isNames ? { ...options, listColumns: listOf(columns as Names) } : { ...(columns as ListChoice), ...options },
      ),
    );
  }

  /** Drops rows or elements that have nulls, or with `nan` NaN too. */
  dropna(options: DropnaOptions = {}): Catalog<Row> {
    return new Catalog(withoutMissing(this.state, options));
  }

  /** Sorts inside each nest by `nest.sub` keys. */
  sortNestedValues(by: Names, options: SortOptions = {}): Catalog<Row> {
    return new Catalog(sortedInside(this.state, by, options));
  }

  /** Adds each light curve's best periods, as `period_0`, `period_s_to_n_0` and so on. */
  periods(options: PeriodOptions): Catalog {
    return new Catalog(keepingRows(this.state, ({ columns }) => periodsStep(columns, options)));
  }

  /** Adds 26 features of each light curve, as the `light-curve` package names and defines them. */
  features(options: FeatureOptions): Catalog {
    return new Catalog(keepingRows(this.state, ({ columns }) => featuresStep(columns, options)));
  }

  /** Adds a sub-column `phase`: how far through its row's period each time is, from 0 and below 1. */
  fold(options: FoldOptions): Catalog {
    return new Catalog(keepingRows(this.state, (scope) => foldStep(scope, options)));
  }

  /** Adds a nest of each light curve's weighted means in even bins of time. */
  binCurves(options: BinOptions): Catalog {
    return new Catalog(keepingRows(this.state, ({ columns }) => binsStep(columns, options)));
  }

  /** Keeps one of the rows, anywhere on the sky, that agree in some columns. Nulls agree, and so do NaNs. */
  dropDuplicates(options: DropDuplicatesOptions = {}): Catalog<Row> {
    return new Catalog(withoutDuplicates(this.state, options));
  }

  #asTable<Result>(use: (rows: ScopedTable) => Result): Result {
    return explainingUnloaded(this.state, () => use(scopedCatalog(this.state)));
  }

  /**
   * Groups the rows by columns or expressions. A null key makes a group too, and with no keys all the rows are one.
   *
   * @example
   * ```js
   * import { openCatalog } from "lsdb-ts";
   *
   * const gaia = await openCatalog("hats/gaia");
   * const bins = gaia.groupBy({ bin: "floor(g_mag)" }).agg({ n: "count()", typical: "median(dec)" });
   * (await bins.compute()).columns; // => ["bin", "n", "typical"]
   * ```
   */
  groupBy(keys: GroupKeys = [], options: ExpressionOptions = {}): LazyGroups {
    return this.#asTable((rows) => new LazyGroups(rows, keys, options));
  }

  /**
   * Sorts the rows, which then no longer go by position. Rows that tie keep their order.
   *
   * @example
   * ```js
   * import { openCatalog } from "lsdb-ts";
   *
   * const gaia = await openCatalog("hats/gaia");
   * const brightest = await gaia.sortValues("g_mag").head(10);
   * brightest.length; // => 10
   * ```
   */
  sortValues(by: Names, options: SortOptions = {}): LazyTable<Row> {
    return new LazyTable(this.#asTable((rows) => sortedBy(rows, by, options)));
  }

  /** Gives each distinct combination of the keys, null included, with its `count`. The commonest come first. */
  valueCounts(keys: GroupKeys): LazyTable {
    return new LazyTable(this.#asTable((rows) => countedTable(rows, keys)));
  }

  /** The distinct values of a column or an expression, other than null, in order of the first row that has each. */
  async unique(values: string, options: RunOptions = {}): Promise<Untyped[]> {
    return uniqueValues(scopedCatalog(this.state), values, options);
  }

  /** The count, mean, spread and exact quantiles of each numeric column and sub-column, as on a frame. */
  async describe(options: DescribeOptions & RunOptions = {}): Promise<NestedFrame> {
    return describeTable(scopedCatalog(this.state), options);
  }

  /** Counts the values of a column, a sub-column or an expression in bins, as NumPy does. */
  async histogram(values: string, options: HistogramOptions & RunOptions = {}): Promise<Histogram> {
    return histogramOf(scopedCatalog(this.state), values, options);
  }

  async histogram2d(x: string, y: string, options: Histogram2dOptions & RunOptions = {}): Promise<Histogram2d> {
    return histogram2dOf(scopedCatalog(this.state), x, y, options);
  }

  /** The HEALPix cells of an order that hold any row. */
  async moc(order: number | bigint, options: RunOptions = {}): Promise<CoverageMap> {
    return coverageOfRows(this.state.plan, order, options);
  }

  /** As on a frame, except that `meta` must give the outputs' types. */
  mapRows(
    func: (row: RowInputs<Row>, ...args: Untyped[]) => unknown,
    options: MapRowsOptions & { readonly rowContainer?: "dict" },
  ): Catalog;
  mapRows(func: ((...inputs: Untyped[]) => unknown) | FunctionReference, options: MapRowsOptions): Catalog;
  mapRows(func: RowFunction | FunctionReference, options: MapRowsOptions): Catalog {
    return new Catalog(mappedRows(this.state, func, options ?? {}));
  }

  /** {@link mapRows}, with each of the columns as an argument. */
  reduce<const Columns extends readonly string[]>(
    func: (...inputs: ArgumentInputs<Row, Columns>) => unknown,
    columns: Columns,
    options: Omit<MapRowsOptions, "columns" | "rowContainer">,
  ): Catalog;
  reduce(
    func: ((...inputs: Untyped[]) => unknown) | FunctionReference,
    columns: Names,
    options: Omit<MapRowsOptions, "columns" | "rowContainer">,
  ): Catalog;
  reduce(
    func: RowFunction | FunctionReference,
    columns: Names,
    options: Omit<MapRowsOptions, "columns" | "rowContainer">,
  ): Catalog {
    return this.mapRows(func, { ...options, columns, rowContainer: "args" });
  }

  /** Calls a function on each whole partition. It must leave positions as they are, and may be called more than once for a partition. */
  mapPartitions(func: PartitionFunction<Row> | FunctionReference, options: MapPartitionsOptions = {}): Catalog {
    return new Catalog(mappedPartitions(this.state, func, options));
  }

  /** Counts every partition's rows, to leave out those with none. */
  async pruneEmptyPartitions(options: RunOptions = {}): Promise<Catalog<Row>> {
    checkOptions("pruneEmptyPartitions", options, RUN_CHECKS);
    return new Catalog(withPartitions(this.state, [...(await countByPartition(this.state.plan, options)).keys()]));
  }

  /**
   * Pairs each row with its nearest rows of `other`, and adds their distance as `_dist_arcsec`.
   * No pair is missed at a partition's edge, with or without a margin, at any radius.
   */
  crossmatch(other: Catalog, options: CrossmatchOptions = {}): Catalog {
    stateOf(other, "the catalog to match with");
    return new Catalog(matchedBy<Catalog>(this, other, options));
  }

  /** One row for each of this catalog's, with its matches in a nest, nearest first. */
  crossmatchNested(other: Catalog, options: CrossmatchNestedOptions = {}): Catalog {
    return new Catalog(crossmatchedNested(this.state, stateOf(other, "the catalog to match with"), options));
  }

  /**
   * Lists every association of each row with rows of the other catalogs, and gives each its probability. `p_any` is the
   * chance that the row has a counterpart, and `p_i` the chance that this is the one if it has.
   *
   * @example
   * ```js
   * import { generateCatalog } from "lsdb-ts";
   *
   * const optical = await generateCatalog(2000, 1, { seed: 1, raRange: [10, 11], decRange: [0, 1] });
   * const xray = optical.query("a < 0.1").renameCatalog("xray");
   * const matches = xray.counterparts([optical], { radiusArcsec: 10, errors: [2, 0.1] });
   * await matches.query("match_flag == 1 and p_any > 0.9").count(); // => await xray.count()
   * ```
   */
  counterparts(others: Catalog | readonly Catalog[], options: CounterpartOptions): Catalog {
    const states = [others].flat().map((other) => stateOf(other, "each other catalog"));
    return new Catalog(withCounterparts([this.state, ...states], options));
  }

  /** On the result of {@link counterparts}: the density, completeness and priors that it uses for each other catalog. */
  async assumptions(options: RunOptions = {}): Promise<CounterpartAssumptions[]> {
    return assumptionsWithFrames(this.state, options);
  }

  /** On the result of {@link counterparts} or {@link crossmatch}: a table of cuts, with how often each passes by chance. */
  async falseMatchRates(options: FalseMatchOptions = {}): Promise<NestedFrame<FalseMatchRate>> {
    return falseMatchRates(this.state, options);
  }

  /** Adds each row's friends-of-friends group: the least `_healpix_29` in it, and how many rows it has. */
  group(options: GroupOptions = {}): Catalog {
    return new Catalog(grouped(this.state, options));
  }

  /** Pairs rows with equal keys. With a right margin or a distance it looks only that far past each partition; otherwise everywhere. */
  join(other: Catalog, options: CatalogJoinOptions): Catalog {
    const { through, ...keys } = options ?? {};
    return new Catalog(
      joined(this.state, stateOf(other, "the catalog to join"), through && stateOf(through, "through"), keys),
    );
  }

  /** {@link join}, with each row's matches in a nest. */
  joinNested(other: Catalog, options: CatalogJoinNestedOptions): Catalog {
    return new Catalog(joinedNested(this.state, stateOf(other, "the catalog to join"), options));
  }

  /** A relational join over the whole sky. */
  merge(other: Catalog, options: MergeOptions = {}): Catalog {
    return new Catalog(merged(this.state, stateOf(other, "the catalog to merge"), options));
  }

  /** Pairs each row with the one next to it in `_healpix_29`, within the right partition. Rows outside every right partition are left out. */
  mergeAsof(other: Catalog, options: MergeAsofOptions = {}): Catalog {
    return new Catalog(mergedAsof(this.state, stateOf(other, "the catalog to merge"), options));
  }

  /** Calls a function on each part of this catalog, with the map's partition that it lies in. */
  mergeMap(map: Catalog, func: MapFunction | FunctionReference, options: MergeMapOptions = {}): Catalog {
    return new Catalog(mergedWithMap(this.state, stateOf(map, "the map"), func, options));
  }

  /** The rows of all the catalogs. A column that one lacks is null there, and types widen where nothing is lost. */
  concat(other: Catalog, ...more: readonly Catalog[]): Catalog<Row> {
    const states = [other, ...more].map((catalog) => stateOf(catalog, "the catalog to add"));
    return new Catalog(states.reduce((left, right) => concatenatedWith(left, right), this.state));
  }

  /** Joins on the columns of an extension, by its name in the collection or the path of its properties file. */
  async loadExtension(nameOrPath: Location, options: LoadExtensionOptions = {}): Promise<Catalog> {
    return new Catalog(await withExtension(this.state, nameOrPath, options));
  }

  /** Every row, in memory. A result that would pass the memory limit is refused: iterate or write it. */
  async compute(options: RunOptions = {}): Promise<NestedFrame<Row>> {
    checkOptions("compute", options, RUN_CHECKS);
    return compute(this.state.plan, options);
  }

  /** The first rows, reading no more partitions than it takes to find them. */
  async head(n: number | bigint = 5, options: RunOptions = {}): Promise<NestedFrame<Row>> {
    return head(this.state.plan, checkedCount("head", n, options), options);
  }

  async tail(n: number | bigint = 5, options: RunOptions = {}): Promise<NestedFrame<Row>> {
    return tail(this.state.plan, checkedCount("tail", n, options), options);
  }

  /** Random rows of the partition at this position. */
  async sample(
    partitionId: number | bigint,
    n: number | bigint = 5,
    options: SampleOptions = {},
  ): Promise<NestedFrame<Row>> {
    const position = asNumber(partitionId);
    checkValue("the partition's position", position, is.integer(0, this.npartitions - 1));
    return sample(
      withPartitions(this.state, this.state.plan.partitions.slice(position, position + 1)).plan,
      asNumber(n),
      options,
    );
  }

  /** Random rows of the whole catalog. It counts the rows first. */
  async randomSample(n: number | bigint = 5, options: SampleOptions = {}): Promise<NestedFrame<Row>> {
    return sample(this.state.plan, asNumber(n), options);
  }

  /** Counts the rows, reading only the columns that decide which there are. */
  async count(options: RunOptions = {}): Promise<number> {
    checkOptions("count", options, RUN_CHECKS);
    return countRows(this.state.plan, options);
  }

  /** The rows in order, as frames of bounded size. Work goes no faster than they are taken. */
  batches(options: RunOptions = {}): AsyncGenerator<NestedFrame<Row>, void> {
    checkOptions("batches", options, RUN_CHECKS);
    return frames(this.state.plan, options);
  }

  [Symbol.asyncIterator](): AsyncGenerator<NestedFrame<Row>, void> {
    return this.batches();
  }

  /** By column or `nest.sub`, from the stored footers. */
  async aggregateColumnStatistics(options: StatisticsOptions<Cell> = {}): Promise<Record<string, ColumnStatistics>> {
    return aggregateStatistics(this.state, options);
  }

  /** One row for each partition: `Norder`, `Npix`, and columns such as `mag: max_value`. */
  async perPartitionStatistics(options: PartitionStatisticsOptions<Cell> = {}): Promise<NestedFrame> {
    return partitionStatistics(this.state, options);
  }

  /** The older name of {@link perPartitionStatistics}. */
  perPixelStatistics(options: PartitionStatisticsOptions<Cell> = {}): Promise<NestedFrame> {
    return this.perPartitionStatistics(options);
  }

  /** A rough size on disk in KiB, from the properties alone. */
  estSize(): number | undefined {
    return roughKibibytes(this.state);
  }

  /** From the stored footers. */
  async estimateSize(): Promise<SizeEstimate> {
    return estimateSize(this.state);
  }

  /** What running this would read and take, from the stored footers. */
  async estimateCost(options: RunOptions = {}): Promise<CostEstimate> {
    return estimateCost(this.state.plan, options);
  }

  /** Writes a HATS collection, which appears whole or not at all. */
  async writeCatalog(location: Location, options: WriteCatalogOptions = {}): Promise<WriteSummary> {
    return writeCatalog(this.state, location, options);
  }

  /** The older name of {@link writeCatalog}. */
  toHats(location: Location, options: WriteCatalogOptions = {}): Promise<WriteSummary> {
    return this.writeCatalog(location, options);
  }

  /** Streams the rows into one Parquet file, or for a path that ends in `/` one for each partition. Output appears whole or not at all. */
  async toParquet(location: Location, options: WriteFileOptions = {}): Promise<WriteSummary> {
    return writePlanFile("toParquet", this.state.plan, location, options, "parquet");
  }

  /** Streams the rows into one CSV file, which appears whole or not at all. Lists and nests become JSON. */
  async toCsv(location: Location, options: WriteCsvOptions = {}): Promise<WriteSummary> {
    return writePlanFile("toCsv", this.state.plan, location, options, "csv");
  }

  /** The steps that computing would take, with columns and filters pushed down to the scans. The wording may change. */
  explain(): string {
    return explainPlan(optimise(this.state.plan));
  }

  toString(): string {
    return summarise(this.state);
  }

  /** @internal What is inside can hold credentials. */
  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}

warnOfSurplusArguments(Catalog.prototype, {
  estimateSize: 0,
  estSize: 0,
  explain: 0,
  getHealpixPixels: 0,
  getOrderedHealpixPixels: 0,
  getPartition: 2,
  rename: 1,
  renameCatalog: 1,
  select: 1,
  toString: 0,
  valueCounts: 1,
});
