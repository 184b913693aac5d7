// What a benchmark job is.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export type Answer = Readonly<Record<string, number | string>>;

export interface Setting {
  readonly python: string;
  /** The folder of the job's input, or its URL. */
  readonly data: string;
  /** A path that is free before each run. */
  readonly output: string;
}

export interface Generated {
  readonly name: string;
  /** Takes the folder to fill, the size and `args`. */
  readonly script: string;
  readonly size: number;
  readonly args?: readonly string[];
  /** Commands that then finish it. */
  readonly finish?: (folder: string, python: string) => string[][];
}

/** Real files are read in place from the folder beside the checkout. A job on them is skipped without it. */
export type Input = Generated | "shared";

export type Command = (setting: Setting) => string[];

export interface Job {
  readonly name: string;
  readonly title: string;
  readonly input: Input;
  /** The other side's command. It is unset for a job that only lsdb-ts can do here. */
  readonly peer?: Command;
  readonly peerName?: string;
  readonly ours: Command;
  /** Reads the answer back from a job that writes its result, whichever side wrote it. */
  readonly readAnswer?: Command;
  /** Says whether our answer is acceptable. By default, the answers must be equal. */
  readonly isAsGood?: (ours: Answer, theirs: Answer) => boolean;
  /** The other side's input, for a job whose other side is lsdb-ts itself with less to do. */
  readonly peerInput?: Input;
  /** Values that our answer must have, given the folder of the input. */
  readonly knownAnswer?: (data: string) => Answer;
  /** The limit that our command is given. The job fails if any run's peak is above it. */
  readonly memoryLimitMib?: number;
  /** The job is skipped on systems other than Linux. */
  readonly needsLinux?: boolean;
  /** The input is served over HTTP, with this delay before each answer. */
  readonly delayMs?: number;
  /** The job runs only when it is named, and its input is deleted afterwards. */
  readonly isHuge?: boolean;
}

/** Returns the answer that an input's script wrote beside it. */
export function storedAnswer(data: string): Answer {
  return JSON.parse(readFileSync(join(data, "answer.json"), "utf8")) as Answer;
}

export function inPackage(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}

export function peerScript(name: string): string {
  return inPackage(`peers/${name}.py`);
}

export function ourScript(name: string, ...args: string[]): string[] {
  return [process.execPath, inPackage(`dist/ours/${name}.js`), ...args];
}

export function commandLine(...args: string[]): string[] {
  return [process.execPath, inPackage("../lsdb-ts/dist/cli/main.js"), ...args, "--quiet"];
}
