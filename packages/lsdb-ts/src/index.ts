export * from "@lsdb-ts/nested";
export {
  type CrossmatchPairs,
  KdTreeCrossmatch,
} from "./catalog/algorithms.js";
export {
  Catalog,
  type CatalogJoinOptions,
  type CrossmatchAlgorithm,
  type CrossmatchArgs,
  type CrossmatchOptions,
  type IdSearchOptions,
} from "./catalog/catalog.js";
export type { CounterpartAssumptions, CounterpartOptions } from "./catalog/counterparts.js";
export { CoverageMap } from "./catalog/coverage-map.js";
export type { CrossmatchNestedOptions, GroupOptions, ProperMotion } from "./catalog/crossmatch.js";
export type { CostEstimate } from "./catalog/estimate.js";
export type { LoadExtensionOptions } from "./catalog/extensions.js";
export type { FalseMatchOptions, FalseMatchRate } from "./catalog/false-matches.js";
export {
  crossmatch,
  type FrameCrossmatchOptions,
  type FromDataframeOptions,
  fromDataframe,
  type GenerateCatalogOptions,
  generateCatalog,
} from "./catalog/from-frame.js";
export type { FunctionReference, MapPartitionsOptions, MergeMapOptions } from "./catalog/functions.js";
export type { CatalogJoinNestedOptions, MergeAsofOptions, MergeOptions } from "./catalog/joins.js";
export { lsd2 } from "./catalog/lsd2.js";
export { openCatalog, readHats } from "./catalog/open.js";
export type { OpenOptions } from "./catalog/open-state.js";
export type { HatsProperties } from "./catalog/own-properties.js";
export type { PositionError } from "./catalog/position-errors.js";
export type { ColumnPrior } from "./catalog/priors.js";
export {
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
} from "./catalog/searches.js";
export type { PartitionStatisticsOptions, SizeEstimate, StatisticsOptions } from "./catalog/statistics.js";
export {
  CatalogStream,
  type CatalogStreamOptions,
  InfiniteStream,
  type InfiniteStreamOptions,
} from "./catalog/streams.js";
export { type ReadTableOptions, readTable, writeTable } from "./catalog/table-io.js";
export type { LazyGroups, LazyTable } from "./catalog/tables/lazy-table.js";
export { type ToAssociationOptions, toAssociation } from "./catalog/write/association.js";
export type { WriteCsvOptions, WriteFileOptions, WriteTableOptions } from "./catalog/write/file.js";
export type { WriteCatalogOptions, WriteSummary } from "./catalog/write/options.js";
export { daskExecutor } from "./cluster/dask.js";
export type { DaskOptions } from "./cluster/options.js";
export type { Executor } from "./engine/executors/executor.js";
export { inlineExecutor } from "./engine/executors/inline.js";
export { type WorkerPoolOptions, workerPool } from "./engine/executors/pool.js";
export type { Progress, RunOptions, StageReport } from "./engine/run-options.js";
export type { ColumnStatistics } from "./hats/statistics.js";
export { buildIndex, type IndexOptions } from "./pipelines/build-index.js";
export { buildMargin, type MarginOptions } from "./pipelines/build-margin.js";
export { type AddMarginOptions, addIndex, addMargin } from "./pipelines/collection.js";
export { buildHips, checkHipsConfig, type HipsOptions, type HipsSummary } from "./pipelines/hips/build.js";
export type { HipsConfig } from "./pipelines/hips/config.js";
export { convertCatalog, type ImportSummary, importCatalog } from "./pipelines/import.js";
export type { ImportOptions } from "./pipelines/import-options.js";
export { type CombineRedshiftsOptions, combineRedshifts, type RedshiftSummary } from "./pipelines/redshifts/combine.js";
export type { RedshiftConfig } from "./pipelines/redshifts/config.js";
export type { RedshiftRules } from "./pipelines/redshifts/rule-types.js";
export { type Verification, type VerifyOptions, verifyCatalog } from "./pipelines/verify/verify.js";
export * from "./plot/index.js";
export type { HealpixPixel } from "./sky/pixel.js";
export { VERSION } from "./version.js";
