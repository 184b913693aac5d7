export {
  ArgumentError,
  DataError,
  type ErrorCode,
  type Location,
  LsdbError,
  type MemoryFolder,
  memoryFolder,
  type StorageOptions,
  StoreError,
} from "@lsdb-ts/wasm";
export type { Value } from "./block/cells.js";
export type { Scalar } from "./expression/program.js";
export { type Assignment, NestedFrame } from "./frame.js";
export { type GenerateDataOptions, generateData, type LayerSizes } from "./generate.js";
export type { ToArrowOptions } from "./io/arrow.js";
export type { ReadParquetOptions, WriteParquetOptions } from "./io/parquet.js";
export type { PrintOptions } from "./io/print.js";
export type { NestAccessor } from "./nest-accessor.js";
export type { CountNestedOptions, SplitOptions } from "./operations/categories.js";
export type { JoinNestedOptions, JoinOptions } from "./operations/combine.js";
export type { CreateOptions, NestingOptions } from "./operations/create.js";
export { type LombScargleOptions, lombScargle, type Periodogram } from "./operations/lomb-scargle.js";
export type { MapRowsOptions, RowFunction, RowInput } from "./operations/map-rows.js";
export type { FromFlatOptions } from "./operations/nesting.js";
export type { IndexChoice } from "./operations/state.js";
export type { DescribeOptions, ExtremeOptions } from "./operations/summaries.js";
export { readIpc, readParquet } from "./read.js";
export { type Cell, Series } from "./series.js";
export type { ExpressionOptions, ListChoice, SortOptions } from "./steps/builders.js";
export type { Filter, Filters } from "./steps/filters.js";
export type { DropnaOptions, MissingOptions } from "./steps/missing.js";
export type { DropOptions, Renaming } from "./steps/naming.js";
export type { FrequencyRange, PeriodOptions } from "./steps/periods.js";
