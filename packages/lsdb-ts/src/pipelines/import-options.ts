import { checkOptions, failure, is, type OptionChecks } from "@lsdb-ts/wasm";
import { POSITION_CHECKS, type PositionOptions } from "../formats/meaning/position.js";
import { READ_CHECKS, type ReadOptions } from "../formats/read-options.js";
import { DEEPEST_PARTITION_ORDER } from "../sky/pixel.js";
import { isMarginWidth } from "./build-margin.js";
import { INDEX_CHECKS, type IndexChoices } from "./index-table.js";
import { PIPELINE_CHECKS, type PipelineOptions } from "./pipeline.js";

export interface ImportOptions extends PipelineOptions, ReadOptions, PositionOptions {
  /** By default "object", or the type of the catalog that is being imported. */
  readonly catalogType?: "object" | "source" | "map";
  /** The columns to keep besides the coordinates. By default all. */
  readonly columns?: readonly string[];
  /** What opening the result loads unless told otherwise. */
  readonly defaultColumns?: readonly string[];
  /** Columns, such as an id, that order rows at one position. Otherwise they keep the order of the input. */
  readonly sortColumns?: readonly string[];
  /** Takes positions from the input's own `_healpix_29`. If it has no coordinates, `ra` and `dec` are added. */
  readonly useHealpix29?: boolean;
  /** The most rows in a partition. By default 1,000,000. */
  readonly pixelThreshold?: number;
  /** Instead: the most bytes that a partition takes in memory. */
  readonly bytePixelThreshold?: number;
  /** Partitions are between these orders: by default 0 and 10. */
  readonly lowestHealpixOrder?: number;
  readonly highestHealpixOrder?: number;
  /** Instead: every partition has this order, however many rows it holds. */
  readonly constantHealpixOrder?: number;
  /** By default true: a cell whose rows all lie in one of its quarters is split. */
  readonly dropEmptySiblings?: boolean;
  /** @internal For `convertCatalog`. */
  readonly keepPartitions?: boolean;
  /** Makes it an error for the catalog to have any other number of rows. */
  readonly expectedTotalRows?: number;
  /** Widths in arcseconds. The first is the default margin. */
  readonly margins?: readonly number[];
  /** Columns to index, each a name or the options of an index. */
  readonly indexes?: readonly (string | IndexChoices)[];
  /** False writes the bare table, with no margins or indexes. By default true. */
  readonly asCollection?: boolean;
}

export const isOrder = is.integer(0, DEEPEST_PARTITION_ORDER);

const CHECKS: OptionChecks<ImportOptions> = {
  ...PIPELINE_CHECKS,
  ...READ_CHECKS,
  catalogType: is.oneOf("object", "source", "map"),
  ...POSITION_CHECKS,
  columns: is.names,
  defaultColumns: is.names,
  sortColumns: is.names,
  useHealpix29: is.flag,
  pixelThreshold: is.integer(1),
  bytePixelThreshold: is.integer(1),
  lowestHealpixOrder: isOrder,
  highestHealpixOrder: isOrder,
  constantHealpixOrder: isOrder,
  dropEmptySiblings: is.flag,
  keepPartitions: is.flag,
  expectedTotalRows: is.integer(0),
  margins: is.custom(
    `a list, each ${isMarginWidth.expected}`,
    (value) => Array.isArray(value) && value.every(isMarginWidth.test),
  ),
  indexes: is.custom(
    "a list of columns, or of index options",
    (value) => Array.isArray(value) && value.every(is.either(is.name, is.record).test),
  ),
  asCollection: is.flag,
};

export function checkImportOptions(call: string, options: ImportOptions): void {
  checkOptions(call, options, CHECKS);
  const {
    lowestHealpixOrder = 0,
    highestHealpixOrder = Math.max(10, lowestHealpixOrder),
    margins = [],
    indexes = [],
  } = options;
  for (const index of indexes) if (typeof index !== "string") checkOptions("an index", index, INDEX_CHECKS);
  const rules = (["pixelThreshold", "bytePixelThreshold", "constantHealpixOrder", "keepPartitions"] as const).filter(
    (key) => options[key] !== undefined && options[key] !== false,
  );
  if (rules.length > 1) throw failure("INVALID_ARGUMENT", `give ${rules[0]} or ${rules[1]}, not both`);
  if (lowestHealpixOrder > highestHealpixOrder)
    throw failure("INVALID_ARGUMENT", "the lowest order must not be above the highest");
  if ((options.asCollection === false || options.catalogType === "map") && margins.length + indexes.length > 0)
    throw failure("INVALID_ARGUMENT", "only a collection of objects or sources can hold margins and indexes");
}
