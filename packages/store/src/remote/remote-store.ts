import type { ByteSource } from "@lsdb-ts/wasm";
import { failure, inParallel, LsdbError } from "@lsdb-ts/wasm";
import { beingMovedIn, isVacant, stageInPlace } from "../flat-staging.js";
import { type ByteSink, copyThrough, joinPath, type Recognise, type Staging, type Store } from "../store.js";
import { LruCache } from "./caches.js";
import { bytesOf, type HttpResponse, TransientError, textOf } from "./request.js";
import type { ObjectWriter, RemoteSpec, Service, ServiceClass } from "./service.js";
import { openRemoteSource, type Stat, statOf } from "./source.js";
import { UploadSink } from "./upload.js";

const SMALL_FILE_BYTES = 2 ** 28;
/**
 * A file's size and version are cached for this long, since a job opens it several times in a row. The next range shows
 * any change.
 */
const STAT_MS = 10_000;
/** Asking for a range stops a server from compressing, which would hide the size. */
const UNCOMPRESSED = { Range: "bytes=0-" };

const stats = new LruCache<string, { readonly stat: Stat; readonly until: number }>(1000);
const rangelessHosts = new Set<string>();

/** Says whether the server was seen to send whole files when asked for a part. */
export function ignoresRanges({ root }: RemoteSpec): boolean {
  return rangelessHosts.has(root);
}

/** Servers that hide their listings refuse a missing file just as they do a forbidden one. */
function unlessAbsent(error: unknown): undefined {
  if (error instanceof LsdbError && (error.code === "NOT_FOUND" || error.code === "NOT_ALLOWED")) return undefined;
  throw error;
}

function shortHash(text: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0).toString(16);
}

/** A place on a web server or in a bucket. */
export class RemoteStore implements Store {
  readonly writesWhole = true;
  readonly #serviceClass: ServiceClass;
  readonly #spec: RemoteSpec;
  readonly #service: Service;

  constructor(serviceClass: ServiceClass, spec: RemoteSpec, signal?: AbortSignal) {
    this.#serviceClass = serviceClass;
    this.#spec = spec;
    this.#service = new serviceClass(spec, signal);
  }

  get spec(): RemoteSpec {
    return this.#spec;
  }

  /** The query is hashed, since it can choose what a web address gives but can also be a secret. */
  get id(): string {
    const { key, access } = this.#spec;
    return joinPath(`${shortHash(access.query || (access.endpoint ?? ""))}@${this.#service.canonicalRoot}`, key);
  }

  #key(path = ""): string {
    if (path.split(/[\\/]/).some((part) => part === ".." || part === "."))
      throw failure("INVALID_DATA", `the name "${path}" leads outside this folder`, { file: this.describe() });
    return joinPath(this.#spec.key, this.#service.keyOf(path));
  }

  #with(key: string, signal = this.#service.signal): RemoteStore {
    return new RemoteStore(this.#serviceClass, { ...this.#spec, key }, signal);
  }

  describe(path = ""): string {
    return this.#service.describe(joinPath(this.#spec.key, path));
  }

  at(path: string): RemoteStore {
    return this.#with(this.#key(path));
  }

  parent(): RemoteStore {
    return this.#with(this.#spec.key.replace(/\/?[^/]*$/, ""));
  }

