import type { ByteSource } from "./bytes.js";
import type { Column } from "./columns.js";
import type { Batch, Kernels } from "./kernels.js";
import { drain, transferBuffer } from "./output.js";
import { readBatches, readDescription } from "./reader.js";

export interface ParquetDescription {
  readonly columns: readonly Column[];
  /** The columns, with structs of lists left as structs. */
  readonly unnested: readonly Column[];
  readonly rows: number;
  readonly metadata: Readonly<Record<string, string>>;
  /** The rows of each row group, and for a `_metadata` file the path of the file that holds it. */
  readonly groups: readonly (readonly [rows: number, path: string | null])[];
  /** The statistics of each row group, if they were asked for. */
  readonly statistics: readonly (readonly ChunkStatistics[])[];
}

export interface ChunkStatistics {
  /** The name of a column, or `nest.sub`. */
  readonly name: string;
  /** The least and greatest value, as text. */
  readonly bounds: readonly [string, string] | null;
  readonly nullCount: number | null;
  readonly rowCount: number;
  readonly diskBytes: number;
  readonly memoryBytes: number;
}

/** A condition on the columns `min` and `max` that proves a row group holds no wanted row. */
export interface SkipRule {
  readonly column: string;
  readonly code: readonly object[];
}

export interface ParquetScan {
  readonly columns: readonly Column[];
  readonly batchBytes: number;
  readonly skip?: readonly SkipRule[];
  /** A condition that the caller will apply, with the columns that it reads. Rows that fail it may be left out. */
  readonly screen?: { readonly columns: readonly Column[]; readonly code: readonly object[] };
  /** If this is set, only the row groups that start in the span are read. */
  readonly rows?: readonly [first: number, end: number];
  readonly sky?: {
    readonly coordinates?: { readonly ra: string; readonly dec: string };
    readonly index?: readonly [column: string, order: number];
    readonly partition?: readonly [order: number, pixel: number];
    readonly checkPositions: boolean;
  };
}

export interface ParquetWriting {
  readonly columns: readonly Column[];
  readonly compression: "zstd" | "snappy" | "none";
  readonly compressionLevel: number;
  readonly listStruct?: boolean;
  readonly rowGroupRows?: number;
  /** The most bytes in a row group, which is held, encoded, until it is complete. The default is 64 MiB. */
  readonly rowGroupBytes?: number;
  /** A column by which the rows ascend. */
  readonly sortedBy?: string;
  readonly metadata?: Readonly<Record<string, string>>;
}

export function describeParquet(
  wasm: Kernels,
  source: ByteSource,
  withStatistics = false,
): Promise<ParquetDescription> {
  return readDescription(wasm, source, () => wasm.Reader.describeParquet(source.size, withStatistics));
}

/** Yields the file's rows in stored order, or just those whose spatial index is in `ranges`. */
export function scanParquet(
  wasm: Kernels,
  source: ByteSource,
  scan: ParquetScan,
  ranges?: readonly bigint[],
): AsyncGenerator<Batch, void> {
  return readBatches(wasm, source, () =>
    wasm.Reader.scanParquet(source.size, JSON.stringify(scan), ranges && BigUint64Array.from(ranges)),
  );
}

/**
 * A Parquet file of the batches, which are freed. A chunk holds only until the next is asked for.
 * The last ends with the whole footer.
 */
export async function* encodeParquet(
  wasm: Kernels,
  writing: ParquetWriting,
  batches: AsyncIterable<Batch> | Iterable<Batch>,
): AsyncGenerator<Uint8Array> {
  using writer = new wasm.ParquetWriter(JSON.stringify(writing));
  const through = transferBuffer();
  for await (using batch of batches) yield* drain(writer.write(batch), through);
  yield* drain(writer.flush(), through);
  yield writer.finish();
}
