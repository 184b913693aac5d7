import { join } from "node:path";
import { ANALYSIS_JOBS, CURVES } from "./analysis.js";
import { CORE_JOBS } from "./cores.js";
import { COUNTERPART_JOBS } from "./counterparts.js";
import { CROWD_JOBS } from "./crowds.js";
import { desConfig, skyConfig } from "./hips-configs.js";
import { type Command, commandLine, type Generated, type Job, ourScript, peerScript } from "./job.js";
import { LIMIT_JOBS } from "./limits.js";
import { NATIVE_JOBS } from "./native.js";
import { SHAPE_JOBS } from "./shapes.js";
import { CSV_SKY, matchLean, readPairs, SKY, writePairs } from "./sky.js";

function againstLsdb(name: string, title: string, ours: Command, readAnswer?: Command): Job {
  const peer: Command = ({ python, data, output }) => [python, peerScript("lsdb_jobs"), name, data, output];
  return { name, title, input: SKY, peerName: "LSDB", peer, ours, readAnswer };
}

const LARGE_SKY: Generated = { name: "large-sky", script: peerScript("make_large_sky"), size: 100_000_000 };

const importWithMargin: Command = ({ data, output }) =>
  commandLine("import", join(data, "right-files"), "-o", join(output, "right"), "--margin", "5");

const IMPORT: Job = {
  name: "import",
  title: "Import from Parquet, with a 5″ margin",
  input: SKY,
  peerName: "hats-import",
  peer: ({ python, data, output }) => [python, peerScript("import_sky"), data, output],
  ours: importWithMargin,
  readAnswer: ({ python, output }) => [python, peerScript("read_import"), output],
};

const LEAN_MATCH = againstLsdb("match-lean", "Crossmatch of id, ra, dec into memory", matchLean);
const CONE = againstLsdb("cone", "A 10′ cone into memory", ({ data }) => ourScript("cone", data));

const matchToHats = writePairs();

const findPeriods = (input: string, output: string): string[] =>
  commandLine(
    "periods",
    input,
    ...["--nest", "lc=hmjd,mag,magerr,clrcoeff,catflags", "--query", "lc.catflags == 0"],
    ...["--time", "lc.hmjd", "--value", "lc.mag", "-o", join(output, "periods.parquet")],
  );
const readPeriods: Command = ({ python, output }) => [python, peerScript("read_periods"), output];

const ZTF: Generated = { name: "ztf", script: peerScript("make_ztf_partition"), size: 921_107 };
const ztfPeriods: Command = ({ data, output }) => findPeriods(join(data, "ztf"), output);

const LARGE_CATALOGS: Generated = {
  ...LARGE_SKY,
  name: "large-catalogs",
  finish: (folder) => [
    commandLine("import", join(folder, "left-files"), "-o", join(folder, "left")),
    commandLine("import", join(folder, "right-files"), "-o", join(folder, "right"), "--margin", "5"),
  ],
};
const streamMatch: Command = ({ data }) => ourScript("stream-match", join(data, "left"), join(data, "right"));

const REDSHIFTS: Generated = { name: "redshifts", script: peerScript("make_redshifts"), size: 10_000_000 };
const markDuplicates: Command = ({ data, output }) =>
  ourScript("redshifts", data, output, "concatenate_and_mark_duplicates");

const readHips: Command = ({ python, output }) => [python, peerScript("read_hips"), output];

