// Usage: npm run bench -- [JOB...] [--runs N] [--scale FRACTION] [--no-peer]
// With --runs 0, it only generates the inputs.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { type Input, inPackage, type Job } from "./job.js";
import { JOBS } from "./jobs.js";
import { type Measurement, measure } from "./measure.js";
import { describe, faultsOf, HEADER, rowOf } from "./verdict.js";
import { serveSlowly, type WebServer } from "./web.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    python: { type: "string", default: "python3" },
    data: { type: "string", default: "bench-data" },
    runs: { type: "string", default: "3" },
    scale: { type: "string", default: "1" },
    "no-peer": { type: "boolean", default: false },
  },
});

const SHARED = inPackage("../../../shared");

function prepare(input: Input): string {
  if (input === "shared") return SHARED;
  const { name, script, size, args: extra = [], finish } = input;
  const scaled = Math.round(size * Number(values.scale));
  const folder = join(values.data, `${name}-${scaled}`);
  if (!existsSync(join(folder, "complete"))) {
    console.error(`==> Generating ${folder} (a few minutes, once)`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    execFileSync(values.python, [script, folder, String(scaled), ...extra], { stdio: ["ignore", 2, 2] });
    for (const [program = "", ...args] of finish?.(folder, values.python) ?? [])
      execFileSync(program, args, { stdio: ["ignore", 2, 2] });
    writeFileSync(join(folder, "complete"), "");
  }
  return folder;
}

async function runOnce(job: Job, side: "ours" | "peer", data: string, server?: WebServer): Promise<Measurement> {
  const setting = { python: values.python, data: server?.url ?? data, output: join(values.data, "output") };
  const clear = (): void => rmSync(setting.output, { recursive: true, force: true });
  clear();
  const result = { ...measure(values.python, job[side]?.(setting) ?? []), traffic: await server?.traffic() };
  const answer = job.readAnswer ? measure(values.python, job.readAnswer(setting)).answer : result.answer;
  clear();
  console.error(`${job.name}, ${side === "ours" ? "lsdb-ts" : job.peerName}: ${describe(result)}`);
  return { ...result, answer };
}

const hugeInputs = new Set<string>();

function reasonToSkip(job: Job): string | undefined {
  if (job.input === "shared" && !existsSync(SHARED)) return "it needs ../shared";
  return job.needsLinux && process.platform !== "linux" ? "it needs Linux" : undefined;
}

/** Runs a job, and returns its row of the table. */
async function compare(job: Job): Promise<string[]> {
  const reason = reasonToSkip(job);
  if (reason) return [job.title, "", "", "", "", `skipped: ${reason}`];
  const data = prepare(job.input);
  const peerData = prepare(job.peerInput ?? job.input);
  if (Number(values.runs) === 0) return [job.title, "", "", "", "", "the input is ready"];
  if (job.isHuge) hugeInputs.add(data).add(peerData);
  const server = job.delayMs === undefined ? undefined : await serveSlowly(data, job.delayMs);
  const ours: Measurement[] = [];
  const peer: Measurement[] = [];
  try {
    // The sides take turns, so that a slow spell of the machine falls on both.
    while (ours.length < Number(values.runs)) {
      if (job.peer && !values["no-peer"]) peer.push(await runOnce(job, "peer", peerData, server));
      ours.push(await runOnce(job, "ours", data, server));
    }
  } finally {
    server?.stop();
  }
  const runs = { ours, peer, knownAnswer: job.knownAnswer?.(data) };
  for (const fault of faultsOf(job, runs)) {
    console.error(`${job.name}: ${fault}`);
    process.exitCode = 1;
  }
  return rowOf(job, runs);
}

/** Says whether a name selects the job. A name such as "shape-" selects every job that starts with it. */
function isNamed(job: Job, name: string): boolean {
  return name.endsWith("-") ? job.name.startsWith(name) : job.name === name;
}

const unknown = positionals.find((name) => !JOBS.some((job) => isNamed(job, name)));
if (unknown) {
  console.error(`error: there is no job "${unknown}"; the jobs are ${JOBS.map((job) => job.name).join(", ")}`);
  process.exit(2);
}
const rows: string[][] = [];
try {
  for (const job of JOBS)
    if (positionals.length === 0 ? !job.isHuge : positionals.some((name) => isNamed(job, name)))
      rows.push(await compare(job));
} finally {
  for (const folder of hugeInputs) rmSync(folder, { recursive: true, force: true });
}
console.log(
  `\n${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}, median of ${values.runs}\n`,
);
for (const cells of [HEADER, HEADER.map(() => "---"), ...rows]) console.log(`| ${cells.join(" | ")} |`);
