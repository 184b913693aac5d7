// Calls are synchronous: a local file is faster to read than a trip through Node's thread pool, and
// a worker that is stopped leaves no write in flight.
import * as fs from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { ByteSource } from "../bytes.js";
import { failure, type LsdbError } from "../errors.js";
import type { ByteSink, Staging, Store, StoreSpec } from "./store.js";

const REASONS: Readonly<Record<string, string>> = {
  EACCES: "permission denied",
  EPERM: "permission denied",
  EISDIR: "this is a folder, not a file",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
  ENOTDIR: "part of this path is a file, not a folder",
  EEXIST: "part of this path is a file, not a folder",
  ENAMETOOLONG: "the path is too long",
};

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? "";
}

function diskFailure(error: unknown, file: string): LsdbError {
  if (codeOf(error) === "ENOENT") return failure("NOT_FOUND", "no such file or folder", { file }, error);
  return failure("IO_FAILED", REASONS[codeOf(error)] ?? (error as Error).message, { file }, error);
}

function attempt<T>(file: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw diskFailure(error, file);
  }
}

function removeEmptyFolders(deepest: string, topmost: string): void {
  for (
    let folder = deepest;
    folder.length >= topmost.length && fs.readdirSync(folder).length === 0;
    folder = dirname(folder)
  ) {
    fs.rmdirSync(folder);
  }
}

function workFolder(stem: string, fingerprint: string | undefined): string {
  if (fingerprint === undefined) return fs.mkdtempSync(`${stem}.partial-`);
  const [work, stamp] = [`${stem}.resume`, `${stem}.resume/fingerprint`];
  const target = join(dirname(stem), basename(stem).slice(1));
  // A run that died between its two renames left the only copy of the old data here.
  if (fs.existsSync(join(work, "old")) && !fs.existsSync(target)) fs.renameSync(join(work, "old"), target);
  if (!fs.existsSync(stamp) || fs.readFileSync(stamp, "utf8") !== fingerprint)
    fs.rmSync(work, { recursive: true, force: true });
  fs.rmSync(join(work, "old"), { recursive: true, force: true });
  fs.mkdirSync(work, { recursive: true });
  fs.writeFileSync(stamp, fingerprint);
  return work;
}

export class DiskStore implements Store {
  readonly #root: string;
  readonly #label: string;

  /** `label` is the path as the user gave it. */
  constructor(root: string | URL, label?: string) {
    const path = typeof root === "string" ? root : fileURLToPath(root);
    this.#root = resolve(path);
    this.#label = label ?? path;
  }

  get spec(): StoreSpec {
    return { kind: "disk", root: this.#root, label: this.#label };
  }

  describe(path = ""): string {
    return isAbsolute(path) ? path : join(this.#label, path);
  }

  at(path: string): Store {
    return new DiskStore(resolve(this.#root, path), this.describe(path));
  }

  async kindOf(path = ""): Promise<"file" | "folder" | undefined> {
    try {
      return fs.statSync(join(this.#root, path)).isDirectory() ? "folder" : "file";
    } catch (error) {
      if (["ENOENT", "ENOTDIR"].includes(codeOf(error))) return undefined;
      throw diskFailure(error, this.describe(path));
    }
  }

  async list(path = ""): Promise<string[]> {
    if ((await this.kindOf(path)) !== "folder") return [];
    const walk = (folder: string, prefix: string): string[] =>
      fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
        const [full, name] = [join(folder, entry.name), prefix + entry.name];
        const target = entry.isSymbolicLink() ? fs.statSync(full, { throwIfNoEntry: false }) : entry;
        return target?.isDirectory() ? walk(full, `${name}/`) : [name];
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
    const readInto = (target: Uint8Array, start: number): void => {
      for (let done = 0; done < target.length; ) {
        const count = attempt(name, () => fs.readSync(descriptor, target, done, target.length - done, start + done));
        if (count === 0) throw failure("IO_FAILED", "the file shrank while it was being read", { file: name });
        done += count;
      }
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
      close: () => fs.closeSync(descriptor),
    };
  }

  async create(path = ""): Promise<ByteSink> {
    const [name, full] = [this.describe(path), join(this.#root, path)];
    attempt(name, () => fs.mkdirSync(dirname(full), { recursive: true }));
    const descriptor = attempt(name, () => fs.openSync(full, "w"));
    return {
      write: async (bytes) => attempt(name, () => fs.writeFileSync(descriptor, bytes)),
      close: async () => attempt(name, () => fs.closeSync(descriptor)),
    };
  }

  async stage(replace: boolean, fingerprint?: string): Promise<Staging> {
    const name = this.describe();
    // Through a link, it is what the link points to that is replaced.
    const target = fs.existsSync(this.#root) ? fs.realpathSync(this.#root) : this.#root;
    const parent = dirname(target);
    const firstMade = attempt(name, () => fs.mkdirSync(parent, { recursive: true }));
    // Beside the target, because a rename is atomic only within one file system.
    const work = attempt(name, () => workFolder(join(parent, `.${basename(target).slice(0, 100)}`), fingerprint));
    const [fresh, old] = [join(work, "new"), join(work, "old")];
    const commit = async (): Promise<void> => {
      const existing = fs.statSync(target, { throwIfNoEntry: false });
      const isOccupied = existing && !(existing.isDirectory() && fs.readdirSync(target).length === 0);
      if (isOccupied && !replace)
        throw failure("ALREADY_EXISTS", "something else was written here meanwhile", { file: name });
      if (isOccupied && existing.isDirectory()) attempt(name, () => fs.renameSync(target, old));
      try {
        fs.renameSync(fresh, target);
      } catch (error) {
        if (fs.existsSync(old) && !fs.existsSync(target)) fs.renameSync(old, target);
        throw diskFailure(error, name);
      }
    };
    const discard = async (): Promise<void> => {
      // If the old data could not be moved back, this is its only copy.
      if (fs.existsSync(old) && !fs.existsSync(target)) return;
      fs.rmSync(work, { recursive: true, force: true });
      if (firstMade !== undefined) removeEmptyFolders(parent, firstMade);
    };
    return { store: new DiskStore(fresh, name), notes: new DiskStore(join(work, "notes"), name), commit, discard };
  }
}
