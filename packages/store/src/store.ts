import { type ByteSource, failure, LsdbError, markedEncoding, sourceChunks } from "@lsdb-ts/wasm";
import type { StorageOptions } from "./storage-options.js";

/** The spec of each kind of store, by its kind. Each store's file adds its own, with `declare module`. */
// biome-ignore lint/suspicious/noEmptyInterface: a type alias could not be added to.
export interface StoreSpecs {}

/** A store as plain data, from which any thread can open it again. */
export type StoreSpec = StoreSpecs[keyof StoreSpecs];

/** Recognises the locations of one kind of store, and opens them. `drivers.ts` lists every driver. */
export interface StoreDriver<Spec extends StoreSpec = StoreSpec, Target = unknown> {
  readonly kind: Spec["kind"];
  /** How its addresses are written, such as `s3://`, for the message that refuses an unknown scheme. */
  readonly addressForms: readonly string[];
  recognises(location: unknown): location is Target;
  /**
   * Describes the store at a location. `storageOptions` checks and gives the options, so a store that has none never
   * fails over them.
   */
  specOf(location: Target, storageOptions: () => StorageOptions): Spec;
  /** Opens the store. `signal` stops the store's requests. */
  open(spec: Spec, signal?: AbortSignal): Store;
}

export interface ByteSink {
  /** Appends bytes. The caller may change the bytes once this has settled. */
  write(bytes: Uint8Array): Promise<void>;
  close(): Promise<void>;
  /** Gives up the file. It is called instead of `close`, or after that fails. */
  abort(): Promise<void>;
}

/** Output that is being built out of sight. It appears whole on `commit`, or not at all. */
export interface Staging {
  readonly store: Store;
  /** A place for the checkpoints of a run that can be resumed. It is never published. */
  readonly notes: Store;
  /** Whether staging cleared away what a run with another fingerprint had left. */
  readonly isRestart: boolean;
  commit(): Promise<void>;
  /** Ends the staging. With `isKept`, what was built stays for the next run. */
  close(isKept: boolean): Promise<void>;
}

/** Says whether what is now at a target is an earlier output of the same kind, which a new one may replace. */
export type Recognise = (target: Store) => Promise<boolean>;

/** A place for files. Paths are relative to it and use `/`; the empty path is the place itself. */
export interface Store {
  readonly spec: StoreSpec;
  /** An identifier that is the same for any two stores of one place, with `/` between its parts. It holds no secret. */
  readonly id: string;
  /** Whether a file appears, or changes, only once it is closed. */
  readonly writesWhole: boolean;
  /** Returns the path as a message should show it. */
  describe(path?: string): string;
  at(path: string): Store;
  parent(): Store;
  /** Says what is at the path. It returns nothing if the path is missing, or if a server will not say. */
  kindOf(path?: string): Promise<"file" | "folder" | undefined>;
  /**
   * Lists the files under a folder down to `depth`, relative to it and sorted. A missing folder has none, except on a
   * web server.
   */
  list(path?: string, depth?: number): Promise<string[]>;
  isEmpty(): Promise<boolean>;
  open(path?: string): Promise<ByteSource>;
  /** Starts writing a file. With `isNew`, a store that can do so refuses to replace a file. */
  create(path?: string, isNew?: boolean): Promise<ByteSink>;
  /** Deletes a file, or a folder with all that is in it. It need not exist. */
  remove(path?: string): Promise<void>;
  /** Prepares to put a file or folder at this place. Whatever is there is kept unless `replaces` recognises it.
   * With a `fingerprint`, it takes up what an earlier run with the same one left, and clears away any other's. */
  stage(replaces: Recognise | false, fingerprint?: string): Promise<Staging>;
  /** Returns where a folder that seems to be missing can be read whole, if a run is part-way through replacing it. */
  fallbackCopy(): Promise<Store | undefined>;

  // A store has these where it can do them in fewer steps.
  readSmall?(path: string): Promise<Uint8Array | undefined>;
  copy?(from: string, to: string): Promise<void>;
  removeFile?(path: string): Promise<void>;
  removeIfEmpty?(path: string): Promise<void>;
}

export function joinPath(...parts: readonly string[]): string {
  return parts.filter((part) => part !== "").join("/");
}

/** Returns 128 random bits in hexadecimal. `randomUUID` is missing from pages that are not served securely. */
export function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(4)), (word) => word.toString(16).padStart(8, "0")).join("");
}

const identities = new WeakMap<object, string>();

