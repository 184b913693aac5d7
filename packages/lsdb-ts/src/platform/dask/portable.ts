// Tasks as bytes for another machine. Only tables in memory need help: a Blob cannot leave its process.
import { deserialize, serialize } from "node:v8";
import type { BlobSpec } from "@lsdb-ts/store";

type Files = Map<string, Blob | Uint8Array>;

function filesWithin(value: unknown, found = new Set<Files>(), seen = new Set<unknown>()): Set<Files> {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value) || seen.has(value)) return found;
  seen.add(value);
  const spec = value as Partial<BlobSpec>;
  if (spec.kind === "blobs" && spec.files instanceof Map) return found.add(spec.files);
  for (const inner of value instanceof Map ? value.values() : Object.values(value)) filesWithin(inner, found, seen);
  return found;
}

export async function toPortable(value: unknown): Promise<Buffer> {
  const copy = filesWithin(value).size > 0 ? structuredClone(value) : value;
  for (const files of filesWithin(copy))
    for (const [path, blob] of files) files.set(path, new Uint8Array(await (blob as Blob).arrayBuffer()));
  return serialize(copy);
}

export function fromPortable<T>(bytes: Uint8Array): T {
  const value = deserialize(bytes) as T;
  for (const files of filesWithin(value))
    for (const [path, content] of files) files.set(path, new Blob([content as Uint8Array<ArrayBuffer>]));
  return value;
}
