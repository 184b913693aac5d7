export { type Location, type MemoryFolder, memoryFolder, type StorageOptions } from "@lsdb-ts/store";
export { ArgumentError, DataError, type ErrorCode, LsdbError, StoreError } from "@lsdb-ts/wasm";
export type { Value } from "./block/cells.js";
export type { Scalar } from "./expression/program.js";
export { type Assignment, type Cell, type FrameGroups, type NestAccessor, NestedFrame, Series } from "./frame.js";
export { type GenerateDataOptions, generateData, type LayerSizes } from "./generate.js";
export type { ToArrowOptions } from "./io/arrow.js";
export type { ReadParquetOptions, WriteParquetOptions } from "./io/parquet.js";
export type { PrintOptions } from "./io/print.js";
export type { CountNestedOptions, SplitOptions } from "./operations/categories.js";
export type { JoinNestedOptions, JoinOptions } from "./operations/combine.js";
export type { CreateOptions, NestingOptions } from "./operations/create.js";
export {
  type FalseAlarmOptions,
  falseAlarmLevel,
  falseAlarmProbability,
  type LombScargleOptions,
  lombScargle,
  type Periodogram,
} from "./operations/lomb-scargle.js";
export type { MapRowsOptions, RowFunction, RowInput } from "./operations/map-rows.js";
export type { FromFlatOptions } from "./operations/nesting.js";
export type { IndexChoice } from "./operations/state.js";
export { readIpc, readParquet } from "./read.js";
export type { RowInputs } from "./row-types.js";
export type { ExpressionOptions, ListChoice, SortOptions } from "./steps/builders.js";
export type { BinOptions, FeatureOptions, FoldOptions } from "./steps/curves.js";
export type { DescribeOptions, ExtremeOptions } from "./steps/description.js";
export type { Filter, Filters } from "./steps/filters.js";
export type { DropDuplicatesOptions, GroupKeys } from "./steps/grouping.js";
export type { Histogram, Histogram2d, Histogram2dOptions, HistogramOptions } from "./steps/histogram.js";
export type { DropnaOptions, MissingOptions } from "./steps/missing.js";
export type { DropOptions, Renaming } from "./steps/naming.js";
export type { FrequencyRange, PeriodOptions } from "./steps/periods.js";
