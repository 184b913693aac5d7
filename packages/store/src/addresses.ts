// Tells paths from URLs, and reads their parts.
import { is } from "@lsdb-ts/wasm";

export function isUrl(text: string): boolean {
  return /^[a-z][a-z0-9+]+:\/\//i.test(text);
}

export function isPathOrUrl(value: unknown): value is string | URL {
  return value instanceof URL || is.name.test(value);
}

/** Returns the scheme in lower case. A path has the scheme `file`. */
export function schemeOf(address: string | URL): string {
  if (typeof address === "string" && !isUrl(address)) return "file";
  return String(address).replace(/:.*/s, "").toLowerCase();
}

export function isLocalAddress(value: unknown): value is string | URL {
  return isPathOrUrl(value) && schemeOf(value) === "file";
}

/** Undoes percent-encoding, or leaves the text as it is if that is malformed. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