export function identityOf(thing: object): string {
  const identity = identities.get(thing) ?? randomId();
  identities.set(thing, identity);
  return identity;
}

export async function withSource<T>(store: Store, path: string, use: (source: ByteSource) => Promise<T>): Promise<T> {
  const source = await store.open(path);
  try {
    return await use(source);
  } finally {
    source.close();
  }
}

/** Returns all of a small file, or nothing if it is missing. */
export async function readSmall(store: Store, path: string): Promise<Uint8Array | undefined> {
  if (store.readSmall) return store.readSmall(path);
  if ((await store.kindOf(path)) !== "file") return undefined;
  return withSource(store, path, (source) => source.read(0, source.size));
}

export async function readText(store: Store, path: string): Promise<string | undefined> {
  const bytes = await readSmall(store, path);
  return bytes && new TextDecoder(markedEncoding(bytes)).decode(bytes);
}

export async function writeFile(
  store: Store,
  path: string,
  content: string | Uint8Array,
  isNew = false,
): Promise<void> {
  await writeChunks(store, path, [typeof content === "string" ? new TextEncoder().encode(content) : content], isNew);
}

export async function writeChunks(
  store: Store,
  path: string,
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  isNew = false,
): Promise<void> {
  const sink = await store.create(path, isNew);
  try {
    for await (const chunk of chunks) if (chunk.length > 0) await sink.write(chunk);
    await sink.close();
  } catch (error) {
    await sink.abort().catch(() => {});
    throw error;
  }
}

export function copyThrough(store: Store, from: string, to: string): Promise<void> {
  return withSource(store, from, (source) => writeChunks(store, to, sourceChunks(source)));
}

/** Returns why nothing was found here. A server that refuses is not the same as a file that is missing. */
export async function absenceOf(store: Store, path = ""): Promise<unknown> {
  const missing = failure("NOT_FOUND", "no such file or folder", { file: store.describe() });
  return withSource(store, path, async () => missing).catch((error: unknown) =>
    error instanceof LsdbError ? failure(error.code, error.reason, { file: store.describe() }) : error,
  );
}

/** Says whether running the same job again would only meet the error again. */
export function isPermanentError(error: unknown): boolean {
  return error instanceof LsdbError && ["INVALID_ARGUMENT", "UNKNOWN_COLUMN", "INVALID_DATA"].includes(error.code);
}

/**
 * Lets `build` fill a hidden place, and moves it to `target` only if it succeeds. With a fingerprint of the
 * job, a failure that may pass leaves that place for the next run of the same job.
 */
export async function publish<T>(
  target: Store,
  replaces: Recognise | false,
  build: (staging: Pick<Staging, "store" | "notes" | "isRestart">) => Promise<T>,
  fingerprint?: string,
): Promise<T> {
  const staging = await target.stage(replaces, fingerprint);
  let isKept = false;
  try {
    const result = await build(staging);
    await staging.commit();
    return result;
  } catch (error) {
    isKept = fingerprint !== undefined && !isPermanentError(error);
    throw error;
  } finally {
    await staging.close(isKept);
  }
}

export const OVERWRITE_ADVICE = "to replace it, pass --overwrite or the option overwrite";

async function isFile(target: Store): Promise<boolean> {
  return (await target.kindOf()) === "file";
}

/** Writes one file, which appears whole or not at all. */
export async function writeWhole(
  target: Store,
  overwrite: boolean,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): Promise<void> {
  const kind = await target.kindOf();
  const file = target.describe();
  if (kind === "folder") throw failure("ALREADY_EXISTS", "a folder is in the way of the file", { file });
  // A browser's save dialog gives a file that it has already made, empty.
  const isPicked = kind && target.spec.kind === "handle" && (await withSource(target, "", async ({ size }) => !size));
  if (kind && !overwrite && !isPicked)
    throw failure("ALREADY_EXISTS", `the file already exists; ${OVERWRITE_ADVICE}`, { file });
  if (target.writesWhole) await writeChunks(target, "", chunks, !overwrite && !kind);
  else await publish(target, overwrite && isFile, ({ store }) => writeChunks(store, "", chunks));
}

export function notRecognised(file: string): LsdbError {
  return failure("ALREADY_EXISTS", "what is here now is not an earlier output, so it will not be replaced", { file });
}

export function anotherRunIsWriting(file: string): LsdbError {
  return failure("ALREADY_EXISTS", "another run is writing here; if it has just died, try again in a minute", { file });
}
