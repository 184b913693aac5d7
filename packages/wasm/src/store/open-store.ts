import { checkValue, is } from "../checks.js";
import { failure } from "../errors.js";
import { BlobStore } from "./blobs.js";
import { DiskStore } from "./disk.js";
import type { Store, StoreSpec } from "./store.js";

/** A path, or a `file:` URL. */
export type Location = string | URL;

export const isLocation = is.custom("a path", (value) => value instanceof URL || is.name.test(value));

export function isUrl(text: string): boolean {
  return /^[a-z][a-z0-9+]+:\/\//i.test(text);
}

export function storeAt(location: Location): Store {
  checkValue("the location", location, isLocation);
  if (typeof location === "string" && !isUrl(location)) return new DiskStore(location);
  const text = String(location);
  if (/^file:/i.test(text)) return new DiskStore(new URL(text));
  throw failure("INVALID_ARGUMENT", `only local paths can be used, not ${text.split(":")[0]}:// addresses`);
}

export function openStore(spec: StoreSpec): Store {
  return spec.kind === "disk"
    ? new DiskStore(spec.root, spec.label)
    : new BlobStore(spec.label, spec.files, spec.prefix);
}
