// Plain tables of every format, to and from frames.

import type { NestedFrame } from "@lsdb-ts/nested";
import { frameFromStreams, type Untyped } from "@lsdb-ts/nested/internal";
import { type Location, storeAt } from "@lsdb-ts/store";
import { checkOptions, is, kernels, selectColumns } from "@lsdb-ts/wasm";
import { checkCancelled } from "../engine/cancellation.js";
import { inlineExecutor } from "../engine/executors/inline.js";
import { surroundingsOf } from "../engine/surroundings.js";
import { ownName } from "../formats/column-names.js";
import { openTableFile } from "../formats/open-table.js";
import { READ_CHECKS, type ReadOptions } from "../formats/read-options.js";
import { skippedWarning } from "../formats/table-file.js";
import { fileChunks } from "../sinks/file.js";
import { Catalog } from "./catalog.js";
import { frameSource } from "./frame-source.js";
import { type Warn, warnOnConsole } from "./state.js";
import { LazyTable } from "./tables/lazy-table.js";
import { fileRequestFor, type WriteTableOptions, writeFileAt, writePlanFile } from "./write/file.js";
import type { WriteSummary } from "./write/options.js";

export interface ReadTableOptions extends ReadOptions {
  /** By default all. */
  readonly columns?: readonly string[];
  readonly signal?: AbortSignal;
  /** By default, warnings go to the console. */
  readonly onWarning?: Warn;
}

/** Reads a table in text, JSON, FITS, VOTable, Parquet, HDF5 or Arrow, in the file's own order and units. */
export async function readTable<Row = Untyped>(
  location: Location,
  options: ReadTableOptions = {},
): Promise<NestedFrame<Row>> {
  checkOptions("readTable", options, { ...READ_CHECKS, columns: is.names, signal: is.signal, onWarning: is.callable });
  const { signal, onWarning: warn = warnOnConsole } = options;
  const table = await openTableFile(storeAt(location, options), options, surroundingsOf(options, warn), {
    mentions: options.columns,
  });
  const names = options.columns?.map((name) => ownName(table.columns, name, table.file));
  const columns = names ? selectColumns(table.columns, names, table.file) : table.columns;
  const streams: Uint8Array[] = [];
  let skipped = 0;
  const onSkip = (rows: number): void => {
    skipped += rows;
  };
  for await (using batch of table.batches(kernels(), columns, onSkip)) {
    streams.push(batch.toIpc());
    await checkCancelled(signal);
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
  if (rows instanceof LazyTable) return rows.writeTable(location, options);
  const request = fileRequestFor("writeTable", location, options);
  const source = frameSource(rows);
  const here = { signal: options.signal, tmpDir: options.tmpDir, executor: inlineExecutor() };
  return writeFileAt(storeAt(location, options), options.overwrite, request, (own) => fileChunks(source, own, here));
}
