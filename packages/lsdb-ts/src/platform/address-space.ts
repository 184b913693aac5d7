// Fits the work under a limit on virtual memory, which `ulimit -v` sets on many login nodes.
import { readFileSync } from "node:fs";

const GIB = 2 ** 30;
/** With this flag, Node checks WebAssembly's bounds in code, and reserves no guard pages to trap on. */
export const NO_GUARD_PAGES = "--disable-wasm-trap-handler";
/** What a thread reserves, though it never touches most of it: its WebAssembly memory, and 1 GiB for the rest. */
const THREAD_BYTES = { guarded: 11 * GIB, unguarded: 5 * GIB };
/** For the JavaScript heap, results, and the WebAssembly inside `fetch`. */
const SPARE_BYTES = 2 * GIB;

function readLimit(): number {
  try {
    const [, bytes] = /^Max address space +(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8")) ?? [];
    return bytes === undefined ? Number.POSITIVE_INFINITY : Number(bytes);
  } catch {
    // Only Linux has this file, and only Linux enforces the limit.
    return Number.POSITIVE_INFINITY;
  }
}

let limit: number | undefined;

export function addressSpaceLimit(): number {
  limit ??= readLimit();
  return limit;
}

export function hasGuardPages(): boolean {
  return !process.execArgv.includes(NO_GUARD_PAGES) && !process.env.NODE_OPTIONS?.includes(NO_GUARD_PAGES);
}

/** How many worker threads fit beside the calling one. A thread that does not fit kills the whole process. */
export function mostWorkers(): number {
  if (addressSpaceLimit() === Number.POSITIVE_INFINITY) return Number.POSITIVE_INFINITY;
  const threadBytes = hasGuardPages() ? THREAD_BYTES.guarded : THREAD_BYTES.unguarded;
  return Math.max(Math.floor((addressSpaceLimit() - SPARE_BYTES) / threadBytes) - 1, 0);
}
