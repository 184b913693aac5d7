import { type ByteSource, blobSource, failure } from "@lsdb-ts/wasm";
import { beingMovedIn, isVacant, stageInPlace } from "../flat-staging.js";
import { type ByteSink, identityOf, joinPath, type Recognise, type Staging, type Store } from "../store.js";

export interface BlobSpec {
  readonly kind: "blobs";
  readonly files: Map<string, Blob>;
  readonly identity: string;
  readonly prefix: string;
  readonly label: string;
  /** Whether the files are the parts of one table, in which case messages name only the table. */
  readonly isOneTable: boolean;
}

declare module "../store.js" {
  interface StoreSpecs {
    blobs: BlobSpec;
  }
}

/** A worker has only a copy of the list of files, so it reports what it writes or removes. */
export type BlobChange = readonly [identity: string, key: string, content: Blob | undefined];

const originals = new Map<string, WeakRef<Map<string, Blob>>>();
const collected = new FinalizationRegistry((identity: string) => originals.delete(identity));
const unreported: BlobChange[] = [];

export function takeBlobChanges(): BlobChange[] {
  return unreported.splice(0);
}

function change(files: Map<string, Blob> | undefined, key: string, content: Blob | undefined): void {
  if (content) files?.set(key, content);
  else files?.delete(key);
}

export function applyBlobChanges(changes: readonly BlobChange[]): void {
  for (const [identity, key, content] of changes) change(originals.get(identity)?.deref(), key, content);
}

/** Files in memory, which workers read with no copy. */
export class BlobStore implements Store {
  readonly writesWhole = true;
  readonly spec: BlobSpec;

  constructor(spec: BlobSpec) {
    this.spec = spec;
  }

  static empty(label: string, isOneTable = false): BlobStore {
    const files = new Map<string, Blob>();
    const identity = identityOf(files);
    originals.set(identity, new WeakRef(files));
    collected.register(files, identity);
    return new BlobStore({ kind: "blobs", files, identity, prefix: "", label, isOneTable });
  }

  static of(blob: Blob): BlobStore {
    const files = new Map([["", blob]]);
    const label = "name" in blob ? String(blob.name) : "the data";
    return new BlobStore({ kind: "blobs", files, identity: identityOf(blob), prefix: "", label, isOneTable: true });
  }

  get id(): string {
    return joinPath(this.spec.identity, this.spec.label, this.spec.prefix);
  }

  #key(path = ""): string {
    return joinPath(this.spec.prefix, path);
  }

  #put(path: string | undefined, content: Blob | undefined): void {
    const { files, identity } = this.spec;
    change(files, this.#key(path), content);
    if (!originals.has(identity)) unreported.push([identity, this.#key(path), content]);
  }

  describe(path = ""): string {
    return joinPath(this.spec.label, this.spec.isOneTable ? "" : this.#key(path));
  }

  at(path: string): BlobStore {
    return new BlobStore({ ...this.spec, prefix: this.#key(path) });
  }

  parent(): BlobStore {
    return new BlobStore({ ...this.spec, prefix: this.spec.prefix.replace(/\/?[^/]*$/, "") });
  }

  /** Returns the files under this place, by their paths in it. */
  contents(path?: string): [string, Blob][] {
    const folder = this.#key(path).replace(/.$/s, "$&/");
    return [...this.spec.files].flatMap(([key, blob]) =>
      key.startsWith(folder) ? [[key.slice(folder.length), blob]] : [],
    );
  }

  async kindOf(path?: string): Promise<"file" | "folder" | undefined> {
    if (this.spec.files.has(this.#key(path))) return "file";
    return this.contents(path).length > 0 ? "folder" : undefined;
  }

  async list(path?: string, depth = Number.POSITIVE_INFINITY): Promise<string[]> {
    return this.contents(path)
      .flatMap(([name]) => (name.split("/").length <= depth ? [name] : []))
      .sort();
  }

  isEmpty(): Promise<boolean> {
    return isVacant(this);
  }

  async open(path?: string): Promise<ByteSource> {
    const blob = this.spec.files.get(this.#key(path));
    if (!blob) throw failure("NOT_FOUND", "no such file or folder", { file: this.describe(path) });
    return blobSource(this.describe(path), blob);
  }

  async create(path?: string, isNew = false): Promise<ByteSink> {
    if (this.#key(path) === "")
      throw failure("INVALID_ARGUMENT", "name a file inside a memory folder to write to", { file: this.describe() });
    const parts: Blob[] = [];
    return {
      write: async (bytes) => void parts.push(new Blob([bytes as Uint8Array<ArrayBuffer>])),
      close: async () => {
        if (isNew && this.spec.files.has(this.#key(path)))
          throw failure("ALREADY_EXISTS", "something else was written here meanwhile", { file: this.describe(path) });
        this.#put(path, new Blob(parts));
      },
      abort: async () => {},
    };
  }

  async copy(from: string, to: string): Promise<void> {
    this.#put(to, this.spec.files.get(this.#key(from)));
  }

  async removeFile(path: string): Promise<void> {
    this.#put(path, undefined);
  }

  async remove(path = ""): Promise<void> {
    for (const name of ["", ...(await this.list(path))]) this.#put(joinPath(path, name), undefined);
  }

  async fallbackCopy(): Promise<Store | undefined> {
    return beingMovedIn(this);
  }

  stage(replaces: Recognise | false, fingerprint?: string): Promise<Staging> {
    return stageInPlace(this, replaces, fingerprint);
  }
}