export const JOBS: readonly Job[] = [
  LEAN_MATCH,
  againstLsdb("match-full", "Crossmatch of all columns into memory", ({ data }) => ourScript("match", data)),
  againstLsdb("match-to-hats", "Crossmatch of all columns written as HATS, zstd 1", matchToHats, readPairs()),
  {
    name: "match-fits",
    title: "Crossmatch of two FITS files, counted",
    input: { ...SKY, name: "fits-sky", script: peerScript("make_fits_sky") },
    peerName: "STILTS",
    peer: ({ python, data }) => [python, peerScript("count_with_stilts"), data],
    ours: ({ data }) => ourScript("count-pairs", join(data, "left.fits"), join(data, "right.fits")),
  },
  {
    name: "match-workers",
    title: "Crossmatch written as HATS, on two workers",
    input: SKY,
    peerName: "lsdb-ts on one",
    peer: (setting) => [...matchToHats(setting), "--workers", "1"],
    ours: (setting) => [...matchToHats(setting), "--workers", "2"],
    readAnswer: readPairs(),
  },
  ...CORE_JOBS,
  ...NATIVE_JOBS,
  ...ANALYSIS_JOBS,
  ...COUNTERPART_JOBS,
  ...CROWD_JOBS,
  ...LIMIT_JOBS,
  ...SHAPE_JOBS,
  CONE,
  { ...LEAN_MATCH, name: "match-http", title: "Crossmatch of id, ra, dec over HTTP", delayMs: 50 },
  { ...CONE, name: "cone-http", title: "A 10′ cone over HTTP", delayMs: 50 },
  againstLsdb("targets", "1,000 scattered targets against one side", ({ data }) => ourScript("targets", data)),
  {
    name: "queries",
    title: "1,200 cones and small matches in one process",
    input: SKY,
    ours: ({ data }) => ourScript("queries", data).toSpliced(1, 0, "--expose-gc"),
  },
  {
    name: "clean",
    title: "Light-curve cleaning: read, nest, query, dropna, sort",
    input: CURVES,
    peerName: "nested-pandas",
    peer: ({ python, data }) => [python, peerScript("clean_light_curves"), data],
    ours: ({ data }) => ourScript("clean", data),
  },
  {
    name: "periods",
    title: "Periods: read, nest, query, dropna, periodogram",
    input: CURVES,
    peerName: "nested-pandas and light-curve",
    peer: ({ python, data, output }) => [python, peerScript("find_periods"), data, output],
    ours: ({ data, output }) => findPeriods(join(data, "curves.parquet"), output),
    readAnswer: readPeriods,
    isAsGood: (ours, theirs) =>
      ours.rows === theirs.rows && ours.found === theirs.found && Number(ours.recovered) >= Number(theirs.recovered),
  },
  {
    name: "ztf-periods",
    title: "Periods in a partition of ZTF's largest size",
    input: ZTF,
    ours: ztfPeriods,
    readAnswer: readPeriods,
    isHuge: true,
  },
  {
    name: "ztf-match",
    title: "Targets against that partition, with their light curves",
    input: ZTF,
    peerInput: ZTF,
    peerName: "lsdb-ts finding its periods",
    peer: ztfPeriods,
    ours: ({ data }) => ourScript("stream-match", join(data, "targets.parquet"), join(data, "ztf")),
    isHuge: true,
  },
  {
    name: "match-growth",
    title: "Crossmatch of ten times the rows, all columns, streamed",
    input: LARGE_CATALOGS,
    peerInput: { ...LARGE_CATALOGS, size: SKY.size },
    peerName: "lsdb-ts on a tenth",
    peer: streamMatch,
    ours: streamMatch,
    isHuge: true,
  },
  { name: "redshifts", title: "The 19 redshift surveys, marking duplicates", input: "shared", ours: markDuplicates },
  {
    name: "redshifts-large",
    title: "10 million redshifts, marking duplicates",
    input: REDSHIFTS,
    peerInput: REDSHIFTS,
    peerName: "lsdb-ts only concatenating",
    peer: ({ data, output }) => ourScript("redshifts", data, output, "concatenate"),
    ours: markDuplicates,
  },
  {
    name: "hips",
    title: "HiPS catalog of the DES sample, by magnitude",
    input: "shared",
    peerName: "hipscatalog-gen",
    peer: ({ python, data, output }) => [
      process.env.LSDB_TS_HIPS_PYTHON ?? python,
      peerScript("build_hips"),
      desConfig(data, output),
    ],
    ours: ({ data, output }) => commandLine("hips", desConfig(data, output)),
    readAnswer: readHips,
  },
  {
    name: "hips-large",
    title: "HiPS catalog of one side of the sky",
    input: SKY,
    ours: ({ data, output }) => commandLine("hips", skyConfig(data, output)),
    readAnswer: readHips,
  },
  IMPORT,
  { ...IMPORT, name: "import-csv", title: "Import from CSV, with a 5″ margin", input: CSV_SKY },
  {
    ...IMPORT,
    name: "import-growth",
    title: "Import of ten times the rows",
    input: LARGE_SKY,
    peerInput: { ...LARGE_SKY, size: SKY.size },
    peerName: "lsdb-ts on a tenth",
    peer: importWithMargin,
    isHuge: true,
  },
];
