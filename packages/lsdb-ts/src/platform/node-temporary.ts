// Names temporary folders after the process that owns them, so that what a dead one left can be told apart.

import { lstatSync, mkdirSync, readdirSync, readlinkSync, rmSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { workerData } from "node:worker_threads";
import { randomId, type Store, type StoreSpec, storeAt } from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";

const PREFIX = "lsdb-ts-tmp-";

/** Our own worker threads name folders as their parent does, since a worker that is stopped cannot clear up. */
const inheritedOwner = (workerData as { temporaryOwner?: string } | null)?.temporaryOwner;
let owner = inheritedOwner;
const usedRoots = new Set<string>();

function unlessRefused<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** A process id means something only on one host and, in a container, in one namespace. */
function machinePrefix(): string {
  const text = `${unlessRefused(hostname)}${unlessRefused(() => readlinkSync("/proc/self/ns/pid"))}`;
  const hash = [...text].reduce((sum, letter) => (Math.imul(sum, 31) + letter.charCodeAt(0)) >>> 0, 0);
  return `${PREFIX}${hash.toString(36)}-`;
}

function removeFolders(root: string, isUnwanted: (name: string) => boolean): void {
  for (const name of unlessRefused(() => readdirSync(root))?.filter(isUnwanted) ?? [])
    unlessRefused(() => rmSync(join(root, name), { recursive: true, force: true, maxRetries: 3 }));
}

function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}

/** Returns how the names of this process's temporary folders start. */
export function temporaryOwner(): string {
  if (owner !== undefined) return owner;
  const own = `${machinePrefix()}${process.pid}-${randomId().slice(0, 6)}-`;
  process.once("exit", () => {
    for (const root of usedRoots) removeFolders(root, (name) => name.startsWith(own));
  });
  owner = own;
  return own;
}

/** Removes what dead runs of this machine left in a folder, the first time that the folder is used. */
export function sweepTemporary(root: StoreSpec): void {
  if (root.kind !== "disk" || inheritedOwner !== undefined || usedRoots.has(root.root)) return;
  usedRoots.add(root.root);
  const prefix = machinePrefix();
  removeFolders(
    root.root,
    (name) => name.startsWith(prefix) && hasEnded(Number.parseInt(name.slice(prefix.length), 10)),
  );
}

/** Returns the name for a new folder in `root`. */
export function claimTemporaryName(root: StoreSpec): string {
  sweepTemporary(root);
  return temporaryOwner() + randomId();
}

export function systemTemporaryFolder(): Store {
  return storeAt(tmpdir());
}

function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const reason = `the temporary folder cannot be used (${code}); name another with --tmp-dir, tmpDir or TMPDIR`;
    throw failure("IO_FAILED", reason, { file: path.split(/[\\/]lsdb-ts-(tmp|user)-/)[0] }, error);
  }
}

/** Makes a temporary folder on disk, closed to other users. */
export function makePrivate(folder: StoreSpec): void {
  if (folder.kind === "disk" && folder.root.includes(PREFIX)) makeFolder(folder.root);
}

/** Returns a folder that is the same in every run, for work that one run leaves to the next. */
export function resumableFolder(): Store {
  const user = process.getuid?.();
  const path = join(tmpdir(), `lsdb-ts-user-${user ?? 0}`);
  makeFolder(path);
  if (user !== undefined && lstatSync(path).uid !== user)
    throw failure("NOT_ALLOWED", "this belongs to another user; pass --tmp-dir or the option tmpDir", { file: path });
  return storeAt(path);
}
