import { namesFolder } from "@lsdb-ts/nested/steps";
import { type Location, STORAGE_CHECKS, type StorageChoice, storeAt, writeWhole } from "@lsdb-ts/store";
import { type Batch, batchFromIpc, checkOptions, failure, is, kernels, type OptionChecks } from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../../engine/run-options.js";
import { batchColumns, type Plan } from "../../plan/plan.js";
import { type Encoding, encodeTable, FORMATS, formatNamed, WRITTEN_EXTENSIONS } from "../../tables/encode-table.js";
import type { Format } from "../../tables/table-file.js";
import { csvChunks, streams } from "../results.js";
import { type Warn, warnOnConsole } from "../state.js";
import type { WriteSummary } from "./options.js";
import { writePartitionFiles } from "./parquet-folder.js";

export interface WriteFileOptions extends RunOptions, StorageChoice {
  /** Replaces a file that is already there, once the new one is whole. */
  readonly overwrite?: boolean;
}

export interface WriteCsvOptions extends WriteFileOptions {
  /** By default true: text that a spreadsheet would run as a formula gets an apostrophe in front, with a warning. */
  readonly guardFormulas?: boolean;
  /** Told of any value that the format cannot keep as it is. By default, the console is. */
  readonly onWarning?: Warn;
}

export interface WriteTableOptions extends WriteCsvOptions {
  /** By default, the one that the file's extension names. */
  readonly format?: Format;
}

const CHECKS: OptionChecks<WriteTableOptions> = {
  ...RUN_CHECKS,
  ...STORAGE_CHECKS,
  overwrite: is.flag,
  guardFormulas: is.flag,
  onWarning: is.callable,
  format: is.oneOf(...FORMATS),
};

export function encodingFor(call: string, location: Location, options: WriteTableOptions): Omit<Encoding, "columns"> {
  const file = storeAt(location, options).describe();
  checkOptions(call, options, CHECKS);
  const { format = formatNamed(file), guardFormulas = true, onWarning: warn = warnOnConsole } = options;
  if (!format)
    throw failure("INVALID_ARGUMENT", `end its name in ${WRITTEN_EXTENSIONS}, or give the option format`, { file });
  return { format, guardFormulas, warn };
}

/** `format` is for a call that writes only one. */
export async function writePlanFile(
  call: string,
  plan: Plan,
  location: Location,
  options: WriteTableOptions,
  format?: Format,
): Promise<WriteSummary> {
  checkOptions(call, options, CHECKS);
  const encoding = encodingFor(call, location, { ...options, format: format ?? options.format });
  if (options.format && options.format !== encoding.format)
    encoding.warn(`${call} writes only ${format}, so format has no effect; for ${options.format}, use writeTable`);
  if (format === "parquet" && namesFolder(location))
    return writePartitionFiles(plan, storeAt(location, options), encoding, options);
  const [wasm, tally] = [kernels(), { rows: 0 }];
  async function* batches(): AsyncGenerator<Batch> {
    for await (const [stream, rows] of streams(plan, { stage: "writing" }, options)) {
      tally.rows += rows;
      yield batchFromIpc(wasm, [stream]);
    }
  }
  // Workers can each write their own lines of CSV.
  const chunks =
    encoding.format === "csv"
      ? csvChunks(plan, encoding, tally, options)
      : encodeTable(wasm, { ...encoding, columns: batchColumns(plan) }, batches());
  await writeWhole(storeAt(location, options), options.overwrite ?? false, chunks);
  return tally;
}
