import { namesFolder, writeParquetFolder } from "@lsdb-ts/nested/steps";
import { type Location, STORAGE_CHECKS, type StorageChoice, type Store, storeAt, writeWhole } from "@lsdb-ts/store";
import { checkOptions, failure, is, type OptionChecks } from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../../engine/run-options.js";
import { FORMATS, formatNamed, WRITTEN_EXTENSIONS } from "../../formats/registry.js";
import type { Format } from "../../formats/table-file.js";
import type { Chunks } from "../../formats/writers/writer.js";
import { prepare } from "../../operators/prepare.js";
import type { Plan } from "../../plan/plan.js";
import { planSource } from "../../plan/source.js";
import { type FileRequest, partitionFiles } from "../../sinks/file.js";
import { planChunks } from "../results.js";
import { type Warn, warnOnConsole } from "../state.js";
import type { WriteSummary } from "./options.js";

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

export function fileRequestFor(call: string, location: Location, options: WriteTableOptions): FileRequest {
  const file = storeAt(location, options).describe();
  checkOptions(call, options, CHECKS);
  const { format = formatNamed(file), guardFormulas = true, onWarning: warn = warnOnConsole } = options;
  if (!format)
    throw failure("INVALID_ARGUMENT", `end its name in ${WRITTEN_EXTENSIONS}, or give the option format`, { file });
  return { encoding: { format, guardFormulas }, label: "writing", warn };
}

/** `format` is for a call that writes only one. */
export function fileRequestAs(
  call: string,
  location: Location,
  options: WriteTableOptions,
  format?: Format,
): FileRequest {
  checkOptions(call, options, CHECKS);
  const request = fileRequestFor(call, location, { ...options, format: format ?? options.format });
  if (options.format && options.format !== request.encoding.format)
    request.warn(`${call} writes only ${format}, so format has no effect; for ${options.format}, use writeTable`);
  return request;
}

/** Writes a file that appears whole or not at all, and counts its rows. */
export async function writeFileAt(
  target: Store,
  overwrite: boolean | undefined,
  request: FileRequest,
  chunksOf: (request: FileRequest) => Chunks,
): Promise<WriteSummary> {
  let rows = 0;
  const onRows = (more: number): void => {
    rows += more;
  };
  await writeWhole(target, overwrite ?? false, chunksOf({ ...request, onRows }));
  return { rows };
}

/** Writes one Parquet file for each partition that has rows. */
async function writeFolder(
  plan: Plan,
  target: Store,
  request: FileRequest,
  options: WriteFileOptions,
): Promise<WriteSummary> {
  let rows = 0;
  const onRows = (more: number): void => {
    rows += more;
  };
  async function* files(): AsyncGenerator<Chunks> {
    await using prepared = await prepare(plan, options);
    const source = await planSource(prepared.plan, {}, prepared.options);
    yield* partitionFiles(source, { ...request, onRows }, prepared.options);
  }
  await writeParquetFolder(target, options.overwrite ?? false, files(), plan.partitions.length);
  return { rows };
}

/** `format` is for a call that writes only one. */
export async function writePlanFile(
  call: string,
  plan: Plan,
  location: Location,
  options: WriteTableOptions,
  format?: Format,
): Promise<WriteSummary> {
  const request = fileRequestAs(call, location, options, format);
  const target = storeAt(location, options);
  if (format === "parquet" && namesFolder(location)) return writeFolder(plan, target, request, options);
  return writeFileAt(target, options.overwrite, request, (own) => planChunks(plan, own, options));
}
