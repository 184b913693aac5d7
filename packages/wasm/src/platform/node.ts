// What this package needs from Node or Deno.
import * as fs from "node:fs";
import type { createBindings } from "../../pkg/kernels.js";

export const isBrowser: boolean = false;

const MODULE = new URL("./kernels.wasm", import.meta.url);

export function compileModule(): WebAssembly.Module {
  return new WebAssembly.Module(fs.readFileSync(MODULE));
}

export async function compileInBackground(): Promise<WebAssembly.Module> {
  return WebAssembly.compile(await fs.promises.readFile(MODULE));
}

/** Returns an instance that was made ahead of need, where one cannot be made at once. */
export function takeSpareInstance(): ReturnType<typeof createBindings> | undefined {
  return undefined;
}

export function environmentVariable(name: string): string | undefined {
  return process.env[name] || undefined;
}
