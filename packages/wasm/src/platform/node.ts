// What this package needs from Node or Deno.
import * as fs from "node:fs";
import type { createBindings } from "../../pkg/kernels.js";

export const isBrowser: boolean = false;

const MODULE = new URL("./kernels.wasm", import.meta.url);

/**
 * V8 checks every function before the first runs, though ours are known to be sound and most never run. Before
 * version 12 it also optimises a function after a few dozen calls, which wastes a second on those that set work up.
 * Each setting is given with V8's default.
 */
const SETTINGS = [
  { flag: "wasm-lazy-validation", ours: "--wasm-lazy-validation", usual: "--no-wasm-lazy-validation" },
  { flag: "wasm-tiering-budget", ours: "--wasm-tiering-budget=60000000", usual: "--wasm-tiering-budget=1800000" },
];

/** The settings are put back at once, so they reach no other module. Those that the user has chosen are left alone. */
function withQuickStart<T>(compile: () => T): T {
  // An import of this would slow the start of every worker, none of which needs it.
  const v8 = process.versions.v8.startsWith("11.") ? process.getBuiltinModule?.("node:v8") : undefined;
  if (!v8) return compile();
  const given = process.execArgv.join().replaceAll("_", "-");
  const settings = SETTINGS.filter(({ flag }) => !given.includes(flag));
  for (const { ours } of settings) v8.setFlagsFromString(ours);
  try {
    return compile();
  } finally {
    for (const { usual } of settings) v8.setFlagsFromString(usual);
  }
}

export function compileModule(): WebAssembly.Module {
  const bytes = fs.readFileSync(MODULE);
  return withQuickStart(() => new WebAssembly.Module(bytes));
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
