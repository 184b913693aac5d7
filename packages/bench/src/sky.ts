// The two surveys that most jobs use, and their match written to disk.
import { join } from "node:path";
import { type Command, commandLine, type Generated, ourScript, peerScript } from "./job.js";

export const SKY: Generated = { name: "sky", script: peerScript("make_sky"), size: 10_000_000 };
export const CSV_SKY: Generated = { ...SKY, name: "csv-sky", script: peerScript("make_csv_sky") };

export const matchLean: Command = ({ data }) => ourScript("match", data, "id", "ra", "dec");

/**
 * Returns the command that writes the matched pairs. `file` is a name inside the output folder. Without it, the output
 * is a HATS collection.
 */
export function writePairs(file = ""): Command {
  return ({ data, output }) =>
    commandLine("crossmatch", join(data, "left"), join(data, "right"), "-o", join(output, file));
}

export function readPairs(file = ""): Command {
  return ({ python, output }) => [python, peerScript("answers"), join(output, file)];
}
