// Streams a plain table through some steps, in its own order and with no need for coordinates.

import { columnsAfter, type Step } from "@lsdb-ts/nested/steps";
import { storeAt } from "@lsdb-ts/store";
import { countOf } from "@lsdb-ts/wasm";
import { writeFileAt } from "../catalog/write/file.js";
import type { RunOptions } from "../engine/run-options.js";
import type { Format, TableFile } from "../formats/table-file.js";
import type { Chunks } from "../formats/writers/writer.js";
import { countSource } from "../plan/count.js";
import type { Source } from "../plan/source.js";
import { tableSource } from "../plan/table-source.js";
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

export async function emitTable(
  table: TableFile,
  steps: readonly Step[],
  flags: OutputFlags,
  session: Session,
): Promise<void> {
  const { signal, warn } = session;
  const wanted = flags.count ? [] : columnsAfter(table.columns, steps);
  const source = tableSource(table, steps, wanted, { signal, onWarning: warn });
  // Only this machine is known to see the file, so a cluster gets just the rows that are sent to it.
  const executor = source.isCostly ? session.runOptions.executor : undefined;
  // A bar would stand still, since most files are one task.
  const options = { ...session.runOptions, executor, onProgress: undefined };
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
