// Sends rows that are not a catalog where the flags say: those of a plain file, sorted rows, or groups.

import { storeAt } from "@lsdb-ts/store";
import { countOf, failure } from "@lsdb-ts/wasm";
import { type TablePlan, TableRun } from "../catalog/tables/table-plan.js";
import { writeFileAt } from "../catalog/write/file.js";
import type { RunOptions } from "../engine/run-options.js";
import { WRITTEN_EXTENSIONS } from "../formats/registry.js";
import type { Format } from "../formats/table-file.js";
import type { Chunks } from "../formats/writers/writer.js";
import { countSource } from "../plan/count.js";
import type { Source } from "../plan/source.js";
import { type FileRequest, fileChunks } from "../sinks/file.js";
import { streamsOf } from "../sinks/streams.js";
import { formatOf, type OutputFlags, PREVIEW_ROWS, pipeToStdout, showPreview } from "./output.js";
import type { Session } from "./session.js";
import { shown } from "./storage-flags.js";

const LABEL = "streaming";

async function preview(source: Source, options: RunOptions): Promise<void> {
  const streams: Uint8Array[] = [];
  let total = 0;
  for await (const { bytes, rows } of streamsOf({ ...source, isSerial: true }, { label: LABEL }, options)) {
    streams.push(bytes);
    total += rows;
    if (total > PREVIEW_ROWS) break;
  }
  showPreview((await import("@lsdb-ts/nested/internal")).frameFromStreams(source.columns, streams));
}

/** Refuses a HATS output. `what` names the rows, as in "a summary". */
export function checkTableOutput(flags: OutputFlags, what: string): void {
  if (formatOf(flags) === "hats")
    throw failure(
      "INVALID_ARGUMENT",
      `${what} cannot be a HATS catalog; end the output's name in ${WRITTEN_EXTENSIONS}`,
    );
}

export async function emitTable(table: TablePlan, flags: OutputFlags, session: Session): Promise<void> {
  const { signal, warn } = session;
  await using run = new TableRun(session.runOptions);
  const { source, options: given } = await table.open(run, [], flags.count ? [] : table.columns);
  // A bar would be drawn over rows that go to the terminal.
  const options = flags.output === undefined ? { ...given, onProgress: undefined } : given;
  session.clearProgress();
  const request = (format: Format): FileRequest => ({
    encoding: { format, guardFormulas: flags.guardFormulas },
    label: LABEL,
    warn,
  });
  if (flags.output !== undefined) {
    const target = storeAt(flags.output);
    const write = (own: FileRequest): Chunks => fileChunks(source, own, options);
    const { rows } = await writeFileAt(target, flags.overwrite, request(formatOf(flags) as Format), write);
    session.report(`Wrote ${countOf(rows)} to ${shown(flags.output)}`);
  } else if (flags.count) {
    console.log(String(await countSource(source, LABEL, options)));
  } else if (process.stdout.isTTY) {
    await preview(source, options);
  } else {
    await pipeToStdout(fileChunks(source, request("csv"), options), signal);
  }
}
