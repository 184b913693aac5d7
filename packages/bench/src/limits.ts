// Jobs under the least memory limit that there can be.
import { join } from "node:path";
import { type Command, commandLine, type Job, peerScript, storedAnswer } from "./job.js";
import { readPairs, SKY, writePairs } from "./sky.js";

const LIMIT_MIB = 512;

function limited(command: Command): Pick<Job, "ours" | "memoryLimitMib"> {
  return { ours: (setting) => [...command(setting), "--memory-limit", `${LIMIT_MIB}MiB`], memoryLimitMib: LIMIT_MIB };
}

function wideImport(order: number, leaves: number): Job {
  return {
    name: `limit-import-${leaves}`,
    title: `Import of 200 columns to ${leaves.toLocaleString("en-US")} leaves`,
    input: {
      name: `wide-sky-${leaves}`,
      script: peerScript("make_wide_sky"),
      size: 500_000,
      args: [String(order), String(leaves)],
    },
    ...limited(({ data, output }) =>
      commandLine("import", join(data, "files"), "-o", join(output, "right"), "--constant-order", String(order)),
    ),
    readAnswer: ({ python, output }) => [python, peerScript("read_import"), output],
    knownAnswer: storedAnswer,
  };
}

function match(format: string, file?: string): Job {
  return {
    name: `limit-match-${format.toLowerCase()}`,
    title: `Crossmatch written as ${format}, in little memory`,
    input: SKY,
    peerName: "lsdb-ts at its default limit",
    peer: writePairs(file),
    ...limited(writePairs(file)),
    readAnswer: readPairs(file),
  };
}

export const LIMIT_JOBS: readonly Job[] = [
  wideImport(4, 2841),
  wideImport(5, 12_288),
  match("HATS"),
  match("Parquet", "pairs.parquet"),
];
