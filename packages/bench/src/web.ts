import { spawn } from "node:child_process";
import { once } from "node:events";
import { inPackage } from "./job.js";

export interface Traffic {
  readonly requests: number;
  /** Headers included. */
  readonly bytes: number;
}

export interface WebServer {
  readonly url: string;
  /** Returns the traffic since the last call. */
  traffic(): Promise<Traffic>;
  stop(): void;
}

/** Serves a folder from a process of its own, whose memory counts for neither side. */
export async function serveSlowly(folder: string, delayMs: number): Promise<WebServer> {
  const child = spawn(process.execPath, [inPackage("dist/slow-server.js"), folder, String(delayMs)], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const url = String(await once(child.stdout, "data")).trim();
  return {
    url,
    traffic: async () => (await fetch(`${url}/traffic`, { headers: { connection: "close" } })).json(),
    stop: () => void child.kill(),
  };
}
