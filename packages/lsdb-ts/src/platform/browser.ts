// The same as node.ts, for a browser.

import { BlobStore, randomId } from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";
import type * as Node from "./node.js";
import type { Hdf5Path, Library } from "./types.js";

/** A worker's name is this and then the address of the HDF5 library, which only the page's bundler knows. */
const WORKER_NAME = "lsdb-ts ";

// Written this way, bundlers copy the two files as they are and put in their addresses.
const workerUrl = new URL("./worker.js", import.meta.url);
const ownName = "document" in globalThis ? "" : String((globalThis as { name?: unknown }).name);
const hdf5Url = ownName.startsWith(WORKER_NAME)
  ? ownName.slice(WORKER_NAME.length)
  : new URL("./hdf5.js", import.meta.url).href;

export const isPageThread: typeof Node.isPageThread = "document" in globalThis;

export const availableCores: typeof Node.availableCores = () => Math.min(navigator.hardwareConcurrency || 2, 8);

export const mostWorkers: typeof Node.mostWorkers = () => Number.POSITIVE_INFINITY;

/** A tab cannot count on more than a few gigabytes, whatever the device has. */
export const machineMemory: typeof Node.machineMemory = () =>
  2 ** 30 * Math.min((navigator as { deviceMemory?: number }).deviceMemory ?? 4, 6);

export const peakMemory: typeof Node.peakMemory = () => undefined;

export const moduleUrl: typeof Node.moduleUrl = (module) =>
  new URL(module, globalThis.document?.baseURI ?? location.href).href;

export const startBackgroundTimer: typeof Node.startBackgroundTimer = (action, milliseconds) => {
  const timer = setTimeout(action, milliseconds);
  return () => clearTimeout(timer);
};

let relayUrl: string | undefined;

/** A worker must start from the page's own origin, though it can then import from a CDN. */
function startingUrl(): string {
  if (workerUrl.origin === location.origin) return workerUrl.href;
  relayUrl ??= URL.createObjectURL(new Blob([`import ${JSON.stringify(workerUrl)};`], { type: "text/javascript" }));
  return relayUrl;
}

export const startThread: typeof Node.startThread = ({ onReply, onDeath }) => {
  const worker = new Worker(startingUrl(), { type: "module", name: WORKER_NAME + hdf5Url });
  const advice = "serve it beside the script, and allow it in any content security policy";
  worker.onmessage = ({ data }) => onReply(data);
  worker.onmessageerror = onDeath;
  worker.onerror = (event) =>
    onDeath(
      event.message ? event : failure("IO_FAILED", `the worker cannot be loaded; ${advice}`, { file: workerUrl.href }),
    );
  return {
    post: (message) => worker.postMessage(message),
    keepAlive() {},
    terminate: async () => worker.terminate(),
  };
};

export const sendMail: typeof Node.sendMail = () => Promise.reject(new Error("a browser cannot send email"));

let temporary: BlobStore | undefined;

/** A browser moves large blobs to its disk by itself, and drops them with the page. */
export const systemTemporaryFolder: typeof Node.systemTemporaryFolder = () => {
  temporary ??= BlobStore.empty("temporary files");
  return temporary;
};

export const resumableFolder: typeof Node.resumableFolder = systemTemporaryFolder;

export const claimTemporaryName: typeof Node.claimTemporaryName = () => randomId();

export const makePrivate: typeof Node.makePrivate = () => {};

export const importHdf5: typeof Node.importHdf5 = () => import(/* @vite-ignore */ /* webpackIgnore: true */ hdf5Url);

/** In the library's own file system, which is in memory. */
export async function hdf5Output(library: Library): Promise<Hdf5Path> {
  const { FS } = await library.ready;
  const path = `/${Math.random()}.hdf5`;
  FS.writeFile(path, new Uint8Array());
  return { path, chunks: () => [FS.readFile(path)], [Symbol.asyncDispose]: async () => FS.unlink(path) };
}

export const hdf5Input: typeof Node.hdf5Input = async (library, _store, chunks) => {
  const { FS } = await library.ready;
  const copy = await hdf5Output(library);
  const file = FS.open(copy.path, "w");
  try {
    for await (const chunk of chunks) FS.write(file, chunk, 0, chunk.length);
  } catch (error) {
    await copy[Symbol.asyncDispose]();
    throw error;
  } finally {
    FS.close(file);
  }
  return copy;
};

export const svgToPng: typeof Node.svgToPng = async (svg, scale) => {
  if (!isPageThread) throw failure("INVALID_ARGUMENT", "a worker cannot draw SVG; send the page toSvg() instead");
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  await image.decode();
  const canvas = new OffscreenCanvas(Math.round(image.width * scale), Math.round(image.height * scale));
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Uint8Array(await (await canvas.convertToBlob()).arrayBuffer());
};

export function inflateGzip(chunks: AsyncGenerator<Uint8Array, void>): AsyncIterable<Uint8Array> {
  const stored = new ReadableStream<Uint8Array<ArrayBuffer>>({
    async pull(controller) {
      const { value } = await chunks.next();
      if (value) controller.enqueue(value as Uint8Array<ArrayBuffer>);
      else controller.close();
    },
    cancel: async () => void (await chunks.return()),
  });
  return stored.pipeThrough(new DecompressionStream("gzip"));
}
