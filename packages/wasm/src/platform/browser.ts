// Provides in a browser what node.ts provides in Node.
import { createBindings } from "../../pkg/kernels.js";
import { failure } from "../errors.js";
import type * as Node from "./node.js";

async function fetchModule(): Promise<WebAssembly.Module> {
  const url = new URL("./kernels.wasm", import.meta.url);
  try {
    const response = await fetch(url);
    // Only this type can be compiled while it downloads.
    const isStreamed = response.headers.get("content-type") === "application/wasm";
    return await (isStreamed
      ? WebAssembly.compileStreaming(response)
      : WebAssembly.compile(await response.arrayBuffer()));
  } catch (error) {
    const advice = "serve it beside the script, and allow 'wasm-unsafe-eval' in any content security policy";
    throw failure("IO_FAILED", `lsdb-ts cannot load its WebAssembly module; ${advice}`, { file: url.href }, error);
  }
}

/** Our own workers are sent the module. Waiting here would make them miss that message. */
const isOwnWorker =
  !("document" in globalThis) && String((globalThis as { name?: unknown }).name).startsWith("lsdb-ts ");
const compiled = isOwnWorker ? undefined : await fetchModule();
let spare: ReturnType<typeof createBindings> | undefined;

/**
 * Starts an instance ahead of need, since Chromium lets a page's own thread start so large a module only
 * asynchronously.
 */
async function prepareSpare(): Promise<void> {
  if (!compiled || !("document" in globalThis)) return;
  const bindings = createBindings();
  await bindings({ module_or_path: compiled });
  spare = bindings;
}
if (compiled) await prepareSpare();

export const isBrowser: typeof Node.isBrowser = true;

export const compileModule: typeof Node.compileModule = () => compiled as WebAssembly.Module;

export const compileInBackground: typeof Node.compileInBackground = async () => compileModule();

export const takeSpareInstance: typeof Node.takeSpareInstance = () => {
  const taken = spare;
  spare = undefined;
  prepareSpare().catch(() => {});
  return taken;
};

export const environmentVariable: typeof Node.environmentVariable = () => undefined;
