import type { StorageChoice } from "@lsdb-ts/store";
import { NestedFrame } from "./frame.js";
import { readIpcState } from "./io/arrow.js";
import { type ReadParquetOptions, readParquetState, type Source } from "./io/parquet.js";
import type { NestingOptions } from "./operations/create.js";
import type { Untyped } from "./row-types.js";

/**
 * Reads a Parquet file, a folder of them, or several. A list of structs or a struct of lists is a nest.
 *
 * @example
 * ```js
 * import { generateData, readParquet } from "@lsdb-ts/nested";
 *
 * await generateData(10, 100).toParquet("curves.parquet");
 * const curves = await readParquet("curves.parquet", { columns: ["a", "nested.flux"] });
 * curves.getSubcolumns(); // => ["nested.flux"]
 * ```
 */
export async function readParquet<Row = Untyped>(
  source: Source | readonly Source[],
  options: ReadParquetOptions = {},
): Promise<NestedFrame<Row>> {
  return new NestedFrame(await readParquetState(source, options));
}

/** Reads an Arrow IPC file or stream, Feather included. */
export async function readIpc<Row = Untyped>(
  source: Source,
  options: NestingOptions & StorageChoice = {},
): Promise<NestedFrame<Row>> {
  return new NestedFrame(await readIpcState(source, options));
}
