// Jobs beside the native tools that an expert would use in place of LSDB.
import { join } from "node:path";
import { type Job, ourScript, peerScript } from "./job.js";

const KEY_ROWS = 2_000_000;

function merge(name: string, title: string, size: number, order: number, memoryLimitMib?: number): Job {
  return {
    name,
    title,
    input: { name: `keys-order${order}`, script: peerScript("make_keys"), size, args: [String(order)] },
    peerName: "DuckDB",
    peer: ({ python, data }) => [python, peerScript("merge_with_duckdb"), data],
    ours: ({ data }) => ourScript("merge", data, ...(memoryLimitMib ? [`${memoryLimitMib}MiB`] : [])),
    memoryLimitMib,
  };
}

export const NATIVE_JOBS: readonly Job[] = [
  {
    name: "match-one-leaf",
    title: "Crossmatch of one leaf a side, counted",
    input: { name: "one-leaf", script: peerScript("make_one_leaf"), size: 6_000_000 },
    peerName: "pyarrow and pykdtree",
    peer: ({ python, data }) => [python, peerScript("count_with_pykdtree"), data],
    ours: ({ data }) => ourScript("count-pairs", join(data, "left"), join(data, "right")),
  },
  merge("merge-keys", "Merge on a key unrelated to position, in 192 leaves a side", KEY_ROWS, 2),
  merge("merge-leaves", "That merge in 3,072 leaves a side", KEY_ROWS, 4),
  merge("merge-large", "That merge of ten times the rows", 10 * KEY_ROWS, 2, 512),
];
