// Tasks and their outputs as bytes for another machine. Only rows in memory need help: a Blob cannot leave its process.
import { deserialize, serialize } from "node:v8";

const BLOB = "$blob";

/** Copies plain data, with whatever `replace` gives in place of a part. Parts that were shared stay shared. */
function rebuilt(value: unknown, replace: (part: object) => unknown, seen = new Map<object, unknown>()): unknown {
  if (typeof value !== "object" || value === null) return value;
  const inner = (part: unknown): unknown => rebuilt(part, replace, seen);
  const copyOf = (): unknown => {
    if (Array.isArray(value)) return value.map(inner);
    if (value instanceof Map) return new Map([...value].map(([key, part]) => [key, inner(part)]));
    if (Object.getPrototypeOf(value) !== Object.prototype) return value;
    return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, inner(part)]));
  };
  const copy = seen.get(value) ?? replace(value) ?? copyOf();
  seen.set(value, copy);
  return copy;
}

export async function toPortable(value: unknown): Promise<Buffer> {
  const reads: Promise<void>[] = [];
  const standIn = (blob: Blob): object => {
    const holder: Record<string, Uint8Array> = {};
    reads.push(blob.arrayBuffer().then((content) => void Object.assign(holder, { [BLOB]: new Uint8Array(content) })));
    return holder;
  };
  const copy = rebuilt(value, (part) => (part instanceof Blob ? standIn(part) : undefined));
  await Promise.all(reads);
  return serialize(copy);
}

export function fromPortable<T>(bytes: Uint8Array): T {
  const restored = (part: object): unknown => {
    if (BLOB in part) return new Blob([part[BLOB] as Uint8Array<ArrayBuffer>]);
    // A typed array comes back as a view into the message. Arrow needs its buffers aligned, and a thread its own.
    const isView = ArrayBuffer.isView(part) && "slice" in part;
    return isView ? (part instanceof Uint8Array ? new Uint8Array(part) : (part as BigUint64Array).slice()) : undefined;
  };
  return rebuilt(deserialize(bytes), restored) as T;
}
