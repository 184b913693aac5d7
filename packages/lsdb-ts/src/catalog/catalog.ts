import type { NestedFrame } from "@lsdb-ts/nested";
import type { Location } from "@lsdb-ts/wasm";
import { checkOptions, checkValue, is, namesOf, subColumns, typeName } from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import type { HealpixPixel } from "../sky/pixel.js";
import { type CrossmatchOptions, crossmatchState } from "./crossmatch.js";
import { compute, countRows, frames, head } from "./results.js";
import type { CatalogState } from "./state.js";
import { summarise } from "./summary.js";
import { type WriteCatalogOptions, type WriteSummary, writeCatalog } from "./write-catalog.js";
import { type WriteCsvOptions, type WriteFileOptions, writeCsv, writeParquet } from "./write-file.js";

/** A table partitioned on the sky. It is lazy and immutable: only the `async` methods read rows. */
export class Catalog {
  /** @internal */
  readonly state: CatalogState;

  /** @internal */
  constructor(state: CatalogState) {
    this.state = state;
  }

  get name(): string {
    return this.state.name;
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

  /** Each column's type, spelled as in Python. */
  get dtypes(): Record<string, string> {
    return Object.fromEntries(this.state.plan.columns.map(({ name, type }) => [name, typeName(type)]));
  }

  get raColumn(): string | undefined {
    return this.state.plan.coordinates?.ra;
  }

  get decColumn(): string | undefined {
    return this.state.plan.coordinates?.dec;
  }

  /** The width of the attached margin in arcseconds, if there is one. */
  get marginThreshold(): number | undefined {
    return this.state.margin?.thresholdArcsec;
  }

  get npartitions(): number {
    return this.state.plan.partitions.length;
  }

  /** The partitions, in the order that their rows come. */
  getHealpixPixels(): HealpixPixel[] {
    return this.state.plan.partitions.map(({ order, pixel }) => ({ order, pixel }));
  }

  /**
   * Pairs each row with its nearest rows of `other`, and adds their distance as `_dist_arcsec`.
   * No pair is missed at a partition's edge, with or without a margin, at any radius.
   */
  crossmatch(other: Catalog, options: CrossmatchOptions = {}): Catalog {
    checkValue(
      "the catalog to match with",
      other,
      is.custom("a Catalog", (value) => value instanceof Catalog),
    );
    return new Catalog(crossmatchState(this.state, other.state, options));
  }

  /** Every row, in memory. For a result that may not fit, iterate or write it. */
  async compute(options: RunOptions = {}): Promise<NestedFrame> {
    checkOptions("compute", options, RUN_CHECKS);
    return compute(this.state.plan, options);
  }

  /** The first rows, reading no more partitions than it takes to find them. */
  async head(n = 5, options: RunOptions = {}): Promise<NestedFrame> {
    checkValue("the number of rows", n, is.integer(0));
    checkOptions("head", options, RUN_CHECKS);
    return head(this.state.plan, n, options);
  }

  /** Counts the rows, reading only the columns that decide which there are. */
  async count(options: RunOptions = {}): Promise<number> {
    checkOptions("count", options, RUN_CHECKS);
    return countRows(this.state.plan, options);
  }

  /** The rows in order, as frames of bounded size. Work goes no faster than they are taken. */
  batches(options: RunOptions = {}): AsyncGenerator<NestedFrame, void> {
    checkOptions("batches", options, RUN_CHECKS);
    return frames(this.state.plan, options);
  }

  [Symbol.asyncIterator](): AsyncGenerator<NestedFrame, void> {
    return this.batches();
  }

  /** Writes a HATS collection, which appears whole or not at all. */
  async writeCatalog(location: Location, options: WriteCatalogOptions = {}): Promise<WriteSummary> {
    return writeCatalog(this.state, location, options);
  }

  /** Streams the rows into one Parquet file, which appears whole or not at all. */
  async toParquet(location: Location, options: WriteFileOptions = {}): Promise<WriteSummary> {
    return writeParquet(this.state.plan, location, options);
  }

  /** Streams the rows into one CSV file, which appears whole or not at all. Lists and nests become JSON. */
  async toCsv(location: Location, options: WriteCsvOptions = {}): Promise<WriteSummary> {
    return writeCsv(this.state.plan, location, options);
  }

  toString(): string {
    return summarise(this.state);
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}
