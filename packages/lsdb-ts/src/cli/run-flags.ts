// The flags that say where a command runs, and in how much memory.

import { isUrl, storeAt } from "@lsdb-ts/store";
import { type Command, Option } from "commander";
import { sweepTemporary, systemTemporaryFolder } from "#platform";
import { isWorkerCount } from "../engine/executors/pool.js";
import { isMemoryLimit } from "../engine/memory.js";
import { number, text } from "./arguments.js";

export interface RunFlags {
  readonly quiet?: boolean;
  readonly workers?: number;
  readonly memoryLimit?: string;
  readonly dask?: string;
  readonly report?: boolean;
  readonly tmpDir?: string;
}

/** Any command may need temporary files, so each takes the flag, and first sweeps away what dead runs left. */
export function addTemporaryFlag(command: Command): Command {
  const isResumable = command.options.some(({ long }) => long === "--no-resume");
  const usual = isResumable ? "beside the output" : "the system's temporary folder";
  return command
    .optionsGroup("Running:")
    .option("--tmp-dir <folder>", `where temporary files go (default: ${usual})`)
    .hook("preAction", () => {
      const { tmpDir } = command.opts<RunFlags>();
      sweepTemporary(systemTemporaryFolder().spec);
      if (tmpDir !== undefined && !isUrl(tmpDir)) sweepTemporary(storeAt(tmpDir).spec);
    });
}

export function addRunFlags(command: Command): Command {
  return command
    .optionsGroup("Running:")
    .option("--workers <n>", "threads to use (default: every core, or one for a small job)", number(isWorkerCount))
    .option("--memory-limit <size>", "such as 4GB (default: half of the machine's)", text(isMemoryLimit))
    .addOption(
      new Option("--dask <address>", "run on the cluster of this scheduler, or scheduler file").conflicts("workers"),
    )
    .option("--report", "afterwards, show each stage's time, rows, bytes and memory")
    .option("-q, --quiet", "show no progress or summary")
    .helpOption("-h, --help", "show this help");
}
