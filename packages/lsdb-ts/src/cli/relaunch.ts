// Under `ulimit -v`, runs the command again in a Node that reserves less, which only a flag at its start can ask for.
import { once } from "node:events";
import { availableParallelism, constants } from "node:os";
import { hasGuardPages, mostWorkers, NO_GUARD_PAGES } from "../platform/address-space.js";

export function needsRelaunch(): boolean {
  return (
    mostWorkers() < availableParallelism() && hasGuardPages() && process.allowedNodeEnvironmentFlags.has(NO_GUARD_PAGES)
  );
}

/** Gives the exit status. */
export async function relaunch(): Promise<number> {
  const { spawn } = await import("node:child_process");
  const args = [NO_GUARD_PAGES, ...process.execArgv, ...process.argv.slice(1)];
  const child = spawn(process.execPath, args, { stdio: "inherit" });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
  const [status, signal] = (await once(child, "exit")) as [number, null] | [null, NodeJS.Signals];
  return signal === null ? status : 128 + constants.signals[signal];
}
