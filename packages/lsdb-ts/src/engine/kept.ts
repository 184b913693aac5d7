// What a thread keeps from one task of a job for its next, such as the hash table of a join.
import type { Kernels } from "@lsdb-ts/wasm";

interface Entry {
  readonly wasm: Kernels;
  readonly value: Promise<Disposable | undefined>;
}

const entriesByJob = new WeakMap<object, Map<string, Entry>>();

/** Returns what `make` gave for this key earlier in the job, or else calls it. The job owns the value. */
export function keep<T extends Disposable | undefined>(
  job: object,
  wasm: Kernels,
  key: string,
  make: () => Promise<T>,
): Promise<T> {
  const entries = entriesByJob.get(job) ?? new Map<string, Entry>();
  entriesByJob.set(job, entries);
  const known = entries.get(key);
  // A handle is of no use once a trap has replaced its instance.
  if (known?.wasm === wasm) return known.value as Promise<T>;
  const value = make();
  entries.set(key, { wasm, value });
  value.catch(() => entries.delete(key));
  return value;
}

/** Frees what this thread kept for a job, none of whose tasks may still be running on it. */
export async function releaseKept(job: object): Promise<void> {
  const entries = [...(entriesByJob.get(job)?.values() ?? [])];
  entriesByJob.delete(job);
  // Freeing fails only after a trap, which has been reported and has taken the memory with it.
  await Promise.allSettled(entries.map(async ({ value }) => (await value)?.[Symbol.dispose]()));
}
