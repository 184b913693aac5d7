// Calls are synchronous: a local file is faster to read than a trip through Node's thread pool, and
// a worker that is stopped leaves no write in flight.
import * as fs from "node:fs";
import { basename, dirname, isAbsolute, join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { ByteSource } from "@lsdb-ts/wasm";
import { failure } from "@lsdb-ts/wasm";
import { isLocalAddress, isUrl } from "../addresses.js";
import type { ByteSink, Recognise, Staging, Store, StoreDriver } from "../store.js";
import { attempt, codeOf, diskFailure, ifPossible, REASONS } from "./errors.js";
import { CHECKPOINTS, displacedFrom, FRESH, makeFolder, stageOnDisk } from "./staging.js";

export interface DiskSpec {
  readonly kind: "disk";
  /** The absolute path. */
  readonly root: string;
  /** The path as the user gave it. */
  readonly label: string;
}

declare module "../store.js" {
  interface StoreSpecs {
    disk: DiskSpec;
  }
}

/** A file or folder on the local disk. */
class DiskStore implements Store {
  readonly writesWhole = false;
  readonly #root: string;
  readonly #label: string;

  constructor(root: string, label: string) {
    this.#root = root;
    this.#label = label;
  }

  get spec(): DiskSpec {
    return { kind: "disk", root: this.#root, label: this.#label };
  }

  get id(): string {
    // Only the native call settles the letter case, on file systems that ignore it.
    const real = (path: string): string => {
      if (fs.existsSync(path)) return fs.realpathSync.native(path);
      return dirname(path) === path ? path : join(real(dirname(path)), basename(path));
    };
    return real(this.#root).replaceAll(sep, "/");
  }

  describe(path = ""): string {
    return isAbsolute(path) ? path : join(this.#label, path);
  }

  at(path: string): Store {
    return new DiskStore(resolve(this.#root, path), this.describe(path));
  }

  parent(): Store {
    return this.at("..");
  }

  async kindOf(path = ""): Promise<"file" | "folder" | undefined> {
    try {
      return fs.statSync(join(this.#root, path)).isDirectory() ? "folder" : "file";
    } catch (error) {
      if (["ENOENT", "ENOTDIR"].includes(codeOf(error))) return undefined;
      throw diskFailure(error, this.describe(path));
    }
  }

  async list(path = "", depth = Number.POSITIVE_INFINITY): Promise<string[]> {
    if ((await this.kindOf(path)) !== "folder") return [];
    const walk = (folder: string, prefix: string): string[] =>
      fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
        const full = join(folder, entry.name);
        const name = prefix + entry.name;
        const target = entry.isSymbolicLink() ? fs.statSync(full, { throwIfNoEntry: false }) : entry;
        if (!target?.isDirectory()) return [name];
        return name.split("/").length < depth ? walk(full, `${name}/`) : [];
      });
    return attempt(this.describe(path), () => walk(join(this.#root, path), "").sort());
  }

  async isEmpty(): Promise<boolean> {
    return attempt(this.describe(), () => fs.readdirSync(this.#root).length === 0);
  }

  async open(path = ""): Promise<ByteSource> {
    const name = this.describe(path);
    const stats = attempt(name, () => fs.statSync(resolve(this.#root, path)));
    if (!stats.isFile()) {
      const reason = stats.isDirectory()
        ? REASONS.EISDIR
        : "a pipe or device cannot be read twice; save it to a file first";
      throw failure("IO_FAILED", reason ?? "", { file: name });
    }
    const descriptor = attempt(name, () => fs.openSync(resolve(this.#root, path), "r"));
    const checkUnchanged = (): void => {
      const now = attempt(name, () => fs.fstatSync(descriptor));
      if (now.size !== stats.size || now.mtimeMs !== stats.mtimeMs)
        throw failure("IO_FAILED", "the file changed while it was being read; open it again", { file: name });
    };
    const readInto = (target: Uint8Array, start: number): void => {
      for (let done = 0; done < target.length; ) {
        const count = attempt(name, () => fs.readSync(descriptor, target, done, target.length - done, start + done));
        if (count === 0) throw failure("IO_FAILED", "the file shrank while it was being read", { file: name });
        done += count;
      }
      checkUnchanged();
    };
    const read = async (start: number, end: number): Promise<Uint8Array> => {
      const bytes = new Uint8Array(end - start);
      readInto(bytes, start);
      return bytes;
    };
    return {
      name,
      size: stats.size,
      version: `${stats.size} ${stats.mtimeMs}`,
      read,
      readInto,
      // Nothing was written, so a failure loses nothing.
      close: () => ifPossible(() => fs.closeSync(descriptor)),
    };
  }

  async create(path = ""): Promise<ByteSink> {
    const name = this.describe(path);
    const full = join(this.#root, path);
    attempt(name, () => makeFolder(dirname(full)));
    const descriptor = attempt(name, () => fs.openSync(full, "w"));
    let isOpen = true;
    const close = async (): Promise<void> => {
      if (!isOpen) return;
      isOpen = false;
      attempt(name, () => fs.closeSync(descriptor));
    };
    return { write: async (bytes) => attempt(name, () => fs.writeFileSync(descriptor, bytes)), close, abort: close };
  }

  async remove(path = ""): Promise<void> {
    attempt(this.describe(path), () => fs.rmSync(join(this.#root, path), { recursive: true, force: true }));
  }

  async fallbackCopy(): Promise<Store | undefined> {
    const path = displacedFrom(this.#root);
    return path === undefined ? undefined : new DiskStore(path, this.describe());
  }

  async stage(replaces: Recognise | false, fingerprint?: string): Promise<Staging> {
    const name = this.describe();
    const isReplaceable = replaces && (() => replaces(this));
    const { work, ...staging } = attempt(name, () => stageOnDisk(this.#root, name, isReplaceable, fingerprint));
    return {
      ...staging,
      store: new DiskStore(join(work, FRESH), name),
      notes: new DiskStore(join(work, CHECKPOINTS), name),
    };
  }
}

export const diskDriver: StoreDriver<DiskSpec, string | URL> = {
  kind: "disk",
  addressForms: ["a path"],
  recognises: isLocalAddress,
  specOf(address) {
    const path = typeof address === "string" && !isUrl(address) ? address : fileURLToPath(address);
    return { kind: "disk", root: resolve(path), label: path };
  },
  open: ({ root, label }) => new DiskStore(resolve(root), label),
};
