// The caller's side of the Dask executor. A Python process holds the real client, and relays to it.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { fileURLToPath } from "node:url";
import { environmentVariable, failure, offAbort, onAbort, unpackError } from "@lsdb-ts/wasm";
import { Condition } from "../engine/condition.js";
import type { Executor } from "../engine/executors/executor.js";
import type { Reply } from "../engine/executors/protocol.js";
import type { Shared, Task, TaskUpdate } from "../engine/task.js";
import { VERSION } from "../version.js";
import { onFrames, writeFrame } from "./frames.js";
import type { DaskOptions } from "./options.js";
import { fromPortable, toPortable } from "./portable.js";

/** Submitting more tasks than the cluster has threads keeps it busy between round trips. */
const TASKS_PER_THREAD = 2;
const MIN_CONCURRENCY = 4;

interface Message {
  readonly op: "cluster" | "reply" | "done" | "fatal";
  readonly id?: number;
  readonly threads?: number;
  readonly threadBytes?: number;
  readonly failure?: string;
}

interface Running {
  readonly replies: Buffer[];
  end?: Message;
}

function checkPortable({ tiedBy }: Shared): void {
  if (tiedBy === "closure")
    throw failure("INVALID_ARGUMENT", "a closure cannot run on a cluster; give the function as { module, export }");
  if (tiedBy === "memory")
    throw failure(
      "INVALID_ARGUMENT",
      "a cluster cannot write to this process's memory; use a shared folder or a bucket",
    );
}

class DaskExecutor implements Executor {
  concurrency = 0;
  clusterTaskBytes = 0;
  readonly #bridge: ChildProcessWithoutNullStreams;
  readonly #change = new Condition();
  readonly #running = new Map<number, Running>();
  readonly #jobs = new WeakMap<Shared, Promise<number>>();
  readonly #finished = new FinalizationRegistry((id: number) => this.#send({ op: "forget", id }));
  #nextId = 0;
  #fault: Error | undefined;
  #isClosed = false;

  constructor(
    address: string,
    { python = environmentVariable("LSDB_TS_PYTHON") ?? "python3", waitSeconds = 5 }: DaskOptions,
  ) {
    // This code is bundled into the top of dist/.
    const program = fileURLToPath(new URL("./cli/main.js", import.meta.url));
    let complaints = "";
    const fail = (reason: string): void => {
      this.#fault ??= failure("CLUSTER_FAILED", reason, { file: address });
      this.#change.notifyAll();
    };
    const setUp = "run `pip install ./python` in a clone of lsdb-ts, or name another Python in LSDB_TS_PYTHON";
    this.#bridge = spawn(python, ["-m", "lsdb_ts.bridge"]);
    this.#bridge.on("error", () => fail(`${python} cannot be started; ${setUp}`));
    this.#bridge.on("close", () => {
      const last = complaints.trim().split("\n").at(-1);
      this.#isClosed = true;
      fail(
        /No module named/.test(last ?? "")
          ? `${python} lacks the Dask bridge; ${setUp}`
          : `the link to Dask has closed${last ? ` (${last})` : ""}`,
      );
    });
    this.#bridge.stdin.on("error", () => {});
    this.#bridge.stderr.on("data", (chunk) => {
      complaints = (complaints + chunk).slice(-2000);
    });
    onFrames<Message>(this.#bridge.stdout, (message, body) => {
      const task = this.#running.get(message.id ?? -1);
      if (message.op === "fatal") fail(message.failure ?? "");
      else if (message.op === "reply") task?.replies.push(body);
      else if (message.op === "done" && task) task.end = message;
      else if (message.op === "cluster") {
        this.concurrency = Math.max(TASKS_PER_THREAD * (message.threads ?? 0), MIN_CONCURRENCY);
        this.clusterTaskBytes = message.threadBytes ?? 0;
      }
      this.#change.notifyAll();
    });
    this.#send({ address, waitSeconds, program, version: VERSION });
  }

  #send(header: object, body?: Uint8Array): void {
    writeFrame(this.#bridge.stdin, header, body);
  }

  /** Between tasks, the bridge must not stop the process from exiting. */
  #keepAlive(isKept: boolean): void {
    const { stdin, stdout, stderr } = this.#bridge;
    for (const part of [this.#bridge, ...([stdin, stdout, stderr] as Socket[])]) part[isKept ? "ref" : "unref"]();
  }

  async connected(): Promise<this> {
    await this.#change.until(() => this.concurrency > 0 || this.#fault !== undefined);
    if (this.#fault) throw this.#fault;
    this.#keepAlive(false);
    return this;
  }

  async #sendJob(job: Shared): Promise<number> {
    checkPortable(job);
    const id = this.#nextId++;
    this.#send({ op: "job", id }, await toPortable(job));
    this.#finished.register(job, id);
    return id;
  }

  async *run({ shared: job, input }: Task, _answer: unknown, signal: AbortSignal): AsyncGenerator<TaskUpdate, void> {
    if (!this.#jobs.has(job)) this.#jobs.set(job, this.#sendJob(job));
    const jobId = await this.#jobs.get(job);
    const body = await toPortable(input);
    const id = this.#nextId++;
    const task = { replies: [] } as Running;
    const wake = (): void => this.#change.notifyAll();
    const isOver = (): boolean => task.end !== undefined || this.#fault !== undefined;
    signal.throwIfAborted();
    this.#running.set(id, task);
    this.#keepAlive(true);
    onAbort(signal, wake);
    this.#send({ op: "task", id, job: jobId, name: job.label }, body);
    try {
      await this.#change.until(() => isOver() || signal.aborted);
      signal.throwIfAborted();
      if (!task.end) throw this.#fault;
      if (task.end.failure) throw failure("CLUSTER_FAILED", task.end.failure);
      for (let bytes = task.replies.shift(); bytes; bytes = task.replies.shift()) {
        const { update, error } = fromPortable<Reply>(bytes);
        if (error) throw unpackError(error);
        if (update) yield update;
      }
    } finally {
      offAbort(signal, wake);
      if (!isOver()) this.#send({ op: "cancel", id });
      await this.#change.until(isOver);
      this.#running.delete(id);
      this.#keepAlive(this.#running.size > 0);
    }
  }

  async close(): Promise<void> {
    this.#keepAlive(true);
    this.#bridge.stdin.end();
    await this.#change.until(() => this.#isClosed);
  }
}

export function connect(address: string, options: DaskOptions): Promise<Executor> {
  return new DaskExecutor(address, options).connected();
}
