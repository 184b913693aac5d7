// The list of table formats: how each is recognised, read and written.

import { failure } from "@lsdb-ts/wasm";
import { arrow, fits, parquet } from "./readers/binary.js";
import { csv } from "./readers/csv.js";
import { json } from "./readers/json.js";
import { votable } from "./readers/votable.js";
import type { Format, FormatReader, ReadFormat } from "./table-file.js";
import { arrowWriter } from "./writers/arrow.js";
import { csvWriter } from "./writers/csv.js";
import { fitsWriter, hdf5Writer, votableWriter } from "./writers/flat.js";
import { parquetWriter } from "./writers/parquet.js";
import type { FormatWriter } from "./writers/writer.js";

interface TableFormat {
  /** How its files start, with each byte as one character. */
  readonly magic?: RegExp;
  /** For a format in text of any encoding, how that text starts. */
  readonly opening?: RegExp;
  reader(): FormatReader | Promise<FormatReader>;
}

interface WrittenFormat extends TableFormat {
  /** The endings of the names that ask for it. The first is the usual one. */
  readonly extensions: readonly string[];
  readonly writer: FormatWriter;
}

/** A file that nothing else claims is read as delimited or fixed-width text. */
const WRITTEN: Readonly<Record<Format, WrittenFormat>> = {
  csv: { extensions: ["csv"], reader: () => csv, writer: csvWriter },
  parquet: { magic: /^PAR1/, extensions: ["parquet", "parq", "pq"], reader: () => parquet, writer: parquetWriter },
  fits: { magic: /^SIMPLE {2}=/, extensions: ["fits", "fit", "fts"], reader: () => fits, writer: fitsWriter },
  votable: {
    opening: /^\s*<(\?xml|!--|!DOCTYPE|(\w+:)?VOTABLE)/,
    extensions: ["vot", "votable", "xml"],
    reader: () => votable,
    writer: votableWriter,
  },
  hdf5: {
    magic: /^\x89HDF\r\n/,
    extensions: ["hdf5", "h5"],
    reader: async () => (await import("./hdf5/read.js")).hdf5,
    writer: hdf5Writer,
  },
  arrow: { magic: /^(ARROW1|\xff{4})/, extensions: ["arrow", "feather"], reader: () => arrow, writer: arrowWriter },
};

export const TABLE_FORMATS: Readonly<Record<ReadFormat, TableFormat>> = {
  ...WRITTEN,
  json: { opening: /^\s*(\{\s*["}]|\[\s*([{[\]]|$))/, reader: () => json },
};

export const FORMATS = Object.keys(WRITTEN) as Format[];

const USUAL_EXTENSIONS = FORMATS.map((format) => `.${WRITTEN[format].extensions[0]}`);
export const WRITTEN_EXTENSIONS = `${USUAL_EXTENSIONS.slice(0, -1).join(", ")} or ${USUAL_EXTENSIONS.at(-1)}`;

export function writerOf(format: Format): FormatWriter {
  return WRITTEN[format].writer;
}

/** Returns the format that a name asks for, or nothing for a name that suits a folder. */
export function formatNamed(path: string): Format | undefined {
  const unwritten = /\.(tsv|ecsv|txt|dat|json|xlsx?|gz|zip)$/i.exec(path)?.[0];
  if (unwritten)
    throw failure("INVALID_ARGUMENT", `${unwritten} files cannot be written; use ${WRITTEN_EXTENSIONS}`, {
      file: path,
    });
  return FORMATS.find((format) =>
    WRITTEN[format].extensions.some((ending) => path.toLowerCase().endsWith(`.${ending}`)),
  );
}
