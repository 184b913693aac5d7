// Crowds of distinct positions: grouping them, and stopping a match that is lost in one.
import { join } from "node:path";
import { type Command, commandLine, type Generated, type Job, ourScript, peerScript, storedAnswer } from "./job.js";

function crowd(shape: string): Generated {
  return { name: `crowd-${shape}`, script: peerScript("make_crowd"), size: 100_000, args: [shape] };
}

const groupRows: Command = ({ data }) => ourScript("group", data);

function group(shape: string, title: string): Job {
  return {
    name: `group-${shape}`,
    title: `Groups: ${title}`,
    input: crowd(shape),
    peerInput: crowd("sparse"),
    peerName: "lsdb-ts on a sparse field",
    peer: groupRows,
    ours: groupRows,
    knownAnswer: storedAnswer,
  };
}

/** Every row of the clump is too close to every other, so the kernel measures all the pairs and finds none. */
const FRUITLESS_MATCH = ["--radius", "120", "--min-radius", "100", "--workers", "1"];

function stop(signal: NodeJS.Signals): Job {
  return {
    name: `stop-${signal.toLowerCase()}`,
    title: `Ending after ${signal}, during a long kernel`,
    input: crowd("clump"),
    ours: ({ data, output }) => {
      const clump = join(data, "crowd");
      const match = commandLine("crossmatch", clump, clump, ...FRUITLESS_MATCH, "-o", join(output, "pairs.parquet"));
      return ourScript("stop", output, signal, ...match);
    },
    knownAnswer: () => ({ killed: 0, leftovers: 0 }),
  };
}

export const CROWD_JOBS: readonly Job[] = [
  group("clump", "one clump within the radius"),
  group("two-clumps", "two clumps just out of reach"),
  group("two-lines", "two parallel lines just out of reach"),
  group("chain", "a chain"),
  group("edge", "a clump on the corner of four partitions"),
  stop("SIGTERM"),
  stop("SIGINT"),
];