  #statKey(key: string): string {
    return `${this.#spec.access.sessionId} ${key}`;
  }

  async #stat(key: string): Promise<Stat> {
    const known = stats.get(this.#statKey(key));
    if (known && known.until > Date.now()) return known.stat;
    const read = (isWhole: boolean) => async (reply: HttpResponse) => ({
      ...statOf(reply, isWhole),
      isFolder: this.#service.isFolderReply(reply, key),
    });
    const headers = this.#spec.kind === "web" ? UNCOMPRESSED : undefined;
    // Some servers refuse HEAD, as does a link that was signed for GET; and only a body says why.
    const refusals = [400, 403, 405, 501];
    const head = async (reply: HttpResponse): Promise<Stat | undefined> =>
      refusals.includes(reply.status) ? undefined : read(true)(reply);
    const stat =
      (await this.#service.call({ method: "HEAD", key, headers }, head, [...refusals, 416])) ??
      (await this.#service.call({ method: "GET", key, headers: { Range: "bytes=0-0" } }, read(false), [416]));
    stats.set(this.#statKey(key), { stat, until: Date.now() + STAT_MS });
    return stat;
  }

  async kindOf(path?: string): Promise<"file" | "folder" | undefined> {
    const key = this.#key(path);
    const stat = key === "" && this.#spec.kind !== "web" ? undefined : await this.#stat(key).catch(unlessAbsent);
    if (stat) return stat.isFolder ? "folder" : "file";
    return (await this.#service.hasFolder(key).catch(unlessAbsent)) ? "folder" : undefined;
  }

  async list(path?: string, depth = Number.POSITIVE_INFINITY): Promise<string[]> {
    const names: string[] = [];
    for await (const name of this.#service.names(this.#key(path), depth))
      if (name.split("/").length <= depth) names.push(name);
    return names.sort();
  }

  async isEmpty(): Promise<boolean> {
    for await (const _ of this.#service.names(this.#key(), Number.POSITIVE_INFINITY)) return isVacant(this);
    return true;
  }

  async open(path = ""): Promise<ByteSource> {
    const key = this.#key(path);
    const stat = await this.#stat(key);
    if (stat.isFolder)
      throw failure("IO_FAILED", "this is a folder or a web page, not a file", { file: this.describe(path) });
    return openRemoteSource(this.#service, key, this.at(path).id, stat);
  }

  readSmall(path: string): Promise<Uint8Array | undefined> {
    const isWeb = this.#spec.kind === "web";
    const receive = async (reply: HttpResponse): Promise<Uint8Array | undefined> => {
      if (reply.status === 416) return new Uint8Array();
      // Some servers answer every unknown address with their front page.
      if (isWeb && /html/i.test(reply.headers.get("content-type") ?? "")) return undefined;
      const bytes = await bytesOf(reply, SMALL_FILE_BYTES);
      if (reply.status === 206 && bytes.length < (statOf(reply, false).size ?? 0))
        throw new TransientError("network", "the server sent only a part of the file");
      if (isWeb && reply.status === 200 && reply.headers.get("accept-ranges") !== "bytes")
        rangelessHosts.add(this.#spec.root);
      else rangelessHosts.delete(this.#spec.root);
      return bytes;
    };
    const call = { method: "GET", key: this.#key(path), headers: isWeb ? UNCOMPRESSED : undefined };
    return this.#service.call(call, receive, [416]).catch(unlessAbsent);
  }

  /** Forgets what is known of the file, which is about to change. */
  #writing(path = ""): ObjectWriter {
    stats.delete(this.#statKey(this.#key(path)));
    if (this.#service.writing) return this.#service.writing;
    throw failure("INVALID_ARGUMENT", "a web address cannot be written to; use a folder, s3:// or az://", {
      file: this.describe(path),
    });
  }

  async create(path?: string, isNew = false): Promise<ByteSink> {
    // The writer is made without the signal, so that a cancelled upload can still be cleared away.
    const writing = new RemoteStore(this.#serviceClass, this.#spec).#writing(path);
    return new UploadSink(writing, this.#key(path), isNew ? { "If-None-Match": "*" } : {});
  }

  async copy(from: string, to: string): Promise<void> {
    const { size = 0 } = await this.#stat(this.#key(from));
    if (!(await this.#writing(to).copy(this.#key(from), this.#key(to), size))) await copyThrough(this, from, to);
  }

  async removeFile(path: string): Promise<void> {
    this.#writing(path);
    await this.#service.call({ method: "DELETE", key: this.#key(path) }, textOf, [404]);
  }

  async remove(path = ""): Promise<void> {
    const names = await this.list(path);
    if (names.length > 0) await inParallel(names, (name) => this.removeFile(joinPath(path, name)));
    else if ((await this.kindOf(path)) === "file") await this.removeFile(path);
  }

  async fallbackCopy(): Promise<Store | undefined> {
    return this.#service.writing && beingMovedIn(this);
  }

  async stage(replaces: Recognise | false, fingerprint?: string): Promise<Staging> {
    this.#writing();
    return stageInPlace(new RemoteStore(this.#serviceClass, this.#spec), replaces, fingerprint);
  }
}
