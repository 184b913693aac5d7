// Matches of the shapes that could be slow, and the match kernels alone.
import { join } from "node:path";
import { commandLine, type Generated, type Job, ourScript, peerScript } from "./job.js";

const ROWS = 2_000_000;

function field(shape: string, size = ROWS, layout = ["--threshold", "250000"]): Generated {
  return {
    name: `field-${shape}`,
    script: peerScript("make_field"),
    size,
    args: [shape],
    finish: (folder, python) => [
      commandLine("import", join(folder, "left.parquet"), "-o", join(folder, "left"), ...layout),
      commandLine("import", join(folder, "right.parquet"), "-o", join(folder, "right"), ...layout, "--margin", "120"),
      [python, peerScript("rewrite_leaves"), folder, shape],
    ],
  };
}

const PLAIN = field("plain");
const CROWDED = field("crowded");

function shape(name: string, title: string, input: Generated, arcsec = 1, neighbors = 1): Job {
  const rule = [String(arcsec), String(neighbors)];
  return {
    name: `shape-${name}`,
    title,
    input,
    peerName: "LSDB",
    peer: ({ python, data, output }) => [python, peerScript("lsdb_jobs"), "match-shape", data, output, ...rule],
    ours: ({ data }) => ourScript("match-shape", data, ...rule),
  };
}

function kernel(name: string, title: string, input: Generated, arcsec = 1, neighbors = 1): Job {
  const rule = [String(arcsec), String(neighbors)];
  return {
    name: `kernel-${name}`,
    title: `The kernel alone: ${title}`,
    input,
    peerName: "scipy",
    peer: ({ python, data }) => [python, peerScript("match_with_scipy"), data, ...rule],
    ours: ({ data }) => ourScript("kernel", data, ...rule),
  };
}

export const SHAPE_JOBS: readonly Job[] = [
  shape("plain", "An ordinary field", PLAIN),
  shape("crowded", "A crowded field", CROWDED),
  shape("radius", "A 60″ radius", PLAIN, 60),
  shape("neighbors", "Ten neighbours within 120″", PLAIN, 120, 10),
  shape("wide", "200 columns, a tenth of the rows", field("wide", ROWS / 10, ["--threshold", "25000"])),
  shape("unsorted", "Unsorted leaves", field("unsorted")),
  {
    ...shape("float32", "float32 positions", field("float32")),
    // LSDB does its geometry in float32 too, so its distances are a little out.
    isAsGood: (ours, theirs) => Math.abs(Number(ours.rows) / Number(theirs.rows) - 1) < 1e-3,
  },
  shape("fragmented", "12,288 small partitions", field("fragmented", ROWS, ["--constant-order", "5"])),
  kernel("plain", "1″", PLAIN),
  kernel("crowded", "1″ in the crowded field", CROWDED),
  kernel("crowded-radius", "60″ in the crowded field", CROWDED, 60),
  kernel("neighbors", "ten neighbours within 120″", PLAIN, 120, 10),
];
