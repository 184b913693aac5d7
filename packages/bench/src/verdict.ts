// Judges a job's runs, and writes its row of the table.
import { itemAt } from "@lsdb-ts/wasm";
import type { Answer, Job } from "./job.js";
import { isSameAnswer, type Measurement } from "./measure.js";

export interface Runs {
  readonly ours: readonly Measurement[];
  /** The peer's measurements, which are empty if no peer ran. */
  readonly peer: readonly Measurement[];
  /** What the input was made to give, if that is known. */
  readonly knownAnswer?: Answer;
}

export const HEADER = ["Job", "Peer", "lsdb-ts", "Ratio", "Calling thread", "Answers"];

const MIB = 2 ** 20;
const COUNTS = ["rows", "found", "recovered", "groups", "partitions", "leftovers"];

export function describe({ seconds, peakBytes, traffic }: Measurement): string {
  const fetched = traffic ? `, ${traffic.requests} requests, ${(traffic.bytes / 1e6).toFixed(1)} MB` : "";
  return `${seconds.toFixed(2)} s, ${(peakBytes / 2 ** 30).toFixed(2)} GiB${fetched}`;
}

function describeCpu({ cpu }: Measurement): string {
  if (!cpu) return "";
  return `${((100 * cpu.callerSeconds) / cpu.seconds).toFixed(1)}% of ${cpu.seconds.toFixed(2)} s`;
}

function describeAnswer({ answer = {} }: Measurement): string {
  return COUNTS.filter((key) => key in answer)
    .map((key) => `${answer[key]?.toLocaleString("en-US")} ${key}`)
    .join(", ");
}

/** Returns the run of middling time. Of an even number, it is the slower of the middle two. */
function median(runs: readonly Measurement[]): Measurement {
  return itemAt(
    runs.toSorted((a, b) => a.seconds - b.seconds),
    runs.length >> 1,
  );
}

function peakMib(runs: readonly Measurement[]): number {
  return Math.ceil(Math.max(...runs.map(({ peakBytes }) => peakBytes)) / MIB);
}

/** Lists what is wrong with a job's runs. Every run of ours is judged, not only the median. */
export function faultsOf(job: Job, { ours, peer, knownAnswer }: Runs): string[] {
  const faults = new Set<string>();
  const isAsGood = job.isAsGood ?? isSameAnswer;
  const theirs = peer.length > 0 && !job.peerInput ? (median(peer).answer ?? {}) : undefined;
  for (const { answer = {} } of ours) {
    if (theirs && !isAsGood(answer, theirs))
      faults.add(`DIFFERENT: ours ${JSON.stringify(answer)}, theirs ${JSON.stringify(theirs)}`);
    if (knownAnswer && Object.entries(knownAnswer).some(([key, value]) => answer[key] !== value))
      faults.add(`WRONG: ${JSON.stringify(answer)}, not ${JSON.stringify(knownAnswer)}`);
  }
  if (job.memoryLimitMib && peakMib(ours) > job.memoryLimitMib)
    faults.add(`OVER THE LIMIT: ${peakMib(ours)} of ${job.memoryLimitMib} MiB`);
  return [...faults];
}

function ratioOf(job: Job, ours: Measurement, peer: Measurement): string {
  const times = (ratio: number): string => `${ratio.toFixed(ratio < 2 ? 2 : 1)}×`;
  return job.peerInput ? `${times(ours.seconds / peer.seconds)} as long` : times(peer.seconds / ours.seconds);
}

function answersOf(job: Job, ours: Measurement, peer?: Measurement): string {
  if (!peer) return describeAnswer(ours);
  if (job.peerInput || job.isAsGood) return `${describeAnswer(peer)}; ours ${describeAnswer(ours)}`;
  return `equal, ${describeAnswer(ours)}`;
}

/** Returns the cells under {@link HEADER}. */
export function rowOf(job: Job, runs: Runs): string[] {
  const ours = median(runs.ours);
  const peer = runs.peer.length > 0 ? median(runs.peer) : undefined;
  const limit = job.memoryLimitMib ? `; at most ${peakMib(runs.ours)} of ${job.memoryLimitMib} MiB` : "";
  return [
    job.title,
    peer ? `${job.peerName}: ${describe(peer)}` : "",
    describe(ours),
    peer ? ratioOf(job, ours, peer) : "",
    describeCpu(ours),
    faultsOf(job, runs).join("; ") || answersOf(job, ours, peer) + limit,
  ];
}
