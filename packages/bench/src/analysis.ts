// Jobs that group, rank and characterise, beside DuckDB, astropy and light-curve.
import { join } from "node:path";
import { commandLine, type Generated, type Job, ourScript, peerScript, storedAnswer } from "./job.js";
import { duckdb } from "./native.js";
import { SKY } from "./sky.js";

export const CURVES: Generated = { name: "light-curves", script: peerScript("make_light_curves"), size: 40_000 };

const GROUPS_LIMIT_MIB = 1024;

function againstDuckDb(name: string, title: string): Job {
  return {
    name,
    title,
    input: SKY,
    ...duckdb(name),
    ours: ({ data }) => ourScript("summarise", name, data),
  };
}

/** astropy takes seconds for each star, so these jobs have only the first few. */
function againstAstropy(model: "harmonics" | "multiband", title: string, stars: number): Job {
  const args = (data: string): string[] => [model, join(data, "data/curves/rr_lyrae.parquet"), String(stars)];
  return {
    name: `periods-${model}`,
    title,
    input: "shared",
    peerName: "astropy",
    peer: ({ python, data }) => [python, peerScript("fit_with_astropy"), ...args(data)],
    ours: ({ data }) => ourScript("fit-periods", ...args(data)),
  };
}

export const ANALYSIS_JOBS: readonly Job[] = [
  againstDuckDb("table-cells", "Count and mean magnitude in each HEALPix cell of order 6"),
  againstDuckDb("table-brightest", "The brightest 100 rows, with all their columns"),
  {
    name: "table-groups-large",
    title: "A group for each of 100 million rows, written as Parquet",
    input: { name: "distinct-keys", script: peerScript("make_distinct_keys"), size: 100_000_000 },
    ours: ({ data, output }) =>
      commandLine(
        ...["summarize", join(data, "rows.parquet"), "--by", "key", "--agg", "n=count()", "--agg", "mean=mean(value)"],
        ...["--memory-limit", `${GROUPS_LIMIT_MIB}MiB`, "-o", join(output, "groups.parquet")],
      ),
    readAnswer: ({ python, output }) => [python, peerScript("read_groups"), join(output, "groups.parquet")],
    knownAnswer: storedAnswer,
    memoryLimitMib: GROUPS_LIMIT_MIB,
    isHuge: true,
  },
  againstAstropy("harmonics", "Periods of 24 RR Lyrae stars from three harmonics in g", 24),
  againstAstropy("multiband", "Periods of 6 RR Lyrae stars from one fit to five bands", 6),
  {
    name: "features",
    title: "Features: read, and 26 values for each light curve",
    input: CURVES,
    peerName: "pyarrow and light-curve",
    peer: ({ python, data, output }) => [python, peerScript("find_features"), data, output],
    ours: ({ data, output }) =>
      commandLine(
        ...["features", join(data, "curves.parquet"), "--nest", "lc=hmjd,mag,magerr", "--time", "lc.hmjd"],
        ...["--value", "lc.mag", "--error", "lc.magerr", "-o", join(output, "features.parquet")],
      ),
    readAnswer: ({ python, output }) => [python, peerScript("read_features"), output],
  },
];
