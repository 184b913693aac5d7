// Plain tables of every format, to and from frames.
import type { NestedFrame } from "@lsdb-ts/nested";
import { columnsOf, frameBatches, frameFromStreams } from "@lsdb-ts/nested/internal";
import { type Location, storeAt, writeWhole } from "@lsdb-ts/store";
import { checkOptions, is, kernels, selectColumns } from "@lsdb-ts/wasm";
import { checkpoint, surroundingsOf } from "../engine/context.js";
import { ownName } from "../tables/column-names.js";
import { encodeTable } from "../tables/encode-table.js";
import { openTableFile } from "../tables/open-table.js";
import { READ_CHECKS, type ReadOptions } from "../tables/read-options.js";
import { skippedWarning } from "../tables/table-file.js";
import { Catalog } from "./catalog.js";
import { type Warn, warnOnConsole } from "./state.js";
import { encodingFor, type WriteTableOptions, writePlanFile } from "./write/file.js";
import type { WriteSummary } from "./write/options.js";

export interface ReadTableOptions extends ReadOptions {
  /** By default all. */
  readonly columns?: readonly string[];
  readonly signal?: AbortSignal;
  /** By default, warnings go to the console. */
  readonly onWarning?: Warn;
}

/** Reads a table in text, JSON, FITS, VOTable, Parquet, HDF5 or Arrow, in the file's own order and units. */
export async function readTable(location: Location, options: ReadTableOptions = {}): Promise<NestedFrame> {
  checkOptions("readTable", options, { ...READ_CHECKS, columns: is.names, signal: is.signal, onWarning: is.callable });
  const { signal, onWarning: warn = warnOnConsole } = options;
  const table = await openTableFile(storeAt(location, options), options, surroundingsOf(options, warn), {
    mentions: options.columns,
  });
  const names = options.columns?.map((name) => ownName(table.columns, name, table.file));
  const [columns, streams] = [
    names ? selectColumns(table.columns, names, table.file) : table.columns,
    [] as Uint8Array[],
  ];
  let skipped = 0;
  const onSkip = (rows: number): void => {
    skipped += rows;
  };
  for await (using batch of table.batches(kernels(), columns, onSkip)) {
    streams.push(batch.toIpc());
    await checkpoint(signal);
  }
  if (skipped > 0) warn(skippedWarning(table.file, skipped));
  return frameFromStreams(columns, streams);
}

/** Writes one file of CSV, Parquet, FITS, VOTable, HDF5 or Arrow, which appears whole or not at all. */
export async function writeTable(
  rows: NestedFrame | Catalog,
  location: Location,
  options: WriteTableOptions = {},
): Promise<WriteSummary> {
  if (rows instanceof Catalog) return writePlanFile("writeTable", rows.state.plan, location, options);
  const [wasm, columns] = [kernels(), columnsOf(rows)];
  const encoding = { ...encodingFor("writeTable", location, options), columns };
  await writeWhole(
    storeAt(location, options),
    options.overwrite ?? false,
    encodeTable(wasm, encoding, frameBatches(wasm, rows, columns)),
  );
  return { rows: rows.length };
}
