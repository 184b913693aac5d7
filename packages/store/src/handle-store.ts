// A file or folder that a user has picked in a browser, or one in the page's private storage.
import { type ByteSource, blobSource, failure, type LsdbError } from "@lsdb-ts/wasm";
import { beingMovedIn, isVacant, stageInPlace } from "./flat-staging.js";
import {
  type ByteSink,
  identityOf,
  joinPath,
  type Recognise,
  type Staging,
  type Store,
  type StoreDriver,
} from "./store.js";

export interface HandleSpec {
  readonly kind: "handle";
  readonly handle: FileSystemHandle;
  readonly identity: string;
  readonly prefix: string;
}

declare module "./store.js" {
  interface StoreSpecs {
    handle: HandleSpec;
  }
}

const REASONS: Readonly<Record<string, readonly [LsdbError["code"], string]>> = {
  NotFoundError: ["NOT_FOUND", "no such file or folder"],
  TypeMismatchError: ["NOT_FOUND", "a file and a folder have the same name"],
  NotAllowedError: [
    "NOT_ALLOWED",
    'the page has no leave for this; to write, pick the folder with the mode "readwrite"',
  ],
  QuotaExceededError: ["IO_FAILED", "the browser's storage is full"],
};

function unlessMissing(error: unknown): undefined {
  if ((error as LsdbError).code === "NOT_FOUND") return undefined;
  throw error;
}

class HandleStore implements Store {
  readonly writesWhole = true;
  readonly spec: HandleSpec;

  constructor(spec: HandleSpec) {
    this.spec = spec;
  }

  get id(): string {
    return joinPath(this.spec.identity, this.describe());
  }

  describe(path = ""): string {
    return joinPath(this.spec.handle.name, this.spec.prefix, path);
  }

  at(path: string): HandleStore {
    return new HandleStore({ ...this.spec, prefix: joinPath(this.spec.prefix, path) });
  }

  parent(): HandleStore {
    return new HandleStore({ ...this.spec, prefix: this.spec.prefix.replace(/\/?[^/]*$/, "") });
  }

  async #attempt<T>(path: string, action: () => Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      const [code, reason] = REASONS[(error as Error).name] ?? ["IO_FAILED", (error as Error).message];
      throw failure(code, reason, { file: this.describe(path) }, error);
    }
  }

  #parts(path: string): string[] {
    return joinPath(this.spec.prefix, path).split("/").filter(Boolean);
  }

  async #folder(parts: readonly string[], create = false): Promise<FileSystemDirectoryHandle> {
    if (this.spec.handle.kind === "file") throw new DOMException("", "NotFoundError");
    let folder = this.spec.handle as FileSystemDirectoryHandle;
    for (const part of parts) folder = await folder.getDirectoryHandle(part, { create });
    return folder;
  }

  #file(path: string, create = false): Promise<FileSystemFileHandle> {
    const parts = this.#parts(path);
    const name = parts.pop();
    return this.#attempt(path, async () => {
      if (name !== undefined) return (await this.#folder(parts, create)).getFileHandle(name, { create });
      if (this.spec.handle.kind === "file") return this.spec.handle as FileSystemFileHandle;
      throw new DOMException("", "NotFoundError");
    });
  }

  async kindOf(path = ""): Promise<"file" | "folder" | undefined> {
    if (await this.#file(path).catch(unlessMissing)) return "file";
    return (await this.#attempt(path, () => this.#folder(this.#parts(path))).catch(unlessMissing)) && "folder";
  }

  async list(path = "", depth = Number.POSITIVE_INFINITY): Promise<string[]> {
    const names: string[] = [];
    const walk = async (folder: FileSystemDirectoryHandle, prefix: string, level: number): Promise<void> => {
      for await (const entry of folder.values()) {
        if (entry.kind === "file") names.push(prefix + entry.name);
        else if (level < depth) await walk(entry as FileSystemDirectoryHandle, `${prefix}${entry.name}/`, level + 1);
      }
    };
    await this.#attempt(path, async () => walk(await this.#folder(this.#parts(path)), "", 1)).catch(unlessMissing);
    return names.sort();
  }

  isEmpty(): Promise<boolean> {
    return isVacant(this);
  }

  async open(path = ""): Promise<ByteSource> {
    const handle = await this.#file(path);
    return blobSource(this.describe(path), await this.#attempt(path, () => handle.getFile()));
  }

  async create(path = ""): Promise<ByteSink> {
    const isNew = (await this.#file(path).catch(unlessMissing)) === undefined;
    const handle = await this.#file(path, true);
    const stream = await this.#attempt(path, () => handle.createWritable());
    return {
      write: (bytes) => this.#attempt(path, () => stream.write(bytes as Uint8Array<ArrayBuffer>)),
      close: () => this.#attempt(path, () => stream.close()),
      abort: () => stream.abort().finally(() => (isNew ? this.remove(path) : undefined)),
    };
  }

  async remove(path = "", recursive = true): Promise<void> {
    const parts = this.#parts(path);
    const name = parts.pop() ?? "";
    await this.#attempt(path, async () => (await this.#folder(parts)).removeEntry(name, { recursive })).catch(
      unlessMissing,
    );
  }

  async removeIfEmpty(path: string): Promise<void> {
    await this.remove(path, false).catch(() => {});
  }

  async fallbackCopy(): Promise<Store | undefined> {
    return beingMovedIn(this);
  }

  stage(replaces: Recognise | false, fingerprint?: string): Promise<Staging> {
    return stageInPlace(this, replaces, fingerprint);
  }
}

export const handleDriver: StoreDriver<HandleSpec, FileSystemHandle> = {
  kind: "handle",
  addressForms: [],
  recognises: (location): location is FileSystemHandle =>
    typeof FileSystemHandle === "function" && location instanceof FileSystemHandle,
  specOf: (handle) => ({ kind: "handle", handle, identity: identityOf(handle), prefix: "" }),
  open: (spec) => new HandleStore(spec),
};
