import { STORAGE_CHECKS, type StorageChoice } from "@lsdb-ts/store";
import { is, type OptionChecks } from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../../engine/run-options.js";

export interface CatalogLayoutOptions extends RunOptions, StorageChoice {
  /** By default the catalog's own name. */
  readonly catalogName?: string;
  /** Replaces a catalog that is already there, once the new one is whole. Never replaces anything else. */
  readonly overwrite?: boolean;
  /** Keeps the finished partitions if the run fails, and takes them up again if nothing has changed. */
  readonly resume?: boolean;
  /** By default true: a result with no rows is an error and writes nothing. */
  readonly errorIfEmpty?: boolean;
  /** By default "zstd". */
  readonly compression?: "zstd" | "snappy" | "none";
  /** For zstd. By default 1: higher levels are far slower and barely shrink noisy measurements. */
  readonly compressionLevel?: number;
  /** The most rows in a Parquet row group. By default 1,048,576. */
  readonly rowGroupRows?: number;
  /** What follows `Npix=…` in a leaf's name. By default ".parquet"; "/" makes each leaf a folder. */
  readonly npixSuffix?: string;
  /** Keeps the source's title, authors, references and the like. */
  readonly inheritProvenance?: boolean;
  readonly addlHatsProperties?: Readonly<Record<string, string | number>>;
  /** These three are on by default. */
  readonly shouldWriteSkymap?: boolean;
  readonly createParquetMetadata?: boolean;
  readonly createPerPartitionStatistics?: boolean;
  /** Coarser sky maps to write as well. */
  readonly skymapAltOrders?: readonly number[];
  /** `data_thumbnail.parquet`, with the first row of each partition. */
  readonly createThumbnail?: boolean;
  /** A `README.md` that describes the catalog. */
  readonly createSummary?: boolean;
}

export interface WriteCatalogOptions extends CatalogLayoutOptions {
  /** False writes the bare table, with no margin. By default true. */
  readonly asCollection?: boolean;
  /** What opening the result loads unless told otherwise. */
  readonly defaultColumns?: readonly string[];
  /** The width of the margin to build, in arcseconds, or `null` for none. By default, that of the catalog's own. */
  readonly marginThreshold?: number | null;
}

export interface WriteSummary {
  readonly rows: number;
}

export const TABLE_CHECKS: OptionChecks<CatalogLayoutOptions> = {
  ...RUN_CHECKS,
  ...STORAGE_CHECKS,
  catalogName: is.name,
  overwrite: is.flag,
  resume: is.flag,
  errorIfEmpty: is.flag,
  compression: is.oneOf("zstd", "snappy", "none"),
  compressionLevel: is.integer(1, 22),
  rowGroupRows: is.integer(1, 2 ** 31 - 1),
  npixSuffix: is.custom(
    '"/" or an extension such as ".parquet"',
    (value) => typeof value === "string" && /^(\/|\.[\w.-]+)$/.test(value),
  ),
  inheritProvenance: is.flag,
  addlHatsProperties: is.record,
  shouldWriteSkymap: is.flag,
  createParquetMetadata: is.flag,
  createPerPartitionStatistics: is.flag,
  skymapAltOrders: is.custom(
    "a list of orders from 0 to 8",
    (value) => Array.isArray(value) && value.every(is.integer(0, 8).test),
  ),
  createThumbnail: is.flag,
  createSummary: is.flag,
};

export const CATALOG_CHECKS: OptionChecks<WriteCatalogOptions> = {
  ...TABLE_CHECKS,
  asCollection: is.flag,
  defaultColumns: is.names,
  marginThreshold: is.either(is.nonNegative, is.oneOf(null)),
};
