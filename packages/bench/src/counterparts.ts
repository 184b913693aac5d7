// Probabilistic matches: beside NWAY on a field that it can hold, and alone on the whole sky.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Answer, commandLine, type Generated, type Job, peerScript } from "./job.js";
import { SKY } from "./sky.js";

const RADIUS = "8";
const COMPLETENESS = "0.8";
const LIMIT_MIB = 1024;

/** NWAY stores probabilities as 32-bit floats. Rows, members and flags must be equal. */
function isAsNway(ours: Answer, theirs: Answer): boolean {
  return Object.entries(theirs).every(([key, value]) =>
    typeof value === "number" && !Number.isInteger(value)
      ? Math.abs(Number(ours[key]) / value - 1) < 1e-6
      : ours[key] === value,
  );
}

const FIELD: Generated = {
  name: "xray-field",
  script: peerScript("make_xray_field"),
  size: 20_000,
  finish: (folder) =>
    ["opt", "ir"].map((survey) => commandLine("import", join(folder, `${survey}.fits`), "-o", join(folder, survey))),
};

/** `errors` has each other survey's error, by its name. NWAY reads only FITS, and we read the survey with this ending. */
function besideNway(name: string, title: string, errors: Readonly<Record<string, string>>, ending = ""): Job {
  const surveys = Object.keys(errors);
  return {
    name,
    title,
    input: FIELD,
    peerName: "NWAY",
    peer: ({ python, data, output }) => [
      ...[python, peerScript("run_nway"), output, "--radius", RADIUS, "--prior-completeness", COMPLETENESS],
      ...["--out", "matches.fits", join(data, "xray.fits"), ":pos_err"],
      ...Object.entries(errors).flatMap(([survey, error]) => [join(data, `${survey}.fits`), error]),
    ],
    ours: ({ data, output }) =>
      commandLine(
        "counterparts",
        join(data, "xray.fits"),
        ...surveys.map((survey) => join(data, survey + ending)),
        ...["--radius", RADIUS, "--errors", ["pos_err", ...Object.values(errors)].join()],
        ...["--mode", "nway", "--completeness", COMPLETENESS],
        ...["--areas", surveys.map(() => readFileSync(join(data, "area.txt"), "utf8")).join()],
        ...["-o", join(output, "matches.fits")],
      ),
    readAnswer: ({ python, output }) => [python, peerScript("read_counterparts"), join(output, "matches.fits")],
    isAsGood: isAsNway,
  };
}

const primariesIn = (data: string): string => join(data, "left-files", "part0.parquet");

export const COUNTERPART_JOBS: readonly Job[] = [
  besideNway("counterparts-two", "Two-way probabilistic match of 20,000 primaries with a HATS survey", { opt: "0.1" }),
  besideNway("counterparts-three", "That match three ways", { opt: "0.1", ir: "0.5" }),
  besideNway("counterparts-files", "The two-way match with the survey as a FITS file", { opt: "0.1" }, ".fits"),
  {
    name: "counterparts-sky",
    title: "Calibrated match of a million primaries with one side of the sky",
    input: SKY,
    ours: ({ data, output }) =>
      commandLine(
        ...["counterparts", primariesIn(data), join(data, "right"), "--radius", "5", "--errors", "0.16,0.12"],
        ...["-o", join(output, "matches.parquet"), "--memory-limit", `${LIMIT_MIB}MiB`],
      ),
    readAnswer: ({ python, data, output }) => [
      python,
      peerScript("read_counterparts"),
      join(output, "matches.parquet"),
      primariesIn(data),
    ],
    // The sky is made with this share of its rows on both sides.
    knownAnswer: () => ({ missing: 0, completeness: 0.7 }),
    memoryLimitMib: LIMIT_MIB,
  },
];
