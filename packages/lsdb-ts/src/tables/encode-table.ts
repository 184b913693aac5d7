// Turns batches into a file of any format that can be written.
import {
  type Batch,
  batchFromIpc,
  type Column,
  encodeParquet,
  explain,
  failure,
  type Kernels,
  namesOf,
} from "@lsdb-ts/wasm";
import { lostInBareText } from "./meaning/position.js";
import { Spool } from "./spool.js";
import type { Format } from "./table-file.js";

const EXTENSIONS: Readonly<Record<Format, RegExp>> = {
  csv: /\.csv$/i,
  parquet: /\.(parquet|parq|pq)$/i,
  fits: /\.(fits?|fts)$/i,
  votable: /\.(vot|votable|xml)$/i,
  hdf5: /\.(hdf5|h5)$/i,
  arrow: /\.(arrow|feather)$/i,
};

export const FORMATS = Object.keys(EXTENSIONS) as Format[];
export const WRITTEN_EXTENSIONS = ".csv, .parquet, .fits, .vot, .hdf5 or .arrow";

/** Nothing for a name that suits a folder. */
export function formatNamed(path: string): Format | undefined {
  const unwritten = /\.(tsv|ecsv|txt|dat|json|xlsx?|gz|zip)$/i.exec(path)?.[0];
  if (unwritten)
    throw failure("INVALID_ARGUMENT", `${unwritten} files cannot be written; use ${WRITTEN_EXTENSIONS}`, {
      file: path,
    });
  return FORMATS.find((format) => EXTENSIONS[format].test(path));
}

export interface Encoding {
  readonly format: Format;
  readonly columns: readonly Column[];
  readonly guardFormulas: boolean;
  warn(message: string): void;
}

type Batches = AsyncIterable<Batch> | Iterable<Batch>;

export function warnOfGuards(cells: number, warn: (message: string) => void): void {
  if (cells === 0) return;
  const advice = "to write them unchanged, pass --no-guard-formulas or set guardFormulas to false";
  warn(
    `an apostrophe was put before ${cells} text ${cells === 1 ? "value" : "values"} that a spreadsheet would run as a formula; ${advice}`,
  );
}

async function* encodeCsv(
  wasm: Kernels,
  { columns, guardFormulas, warn }: Encoding,
  batches: Batches,
): AsyncGenerator<Uint8Array> {
  const loss = lostInBareText(columns);
  if (loss) warn(loss);
  using writer = new wasm.CsvWriter(guardFormulas);
  // Held back until there are rows, so that a job that fails at once prints nothing.
  const waiting = [writer.header(namesOf(columns))];
  for await (using batch of batches) yield* [...waiting.splice(0), writer.rows(batch)];
  yield* waiting;
  warnOfGuards(writer.takeGuardedCells(), warn);
}

async function* encodeArrow(wasm: Kernels, { columns }: Encoding, batches: Batches): AsyncGenerator<Uint8Array> {
  using encoder = wasm.TableEncoder.arrow(JSON.stringify(columns));
  yield encoder.start();
  for await (using batch of batches) yield encoder.rows(batch);
  yield encoder.finish();
}

/** These formats must know the count and the widest of the rows before the first, so the rows wait in a spool. */
async function* encodeFlat(
  wasm: Kernels,
  { format, columns, warn }: Encoding,
  batches: Batches,
): AsyncGenerator<Uint8Array> {
  using profile = new wasm.TableProfile(JSON.stringify(columns));
  await using spool = new Spool();
  const ends = [0];
  for await (using batch of batches) {
    using flat = profile.add(batch);
    await spool.append(flat.toIpc());
    ends.push(spool.size);
  }
  const { columns: profiles } = JSON.parse(profile.describe()) as { columns: { column: Column; longest: number }[] };
  // One long text makes every row of a FITS or HDF5 file wide.
  const padding = profiles.reduce((total, { column, longest }) => total + (column.type === "Utf8" ? longest : 0), 1);
  const step = Math.ceil(2 ** 25 / padding);
  async function* replay(): AsyncGenerator<Batch> {
    for (const [at, end] of ends.slice(1).entries()) {
      using whole = batchFromIpc(wasm, [await spool.read(ends[at] ?? 0, end)]);
      for (let start = 0; start < whole.rows; start += step) yield whole.slice(start, start + step);
    }
  }
  if (format === "hdf5")
    return yield* (await import("./hdf5/write.js")).encodeHdf5(wasm, profile.describe(), replay(), warn);
  using encoder = format === "fits" ? wasm.TableEncoder.fits(profile) : wasm.TableEncoder.votable(profile);
  yield encoder.start();
  for await (using flat of replay()) yield encoder.rows(flat);
  if (encoder.hasHeap) for await (using flat of replay()) yield encoder.heap(flat);
  yield encoder.finish();
  for (const message of encoder.warnings()) warn(message);
}

/** Frees the batches. */
export async function* encodeTable(wasm: Kernels, encoding: Encoding, batches: Batches): AsyncGenerator<Uint8Array> {
  const { format, columns } = encoding;
  try {
    if (format === "parquet")
      yield* encodeParquet(wasm, { columns, compression: "zstd", compressionLevel: 1 }, batches);
    else yield* (format === "csv" ? encodeCsv : format === "arrow" ? encodeArrow : encodeFlat)(wasm, encoding, batches);
  } catch (error) {
    throw explain(error);
  }
}
