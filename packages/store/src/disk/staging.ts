// Builds output beside its target, because a rename is atomic only within one file system.
//
// Each run works in a folder of its own inside `.NAME.partial`, and takes up a dead run's work by renaming that run's
// folder. So two runs never share files, even if one was only asleep.
import * as fs from "node:fs";
import { hostname } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { failure } from "@lsdb-ts/wasm";
import { anotherRunIsWriting, notRecognised, randomId, type Staging } from "../store.js";
import { attempt, codeOf, ifPossible } from "./errors.js";

const HEARTBEAT_MS = 5000;
/** A run that has not touched its lease for this long is taken to be dead. */
const LEASE_TIMEOUT_MS = 60_000;
const OWNER = "owner";
const FINGERPRINT = "fingerprint";
const OLD = "old";
export const FRESH = "new";
export const CHECKPOINTS = "notes";

/** Windows refuses to make a drive's root, although it is there. */
export function makeFolder(path: string): string | undefined {
  return fs.existsSync(path) ? undefined : fs.mkdirSync(path, { recursive: true });
}

function remove(path: string): void {
  fs.rmSync(path, { recursive: true, force: true });
}

function stagingFolderOf(target: string): string {
  return join(dirname(target), `.${basename(target).slice(0, 100)}.partial`);
}

/** Resolves a link, since it is what the link points to that is replaced. */
function targetOf(root: string): string {
  if (fs.existsSync(root)) return fs.realpathSync(root);
  const link = ifPossible(() => fs.readlinkSync(root));
  return link === undefined ? root : resolve(dirname(root), link);
}

function runsOn(target: string): string[] {
  const stagingFolder = stagingFolderOf(target);
  return (ifPossible(() => fs.readdirSync(stagingFolder)) ?? []).map((name) => join(stagingFolder, name));
}

function isAlive(run: string): boolean {
  try {
    const lease = join(run, OWNER);
    const [pid, host] = fs.readFileSync(lease, "utf8").split(" ");
    if (host === undefined || Date.now() - fs.statSync(lease).mtimeMs > LEASE_TIMEOUT_MS) return false;
    return host !== hostname() || process.kill(Number(pid), 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

/** Says whether a run holds the only copy of the old data, as it does between the two renames that replace a folder. */
function holdsOnlyCopy(run: string, target: string): boolean {
  return fs.existsSync(join(run, OLD)) && fs.existsSync(join(run, FRESH)) && !fs.existsSync(target);
}

/** Returns where the old data is, if a run has moved it away and not yet put the new in its place. */
export function displacedFrom(root: string): string | undefined {
  const target = targetOf(root);
  const run = runsOn(target).find((one) => holdsOnlyCopy(one, target));
  if (run === undefined) return undefined;
  if (!isAlive(run)) ifPossible(() => fs.renameSync(join(run, OLD), target));
  return fs.existsSync(target) ? target : join(run, OLD);
}

/** Makes `work`, from what dead runs left if they did the same job. Returns whether it cleared away another job's work. */
function recover(work: string, target: string, fingerprint: string | undefined, dead: readonly string[]): boolean {
  let isRestart = false;
  for (const run of dead) {
    if (holdsOnlyCopy(run, target)) fs.renameSync(join(run, OLD), target);
    const earlier = ifPossible(() => fs.readFileSync(join(run, FINGERPRINT), "utf8")) || undefined;
    const isSameJob = earlier !== undefined && earlier === fingerprint && !fs.existsSync(work);
    isRestart ||= earlier !== undefined && fingerprint !== undefined && earlier !== fingerprint;
    const taken = isSameJob ? work : `${work}-spare`;
    fs.renameSync(run, taken);
    remove(isSameJob ? join(work, OLD) : taken);
  }
  makeFolder(work);
  fs.writeFileSync(join(work, OWNER), `${process.pid} ${hostname()}`);
  if (fingerprint !== undefined) fs.writeFileSync(join(work, FINGERPRINT), fingerprint);
  return isRestart;
}

/** Renames the new output into place. `isReplaceable` is unset if nothing may be replaced. */
function moveIn(work: string, target: string, isReplaceable: boolean | undefined, file: string): void {
  if (!fs.existsSync(join(work, OWNER)))
    throw failure("ALREADY_EXISTS", "another run has taken over writing here", { file });
  const existing = fs.statSync(target, { throwIfNoEntry: false });
  const isOccupied = existing && !(existing.isDirectory() && fs.readdirSync(target).length === 0);
  if (isOccupied && isReplaceable === undefined)
    throw failure("ALREADY_EXISTS", "something else was written here meanwhile", { file });
  if (isOccupied && !isReplaceable) throw notRecognised(file);
  if (existing?.isDirectory()) fs.renameSync(target, join(work, OLD));
  fs.renameSync(join(work, FRESH), target);
}

export function stageOnDisk(
  root: string,
  file: string,
  isReplaceable: (() => Promise<boolean>) | false,
  fingerprint: string | undefined,
): Omit<Staging, "store" | "notes"> & { readonly work: string } {
  const target = targetOf(root);
  const parent = dirname(target);
  const work = join(stagingFolderOf(target), randomId());
  if (
    fs.statSync(target, { throwIfNoEntry: false })?.isDirectory() &&
    fs.statSync(target).dev !== fs.statSync(parent).dev
  )
    throw failure("INVALID_ARGUMENT", "a mount point cannot be replaced whole; name a folder inside it", { file });
  const earlier = runsOn(target);
  if (earlier.some(isAlive)) throw anotherRunIsWriting(file);
  const topmost = makeFolder(parent) ?? dirname(work);
  const heartbeat = setInterval(() => fs.utimes(join(work, OWNER), new Date(), new Date(), () => {}), HEARTBEAT_MS);
  heartbeat.unref?.();
  const leave = (isKept: boolean): void => {
    clearInterval(heartbeat);
    ifPossible(() => fs.unlinkSync(join(work, OWNER)));
    if (holdsOnlyCopy(work, target)) ifPossible(() => fs.renameSync(join(work, OLD), target));
    if (isKept || holdsOnlyCopy(work, target)) return;
    ifPossible(() => {
      remove(work);
      for (let folder = dirname(work); folder.length >= topmost.length; folder = dirname(folder)) fs.rmdirSync(folder);
    });
  };
  try {
    const isRestart = recover(work, target, fingerprint, earlier);
    // Of two runs that start together, at least one sees the other here.
    if (runsOn(target).some((run) => run !== work && isAlive(run))) throw anotherRunIsWriting(file);
    return {
      work,
      isRestart,
      async commit() {
        const mayReplace = isReplaceable ? await isReplaceable() : undefined;
        attempt(file, () => moveIn(work, target, mayReplace, file));
      },
      close: async (isKept) => leave(isKept),
    };
  } catch (error) {
    leave(fs.existsSync(join(work, FRESH)));
    // A folder that vanishes now was taken or tidied away by another run.
    throw codeOf(error) === "ENOENT" ? anotherRunIsWriting(file) : error;
  }
}
