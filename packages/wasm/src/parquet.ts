import type { Bindings } from "../pkg/kernels.js";
import type { ByteSource } from "./bytes.js";
import type { Column } from "./columns.js";
import { type Batch, explain, type Kernels } from "./kernels.js";

export interface ParquetDescription {
  readonly columns: readonly Column[];
  /** The same, but with structs of lists left as structs. */
  readonly unnested: readonly Column[];
  readonly rows: number;
  readonly metadata: Readonly<Record<string, string>>;
  /** The files that a `_metadata` file points to. */
  readonly paths: readonly string[];
  /** For each row group, if they were asked for. */
  readonly statistics: readonly (readonly ChunkStatistics[])[];
}

export interface ChunkStatistics {
  /** A column, or `nest.sub`. */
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
  readonly metadata?: Readonly<Record<string, string>>;
}

/** Fetches what the reader asks for until it has something to take, or has ended. */
async function advance(wasm: Kernels, reader: Bindings.Reader, source: ByteSource): Promise<void> {
  for (let bounds = reader.step(); bounds.length > 0; bounds = reader.step()) {
    const ranges = Array.from(
      { length: bounds.length / 2 },
      (_, at) => [bounds[2 * at] ?? 0, bounds[2 * at + 1] ?? 0] as const,
    );
    const fetched = source.readInto ? [] : await Promise.all(ranges.map(([start, end]) => source.read(start, end)));
    for (const [at, [start, end]] of ranges.entries()) {
      const input = new wasm.Input(end - start);
      try {
        if (source.readInto) source.readInto(input.view(), start);
        else input.view().set(fetched[at] ?? []);
      } finally {
        reader.supply(input);
      }
    }
  }
}

export async function describeParquet(
  wasm: Kernels,
  source: ByteSource,
  withStatistics = false,
): Promise<ParquetDescription> {
  try {
    using reader = wasm.Reader.describeParquet(source.size, withStatistics);
    await advance(wasm, reader, source);
    return JSON.parse(reader.takeDescription()) as ParquetDescription;
  } catch (error) {
    throw explain(error, source.name);
  }
}

/** The file's rows in stored order, or just those whose spatial index is in `ranges`. */
export async function* scanParquet(
  wasm: Kernels,
  source: ByteSource,
  scan: ParquetScan,
  ranges?: readonly bigint[],
): AsyncGenerator<Batch> {
  try {
    using reader = wasm.Reader.scanParquet(source.size, JSON.stringify(scan), ranges && BigUint64Array.from(ranges));
    for (;;) {
      await advance(wasm, reader, source);
      const batch = reader.takeBatch();
      if (!batch) return;
      yield batch;
    }
  } catch (error) {
    throw explain(error, source.name);
  }
}

/** A Parquet file of the batches, which are freed. The last chunk ends with the whole footer. */
export async function* encodeParquet(
  wasm: Kernels,
  writing: ParquetWriting,
  batches: AsyncIterable<Batch> | Iterable<Batch>,
): AsyncGenerator<Uint8Array> {
  using writer = new wasm.ParquetWriter(JSON.stringify(writing));
  for await (using batch of batches) yield writer.write(batch);
  yield writer.finish();
}
