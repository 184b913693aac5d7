// Serves one folder on loopback, for reading only, and the explorer page beside it.
import { realpath, stat } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { join, relative, sep } from "node:path";
import { storeAt } from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";
import send from "send";
import { isCatalogFolder } from "../hats/collection.js";
import { refusalOf } from "./visitors.js";

const EXPLORER_PATH = "/_explorer/";
/** This code is bundled into the top of dist/. */
const EXPLORER_FILES = new URL("./browser", import.meta.url);

const MAX_WARNINGS = 100;

const HEADERS = {
  "access-control-allow-origin": "*",
  "access-control-allow-headers": "range, if-range, if-match, if-none-match",
  "access-control-expose-headers": "content-range, content-length, accept-ranges, etag",
  "x-content-type-options": "nosniff",
};

/** The file's real path from the root, unless it is hidden, or a link or `..` leads outside. */
async function fileIn(root: string, path: string): Promise<string | undefined> {
  const real = await realpath(join(root, path.endsWith("/") ? `${path}index.html` : path)).catch(() => undefined);
  if (!real?.startsWith(join(root, sep)) || !(await stat(real)).isFile()) return undefined;
  const parts = relative(root, real).split(sep);
  return parts.some((part) => part.startsWith(".")) ? undefined : parts.map(encodeURIComponent).join("/");
}

async function answer(folder: string, request: IncomingMessage, response: ServerResponse): Promise<unknown> {
  for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
  if (request.method === "OPTIONS") return response.writeHead(204).end();
  if (request.method !== "GET" && request.method !== "HEAD")
    return response.writeHead(405, { allow: "GET, HEAD, OPTIONS" }).end();
  const path = decodeURIComponent((request.url ?? "/").replace(/\?.*/s, ""));
  const [root, own] = path.startsWith(EXPLORER_PATH)
    ? [await realpath(EXPLORER_FILES), path.slice(EXPLORER_PATH.length - 1)]
    : [folder, path];
  const file = await fileIn(root, own);
  if (file === undefined && path === "/") {
    const state = (await isCatalogFolder(storeAt(folder))) ? "#explore?catalog=/" : "";
    return response.writeHead(302, { location: EXPLORER_PATH + state }).end();
  }
  return file === undefined ? response.writeHead(404).end() : send(request, file, { root }).pipe(response);
}

export interface Serving {
  readonly port: number;
  /** Those beyond loopback whose pages may read the folder. */
  readonly origins: readonly string[];
  /** Is called once for each host or origin that is turned away. */
  warn(message: string): void;
}

/** Gives the address. */
export async function serveFolder(folder: string, { port, origins, warn }: Serving): Promise<string> {
  const root = await realpath(folder).catch(() => undefined);
  if (!root || !(await stat(root)).isDirectory()) throw failure("NOT_FOUND", "no such folder", { file: folder });
  const reported = new Set<string>();
  const server = createServer((request, response) => {
    // Otherwise a browser could give one page the reply that it cached for another.
    response.setHeader("vary", "origin");
    const refusal = refusalOf(request.headers, origins);
    if (refusal === undefined) return answer(root, request, response).catch(() => response.writeHead(400).end());
    if (!reported.has(refusal) && reported.size < MAX_WARNINGS) {
      reported.add(refusal);
      warn(refusal);
    }
    return response.writeHead(403).end();
  });
  await new Promise<void>((resolve, reject) => {
    server.once("error", ({ message }) =>
      reject(failure("IO_FAILED", `port ${port} cannot be used (${message}); choose another with --port`)),
    );
    server.listen(port, "127.0.0.1", resolve);
  });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}
