import type { Command } from "commander";
import type { CatalogState } from "../catalog/state.js";
import { aggregateStatistics, partitionStatistics, type StatisticsOptions } from "../catalog/statistics.js";
import { STATISTIC_NAMES } from "../hats/statistics.js";
import { fileChunks } from "../sinks/file.js";
import { names } from "./arguments.js";
import { pipeToStdout } from "./output.js";
import type { RunFlags } from "./run-flags.js";
import { Session } from "./session.js";
import { addTableFlags, openWith, TABLE_HELP, type TableFlags } from "./table-flags.js";

interface Flags extends TableFlags, Pick<RunFlags, "tmpDir"> {
  readonly columns?: string[];
  readonly perPartition?: boolean;
}

const EXAMPLES = `
Examples:
  lsdb-ts stats gaia
  How many epochs each partition has:
    lsdb-ts stats ztf --per-partition --columns lc.mag`;

async function wholeStatistics(
  state: CatalogState,
  options: StatisticsOptions,
): ReturnType<typeof partitionStatistics> {
  const entries = Object.entries(await aggregateStatistics(state, options));
  const { frameFromValues } = await import("@lsdb-ts/nested/internal");
  // Bounds of different types share a column here, so they are text.
  const columns = STATISTIC_NAMES.map((name): Parameters<typeof frameFromValues>[0][number] => {
    const isBound = name.endsWith("_value");
    return [
      { name, type: isBound ? "Utf8" : "Int64" },
      entries.map(([, { [name]: value }]) => (isBound && value !== null ? String(value) : value)),
    ];
  });
  return frameFromValues([[{ name: "column", type: "Utf8" }, entries.map(([name]) => name)], ...columns]);
}

async function stats(path: string, flags: Flags, session: Session): Promise<void> {
  const state = await openWith("readHats", path, flags, session, { columns: "all" });
  const options = { includeColumns: flags.columns, signal: session.signal, onWarning() {} };
  const frame = await (flags.perPartition ? partitionStatistics : wholeStatistics)(state, options);
  if (process.stdout.isTTY)
    return console.log(
      frame.toString({ width: process.stdout.columns || undefined, maxRows: flags.perPartition ? 40 : frame.length }),
    );
  const request = { encoding: { format: "csv", guardFormulas: true }, label: "writing", warn: session.warn } as const;
  const { frameSource } = await import("../catalog/frame-source.js");
  await pipeToStdout(fileChunks(frameSource(frame), request, {}), session.signal);
}

export function addStatsCommand(program: Command): void {
  const command = program
    .command("stats")
    .description("show each column's range, nulls, count and size, from the stored footers")
    .argument("<table>", TABLE_HELP)
    .option("--per-partition", "one row for each partition")
    .option("--columns <a,b>", "just these columns, nests or nest.sub sub-columns", names)
    .option("-q, --quiet", "show no progress");
  addTableFlags(command)
    .addHelpText("after", EXAMPLES)
    .action((path: string, flags: Flags) =>
      Session.run({ quiet: true, tmpDir: flags.tmpDir }, (session) => stats(path, flags, session)),
    );
}
