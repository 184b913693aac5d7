// What the engine needs from its runtime.

import { availableParallelism, totalmem } from "node:os";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { addressSpaceLimit } from "./address-space.js";
import { temporaryOwner } from "./node-temporary.js";
import type { Thread, ThreadEvents } from "./types.js";

export { mostWorkers } from "./address-space.js";
export * from "./node-hdf5.js";
export * from "./node-png.js";
export * from "./node-temporary.js";

/** Whether work on this thread would freeze a page. */
export const isPageThread: boolean = false;

export function availableCores(): number {
  return availableParallelism();
}

/** What the machine has, or less where a container, a SLURM job or `ulimit -v` gives less. */
export function machineMemory(): number {
  const { SLURM_MEM_PER_NODE: perNode, SLURM_MEM_PER_CPU: perCore, SLURM_CPUS_ON_NODE: cores } = process.env;
  const ofJob = 2 ** 20 * (Number(perNode) || Number(perCore) * Number(cores));
  // Much of the address space goes on reservations that hold no data.
  return Math.min(
    ...[totalmem(), process.constrainedMemory?.(), ofJob, addressSpaceLimit() / 2].filter((bytes) => bytes > 0),
  );
}

/** The most that the process has had resident. */
export function peakMemory(): number | undefined {
  return process.resourceUsage?.().maxRSS * 1024 || process.memoryUsage().rss;
}

export function moduleUrl(module: string | URL): string {
  return /^[a-z]{2,}:/i.test(String(module)) ? String(module) : pathToFileURL(String(module)).href;
}

/** A timer that does not keep the process alive. Returns a function that cancels it. */
export function startBackgroundTimer(action: () => void, milliseconds: number): () => void {
  const timer = setTimeout(action, milliseconds).unref();
  return () => clearTimeout(timer);
}

export function startThread<Reply>({ onReply, onDeath }: ThreadEvents<Reply>): Thread {
  // This code is bundled into the top of dist/, beside worker.js. The parent's flags, such as
  // --eval or a test runner's loader, are not for the worker.
  const worker = new Worker(new URL("./worker.js", import.meta.url), {
    execArgv: [],
    workerData: { temporaryOwner: temporaryOwner() },
  });
  worker.on("message", onReply).on("messageerror", onDeath).on("error", onDeath);
  worker.on("exit", (code) => onDeath(new Error(`exit code ${code}`)));
  return {
    post: (message) => worker.postMessage(message),
    keepAlive: (isKept) => (isKept ? worker.ref() : worker.unref()),
    terminate: async () => void (await worker.terminate()),
  };
}

export interface Mail {
  readonly from: string;
  readonly to: string;
  readonly subject: string;
  readonly text: string;
}

export async function sendMail(serverUrl: string, mail: Mail): Promise<void> {
  const { createTransport } = await import("nodemailer");
  await createTransport({
    url: serverUrl,
    connectionTimeout: 15_000,
    greetingTimeout: 15_000,
    socketTimeout: 30_000,
  }).sendMail(mail);
}

/** Unlike `DecompressionStream`, this reads gzip files that have been joined, as bgzip's are. */
export async function* inflateGzip(chunks: AsyncGenerator<Uint8Array, void>): AsyncIterable<Uint8Array> {
  const [{ pipeline, Readable }, { createGunzip }] = await Promise.all([import("node:stream"), import("node:zlib")]);
  // A failure also ends the stream that is being read, which throws it.
  yield* pipeline(Readable.from(chunks, { highWaterMark: 1 }), createGunzip({ chunkSize: 2 ** 18 }), () => {});
}
