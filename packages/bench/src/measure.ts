import { execFileSync } from "node:child_process";
import { type Answer, peerScript } from "./job.js";
import type { Traffic } from "./web.js";

export interface Measurement {
  readonly seconds: number;
  readonly peakBytes: number;
  /** CPU time of the whole process, and of its first thread alone. Only Linux tells them apart. */
  readonly cpu?: { readonly seconds: number; readonly callerSeconds: number } | null;
  readonly answer?: Answer;
  readonly traffic?: Traffic;
}

export function measure(python: string, command: readonly string[]): Measurement {
  // These pin numpy to an older, slower kernel on some machines, which would be unfair to the peer.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...env } = process.env;
  const printed = execFileSync(python, [peerScript("measure"), ...command], {
    env,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
  return JSON.parse(printed) as Measurement;
}

/** Whole numbers and text must be equal. Sums of floats may differ by the order of their terms. */
export function isSameAnswer(ours: Answer = {}, theirs: Answer = {}): boolean {
  const keys = Object.keys({ ...ours, ...theirs });
  const isClose = (a: unknown, b: unknown): boolean =>
    a === b ||
    (typeof a === "number" && typeof b === "number" && !Number.isInteger(a) && Math.abs(a - b) <= 1e-9 * Math.abs(b));
  return keys.length > 0 && keys.every((key) => isClose(ours[key], theirs[key]));
}
