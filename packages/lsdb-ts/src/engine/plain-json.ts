// JSON that also holds what tasks and their results do: bigints, maps and typed arrays.
import { openStore, type StoreSpec } from "@lsdb-ts/store";

const TAG = "$lsdb";
const CHUNK = 2 ** 15;

function toBase64({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  // Where there is one, this is a hundred times as fast.
  if (globalThis.Buffer) return Buffer.from(buffer, byteOffset, byteLength).toString("base64");
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  let text = "";
  for (let start = 0; start < bytes.length; start += CHUNK)
    text += String.fromCharCode.apply(null, bytes.subarray(start, start + CHUNK) as unknown as number[]);
  return btoa(text);
}

function fromBase64(encoded: string): Uint8Array<ArrayBuffer> {
  if (globalThis.Buffer) return new Uint8Array(Buffer.from(encoded, "base64"));
  const text = atob(encoded);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

function isStoreSpec(item: unknown): item is StoreSpec {
  return typeof item === "object" && item !== null && "kind" in item && ("access" in item || "identity" in item);
}

/** A store that is not on disk is reduced to its id, which holds no credentials. */
export function toPlainJson(value: unknown): string {
  return JSON.stringify(value, (_, item: unknown) => {
    if (isStoreSpec(item)) return openStore(item).id;
    if (typeof item === "bigint") return { [TAG]: "bigint", value: String(item) };
    if (item instanceof Map) return { [TAG]: "map", value: [...item] };
    if (!ArrayBuffer.isView(item)) return item;
    return { [TAG]: item instanceof BigUint64Array ? "uint64s" : "bytes", value: toBase64(item) };
  });
}

export function fromPlainJson(text: string): unknown {
  return JSON.parse(text, (_, item: { [TAG]?: string; value: never } | null) => {
    const tag = item?.[TAG];
    if (!item || tag === undefined) return item;
    if (tag === "bigint" || tag === "map") return tag === "map" ? new Map(item.value) : BigInt(item.value);
    return tag === "bytes" ? fromBase64(item.value) : new BigUint64Array(fromBase64(item.value).buffer);
  });
}
