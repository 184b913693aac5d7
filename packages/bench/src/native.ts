// Jobs beside the native tools that an expert would use in place of LSDB.
import { join } from "node:path";
import { type Command, commandLine, type Generated, type Job, ourScript, peerScript } from "./job.js";
import { CSV_SKY, matchLean, SKY } from "./sky.js";

const KEY_ROWS = 2_000_000;
const WIDE: Generated = { name: "wide-catalog", script: peerScript("make_wide_catalog"), size: 1_500_000 };

/** `file` is where the query's rows go, inside the output folder. */
export function duckdb(query: string, file = ""): Pick<Job, "peerName" | "peer"> {
  const peer: Command = ({ python, data, output }) => [
    python,
    peerScript("duckdb_jobs"),
    ...[query, data, join(output, file)],
  ];
  return { peerName: "DuckDB", peer };
}

const readRows: Command = ({ python, output }) => [python, peerScript("read_rows"), output];

function merge(name: string, title: string, size: number, order: number, memoryLimitMib?: number): Job {
  return {
    name,
    title,
    input: { name: `keys-order${order}`, script: peerScript("make_keys"), size, args: [String(order)] },
    ...duckdb("merge"),
    ours: ({ data }) => ourScript("merge", data, ...(memoryLimitMib ? [`${memoryLimitMib}MiB`] : [])),
    memoryLimitMib,
  };
}

function lean(name: string, peerName: string, peer: Command): Job {
  return { name: `lean-${name}`, title: "The lean match", input: SKY, peerName, peer, ours: matchLean };
}

export const NATIVE_JOBS: readonly Job[] = [
  lean("pykdtree", "pyarrow and pykdtree", ({ python, data }) => [python, peerScript("match_with_pykdtree"), data]),
  lean("acid", "ACID", ({ python, data }) => [
    process.env.LSDB_TS_ACID_PYTHON ?? python,
    peerScript("match_with_acid"),
    data,
  ]),
  {
    ...lean("floor", "pyarrow, only decoding", ({ python, data }) => [
      python,
      peerScript("match_with_pykdtree"),
      ...[data, "--floor"],
    ]),
    // The floor counts the rows that it decodes, and makes no pairs.
    peerInput: SKY,
  },
  {
    name: "match-one-leaf",
    title: "Crossmatch of one leaf a side, counted",
    input: { name: "one-leaf", script: peerScript("make_one_leaf"), size: 6_000_000 },
    peerName: "pyarrow and pykdtree",
    peer: ({ python, data }) => [python, peerScript("count_with_pykdtree"), data],
    ours: ({ data }) => ourScript("count-pairs", join(data, "left"), join(data, "right")),
  },
  {
    name: "sort-csv",
    title: "Import from CSV with no margin, beside converting and sorting it",
    input: { ...CSV_SKY, size: 4_000_000 },
    ...duckdb("sort-csv", "right.parquet"),
    ours: ({ data, output }) => commandLine("import", join(data, "right-files"), "-o", join(output, "right")),
    readAnswer: readRows,
  },
  {
    name: "to-csv",
    title: "One side of the sky written as CSV",
    input: SKY,
    ...duckdb("to-csv", "right.csv"),
    ours: ({ data, output }) => commandLine("search", join(data, "right"), "-o", join(output, "right.csv")),
    readAnswer: readRows,
  },
  {
    name: "wide-query",
    title: "A selective query on 104 columns",
    input: WIDE,
    ...duckdb("wide-query", "bright.parquet"),
    ours: ({ data, output }) =>
      commandLine("search", join(data, "wide"), "--query", "flux_3 > 100000", "-o", join(output, "bright.parquet")),
    readAnswer: readRows,
  },
  {
    name: "wide-targets",
    title: "100 targets against those 104 columns",
    input: WIDE,
    ours: ({ data }) => ourScript("stream-match", join(data, "targets.parquet"), join(data, "wide")),
  },
  merge("merge-keys", "Merge on a key unrelated to position, in 192 leaves a side", KEY_ROWS, 2),
  merge("merge-leaves", "That merge in 3,072 leaves a side", KEY_ROWS, 4),
  merge("merge-large", "That merge of ten times the rows", 10 * KEY_ROWS, 2, 512),
];
