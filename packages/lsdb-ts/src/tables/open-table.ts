// Opens a plain table by what its bytes say it is, whatever its name.
import { type ByteSource, describeParquet, failure, kernels, type Store, scanParquet, withSource } from "@lsdb-ts/wasm";
import { openCsv } from "./csv.js";
import type { TableFile, TableOptions } from "./table-file.js";
import { contentChunks } from "./text.js";

const UNREAD_FORMATS: readonly (readonly [start: string, name: string])[] = [
  ["SIMPLE  =", "a FITS file"],
  ["PK\x03\x04", "a zip archive or a spreadsheet"],
  ["\xd0\xcf\x11\xe0", "a spreadsheet"],
  ["\x89HDF", "an HDF5 file"],
  ["ARROW1", "an Arrow file"],
  ["<?xml", "an XML file"],
  ["<VOTABLE", "a VOTable"],
];

async function headOf(source: ByteSource): Promise<Uint8Array> {
  for await (const chunk of contentChunks(source)) return chunk.subarray(0, 16);
  return new Uint8Array();
}

async function openParquet(store: Store, { batchBytes }: TableOptions): Promise<TableFile> {
  const { columns, rows } = await withSource(store, "", (source) => describeParquet(kernels(), source));
  return {
    file: store.describe(),
    columns,
    rows,
    async *batches(wasm, wanted) {
      const source = await store.open();
      try {
        yield* scanParquet(wasm, source, { columns: wanted, batchBytes });
      } finally {
        source.close();
      }
    },
  };
}

export async function openTableFile(store: Store, options: TableOptions): Promise<TableFile> {
  const head = await withSource(store, "", headOf);
  const start = String.fromCharCode(...head);
  if (start.startsWith("PAR1")) return openParquet(store, options);
  const [, unread] = UNREAD_FORMATS.find(([magic]) => start.startsWith(magic)) ?? [];
  if (unread)
    throw failure("INVALID_DATA", `this is ${unread}; save the table as CSV or Parquet`, { file: store.describe() });
  return openCsv(store, head, options);
}
