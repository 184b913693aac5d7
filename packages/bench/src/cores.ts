// The same match on one core and on two, for each kind of output.
import { readFileSync } from "node:fs";
import type { Command, Job } from "./job.js";
import { readPairs, SKY, writePairs } from "./sky.js";

/** Returns the cores that this process may use, which in a container need not start at 0. */
function allowedCores(): number[] {
  const list = /^Cpus_allowed_list:\s*(.+)$/m.exec(readFileSync("/proc/self/status", "utf8"))?.[1];
  if (!list) throw new Error("/proc/self/status does not list the allowed cores");
  return list.split(",").flatMap((range) => {
    const ends = range.split("-").map(Number);
    const first = Math.min(...ends);
    return Array.from({ length: Math.max(...ends) - first + 1 }, (_, offset) => first + offset);
  });
}

function onCores(count: number, command: Command): Command {
  return (setting) => {
    const cores = allowedCores().slice(0, count);
    if (cores.length < count) throw new Error(`this job needs ${count} cores`);
    return ["taskset", "--cpu-list", cores.join(","), ...command(setting)];
  };
}

function cores(format: string, file?: string): Job {
  return {
    name: `cores-${format.toLowerCase()}`,
    title: `Crossmatch written as ${format}, on two cores`,
    input: SKY,
    peerName: "lsdb-ts on one",
    peer: onCores(1, writePairs(file)),
    ours: onCores(2, writePairs(file)),
    readAnswer: readPairs(file),
    needsLinux: true,
  };
}

export const CORE_JOBS: readonly Job[] = [
  cores("Parquet", "pairs.parquet"),
  cores("FITS", "pairs.fits"),
  cores("CSV", "pairs.csv"),
  cores("HATS"),
];
