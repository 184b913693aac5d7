// Sends a catalog's rows where the flags say.

import { once } from "node:events";
import type { NestedFrame } from "@lsdb-ts/nested";
import { countOf, failure, is } from "@lsdb-ts/wasm";
import { type Command, Option } from "commander";
import { estimateCost } from "../catalog/estimate.js";
import { countRows, head, planChunks } from "../catalog/results.js";
import type { CatalogState } from "../catalog/state.js";
import { writeCatalog } from "../catalog/write/catalog.js";
import { writePlanFile } from "../catalog/write/file.js";
import { formatNamed, WRITTEN_EXTENSIONS } from "../formats/registry.js";
import type { Format } from "../formats/table-file.js";
import { number } from "./arguments.js";
import { estimateText } from "./costs.js";
import { addRunFlags, type RunFlags } from "./run-flags.js";
import type { Session } from "./session.js";
import { shown } from "./storage-flags.js";

export const PREVIEW_ROWS = 10;

export interface OutputFlags extends RunFlags {
  readonly estimate?: boolean;
  readonly output?: string;
  readonly count?: boolean;
  readonly overwrite?: boolean;
  readonly resume?: boolean;
  readonly margin?: number;
  readonly guardFormulas: boolean;
}

export function addOutputFlags(command: Command): Command {
  command
    .optionsGroup("Output:")
    .option("-o, --output <path>", `a ${WRITTEN_EXTENSIONS} file, or else a folder for a HATS collection`)
    .addOption(new Option("--count", "print only the number of rows").conflicts("output"))
    .option("--overwrite", "replace the output, once the new one is whole")
    .option("--margin <arcsec>", "give a HATS output a margin of this width", number(is.positive))
    .option("--resume", "for a HATS output, keep finished partitions after a failure and take them up again")
    .option("--no-guard-formulas", "in CSV, leave text such as =A1 as it is")
    .option("--estimate", "only show what it would read, and the memory that it would take");
  return addRunFlags(command);
}

export function formatOf({ output, margin }: OutputFlags): Format | "hats" | undefined {
  const format = output === undefined ? undefined : (formatNamed(shown(output)) ?? "hats");
  if (margin !== undefined && format !== "hats") throw failure("INVALID_ARGUMENT", "--margin needs -o with a folder");
  return format;
}

/** A reader that closes the pipe, as `head` does, has simply had enough. */
export async function pipeToStdout(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  signal: AbortSignal,
): Promise<void> {
  let fault: NodeJS.ErrnoException | undefined;
  process.stdout.on("error", (error) => {
    fault = error;
  });
  for await (const chunk of chunks) {
    if (!process.stdout.write(chunk))
      await once(process.stdout, "drain", { signal }).catch(() => signal.throwIfAborted());
    if (fault) break;
  }
  if (fault && fault.code !== "EPIPE") throw failure("IO_FAILED", fault.message, { file: "standard output" }, fault);
}

export function showPreview(frame: NestedFrame): void {
  console.log(frame.head(PREVIEW_ROWS).toString({ width: process.stdout.columns || undefined }));
  if (frame.length > PREVIEW_ROWS)
    console.log("These are the first rows. Use -o or a pipe for all of them, or --count.");
}

async function print(catalog: CatalogState, flags: OutputFlags, session: Session): Promise<void> {
  if (flags.count) {
    const rows = await countRows(catalog.plan, session.runOptions);
    session.clearProgress();
    console.log(String(rows));
  } else if (process.stdout.isTTY) {
    const preview = await head(catalog.plan, PREVIEW_ROWS + 1, session.runOptions);
    session.clearProgress();
    showPreview(preview);
  } else {
    const encoding = { format: "csv", guardFormulas: flags.guardFormulas } as const;
    const request = { encoding, label: "writing", warn: session.warn };
    await pipeToStdout(planChunks(catalog.plan, request, session.runOptions), session.signal);
  }
}

export async function emit(catalog: CatalogState, flags: OutputFlags, session: Session): Promise<void> {
  const { output, guardFormulas } = flags;
  const format = formatOf(flags);
  if (flags.estimate) return console.log(estimateText(await estimateCost(catalog.plan, session.runOptions)));
  if (output === undefined || format === undefined) return print(catalog, flags, session);
  const options = { ...session.runOptions, overwrite: flags.overwrite };
  const { rows } = await (format === "hats"
    ? writeCatalog(catalog, output, {
        ...options,
        errorIfEmpty: false,
        marginThreshold: flags.margin,
        resume: flags.resume,
      })
    : writePlanFile("writeTable", catalog.plan, output, { ...options, guardFormulas, onWarning: session.warn }));
  session.report(`Wrote ${countOf(rows)} to ${shown(output)}`);
}
