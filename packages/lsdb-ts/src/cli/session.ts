// What every command shares: its progress bar, its warnings and Ctrl-C.

import { formatCount, printable } from "@lsdb-ts/wasm";
import type { SingleBar } from "cli-progress";
import { daskExecutor } from "../cluster/dask.js";
import type { Executor } from "../engine/executors/executor.js";
import type { Progress, RunOptions, StageReport } from "../engine/run-options.js";
import { reportText } from "./costs.js";
import type { RunFlags } from "./run-flags.js";

const SIGNAL_STATUS = { SIGINT: 130, SIGTERM: 143, SIGHUP: 129 } as const;

/** A second Ctrl-C ends the process at once. One within this time is only npm passing on the first. */
const ECHO_MS = 500;

export class Interrupted extends Error {
  readonly status: number;

  constructor(status: number) {
    super("interrupted");
    this.status = status;
  }
}

export class Session {
  readonly #flags: RunFlags;
  readonly #stop = new AbortController();
  readonly #start = performance.now();
  readonly #stages: StageReport[] = [];
  #bar: SingleBar | undefined;
  #executor: Executor | undefined;

  private constructor(flags: RunFlags) {
    this.#flags = flags;
  }

  static async run(flags: RunFlags, command: (session: Session) => Promise<void>): Promise<void> {
    const session = new Session(flags);
    let firstSignal: number | undefined;
    for (const [name, status] of Object.entries(SIGNAL_STATUS))
      process.on(name, () => {
        firstSignal ??= performance.now();
        if (performance.now() - firstSignal > ECHO_MS) process.exit(status);
        session.#stop.abort(new Interrupted(status));
      });
    if (!flags.quiet && process.stderr.isTTY) {
      const { SingleBar } = await import("cli-progress");
      const format = "{stage} {bar} {value}/{total}, {rows} rows, {duration_formatted}";
      const look = { barsize: 24, barCompleteChar: "█", barIncompleteChar: "░" };
      session.#bar = new SingleBar({ format, ...look, stream: process.stderr, clearOnComplete: true, linewrap: true });
    }
    try {
      if (flags.dask) session.#executor = await daskExecutor(flags.dask);
      await command(session);
    } finally {
      session.clearProgress();
      await session.#executor?.close();
    }
    if (flags.report) console.error(reportText(session.#stages));
  }

  get signal(): AbortSignal {
    return this.#stop.signal;
  }

  get runOptions(): RunOptions {
    return {
      signal: this.signal,
      workers: this.#flags.workers,
      memoryLimit: this.#flags.memoryLimit,
      executor: this.#executor,
      tmpDir: this.#flags.tmpDir,
      onProgress: (progress) => this.#show(progress),
      onReport: (stage) => void this.#stages.push(stage),
    };
  }

  #show({ stage, done, total, rows }: Progress): void {
    const labels = { stage, rows: formatCount(rows) };
    if (done === 0) this.clearProgress();
    if (this.#bar?.isActive) this.#bar.update(done, labels);
    else this.#bar?.start(total, done, labels);
  }

  clearProgress(): void {
    this.#bar?.stop();
  }

  /** Warnings say that rows were skipped or values changed, so even --quiet shows them. */
  readonly warn = (message: string): void => {
    this.clearProgress();
    console.error(`warning: ${printable(message)}`);
  };

  note(message: string): void {
    this.clearProgress();
    if (!this.#flags.quiet) console.error(printable(message));
  }

  report(message: string): void {
    this.note(`${message} in ${((performance.now() - this.#start) / 1000).toFixed(2)} s`);
  }
}
