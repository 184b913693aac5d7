// Decides whose requests `serve` answers. Listening on loopback keeps other machines out, but not their web pages.
import type { IncomingHttpHeaders } from "node:http";

const LOOPBACK = /^((.+\.)?localhost\.?|127(\.\d+){3}|\[::1\]|0\.0\.0\.0)$/;

function hostnameOf(address: string): string {
  return URL.canParse(address) ? new URL(address).hostname : "";
}

/** As a browser sends it. "null" is that of a local file or a sandboxed frame, and "*" stands for any. */
export function originOf(text: string): string | undefined {
  if (text === "*" || text === "null") return text;
  return /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text).origin : undefined;
}

/** Why the request is turned away, if it is. */
export function refusalOf(
  { host = "localhost", origin }: IncomingHttpHeaders,
  allowed: readonly string[],
): string | undefined {
  // A page can point its own name at 127.0.0.1, and then sends no Origin at all.
  const hostname = hostnameOf(`http://${host}`);
  if (!LOOPBACK.test(hostname) && !(hostname !== "" && allowed.map(hostnameOf).includes(hostname)))
    return `a request for the host ${host} was turned away; if that is your proxy, pass --allow-origin https://${host}`;
  if (origin === undefined || LOOPBACK.test(hostnameOf(origin)) || allowed.includes(origin) || allowed.includes("*"))
    return undefined;
  return `a page from ${origin} was turned away; to let it read the folder, pass --allow-origin ${origin}`;
}
