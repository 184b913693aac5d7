// Builds a folder where nothing can be renamed: in a bucket, in memory, or through a browser's handle.
//
// Readers know a catalog by its properties file, so that is always the last to be written and the first to go. A new
// folder is built in place. One that replaces another is built in a hidden folder inside it, and copied over at the end.
import { failure, inParallel, type LsdbError } from "@lsdb-ts/wasm";
import { isOutputName } from "./output-names.js";
import {
  anotherRunIsWriting,
  copyThrough,
  notRecognised,
  OVERWRITE_ADVICE,
  type Recognise,
  randomId,
  readText,
  type Staging,
  type Store,
  writeFile,
} from "./store.js";

const WORK = ".lsdb-ts";
const OWNER = `${WORK}/owner`;
const RECORD = `${WORK}/run.json`;
const FRESH = `${WORK}/new`;
const CHECKPOINTS = `${WORK}/notes`;
const HEARTBEAT_MS = 15_000;
const LEASE_TIMEOUT_MS = 60_000;

interface RunRecord {
  readonly phase: "in place" | "aside" | "moving";
  readonly fingerprint?: string;
}

function isProperties(name: string): boolean {
  return /(^|[./])properties$/.test(name);
}

/** Returns the files in a folder, apart from those of a run that is building there. */
export async function ownFiles(target: Store): Promise<string[]> {
  return (await target.list()).filter((name) => !name.startsWith(`${WORK}/`));
}

/** Returns what may be deleted from a folder that a run left unfinished, to which anyone may have added since. */
async function leftOverFiles(target: Store): Promise<string[]> {
  return (await ownFiles(target)).filter(isOutputName);
}

/** Returns the files that the new ones would replace. Throws unless they are an earlier output. */
async function replacedFiles(target: Store, replaces: Recognise | false): Promise<string[]> {
  const names = await ownFiles(target);
  if (names.length === 0) return names;
  if (!replaces)
    throw failure("ALREADY_EXISTS", `something is already here; ${OVERWRITE_ADVICE}`, { file: target.describe() });
  if (!(await replaces(target))) throw notRecognised(target.describe());
  return names;
}

async function readRecord(target: Store): Promise<RunRecord | undefined> {
  const text = await readText(target, RECORD);
  return text ? (JSON.parse(text) as RunRecord) : undefined;
}

/** Says whether a run has started to write here and has not finished. */
export async function isUnfinished(target: Store): Promise<boolean> {
  const phase = (await readRecord(target))?.phase;
  return phase !== undefined && phase !== "aside" && !(await target.list("", 1)).some(isProperties);
}

/** Returns the hidden folder while its files are being moved in, since it then holds the only whole copy. */
export async function beingMovedIn(target: Store): Promise<Store | undefined> {
  return (await readRecord(target))?.phase === "moving" ? target.at(FRESH) : undefined;
}

/** Says whether the place holds nothing, or only what an unfinished run left. */
export async function isVacant(target: Store): Promise<boolean> {
  return (await isUnfinished(target)) || (await ownFiles(target)).length === 0;
}

function removeFile(target: Store, name: string): Promise<void> {
  return target.removeFile?.(name) ?? target.remove(name);
}

interface Lease {
  /** Throws if another run has taken the place. */
  check(): Promise<void>;
  release(): Promise<void>;
}

async function acquireLease(target: Store): Promise<Lease> {
  const token = randomId();
  const busy = anotherRunIsWriting(target.describe());
  const owner = async (): Promise<string[]> => (await readText(target, OWNER))?.split(" ") ?? [];
  const check = async (): Promise<void> => {
    if ((await owner())[0] !== token) throw busy;
  };
  const sign = (isNew: boolean): Promise<void> => writeFile(target, OWNER, `${token} ${Date.now()}`, isNew);
  const [earlier, time] = await owner();
  if (Date.now() - Number(time) < LEASE_TIMEOUT_MS) throw busy;
  if (earlier !== undefined) await removeFile(target, OWNER);
  // Losing the race is found by the check, which also covers servers that ignore the condition.
  await sign(true).catch((error: unknown) => (error as LsdbError).code === "ALREADY_EXISTS" || Promise.reject(error));
  await check();
  let beat = Promise.resolve();
  const heartbeat = setInterval(() => {
    beat = beat
      .then(check)
      .then(() => sign(false))
      .catch(() => {});
  }, HEARTBEAT_MS);
  heartbeat.unref?.();
  const release = async (): Promise<void> => {
    clearInterval(heartbeat);
    await beat;
    if ((await owner())[0] === token) await removeFile(target, OWNER);
  };
  return { check, release };
}

/** Deletes the `old` files and copies the new. It can be done again from the start, if it is cut short. */
async function moveIn(target: Store, old: string[]): Promise<void> {
  const fresh = await target.list(FRESH);
  const byDepth = (names: string[]): string[] =>
    names.filter(isProperties).sort((a, b) => a.split("/").length - b.split("/").length);
  const copy = (name: string): Promise<void> =>
    target.copy?.(`${FRESH}/${name}`, name) ?? copyThrough(target, `${FRESH}/${name}`, name);
  const kept = new Set(fresh);
  for (const name of byDepth(old)) await removeFile(target, name);
  await inParallel(
    old.filter((name) => !kept.has(name)),
    (name) => removeFile(target, name),
  );
  await inParallel(
    fresh.filter((name) => !isProperties(name)),
    copy,
  );
  for (const name of byDepth(fresh).reverse()) await copy(name);
}

/**
 * Deletes a run's work. The record goes before the files that it describes, so that half of them are never moved in.
 */
async function clearWork(target: Store, isInPlace: boolean): Promise<void> {
  if (isInPlace) await inParallel(await leftOverFiles(target), (name) => removeFile(target, name));
  await removeFile(target, RECORD);
  for (const folder of [FRESH, CHECKPOINTS]) await target.remove(folder);
}

/** Deals with what an earlier run left, and says how this one goes. */
async function recover(
  target: Store,
  replaces: Recognise | false,
  fingerprint?: string,
): Promise<[RunRecord, isRestart: boolean]> {
  const earlier = await readRecord(target);
  if (earlier?.phase === "moving") await moveIn(target, await leftOverFiles(target));
  const wasInPlace = earlier?.phase === "in place" && (await isUnfinished(target));
  const isResumable = (wasInPlace || earlier?.phase === "aside") && earlier?.fingerprint !== undefined;
  const isResumed = isResumable && earlier.fingerprint === fingerprint;
  if (!isResumed) await clearWork(target, wasInPlace);
  const isFree = (wasInPlace && isResumed) || (await replacedFiles(target, replaces)).length === 0;
  const record: RunRecord = isResumed ? earlier : { phase: isFree ? "in place" : "aside", fingerprint };
  await writeFile(target, RECORD, JSON.stringify(record));
  return [record, isResumable && !isResumed && fingerprint !== undefined];
}

export async function stageInPlace(target: Store, replaces: Recognise | false, fingerprint?: string): Promise<Staging> {
  const lease = await acquireLease(target);
  const [record, isRestart] = await recover(target, replaces, fingerprint).catch(async (error: unknown) => {
    await lease.release().catch(() => {});
    throw error;
  });
  let phase: RunRecord["phase"] | "done" = record.phase;
  return {
    store: phase === "in place" ? target : target.at(FRESH),
    notes: target.at(CHECKPOINTS),
    isRestart,
    async commit() {
      await lease.check();
      if (phase === "aside") {
        const old = await replacedFiles(target, replaces);
        phase = "moving";
        await writeFile(target, RECORD, JSON.stringify({ phase }));
        await moveIn(target, old);
      }
      phase = "done";
    },
    async close(isKept) {
      try {
        await lease.check();
        // Once moving has begun, the hidden folder holds the only whole copy.
        if (!isKept && phase !== "moving") await clearWork(target, phase === "in place");
      } catch {
        // The next run clears away what this one could not, and its own outcome matters more.
      }
      await lease.release().catch(() => {});
      await target.removeIfEmpty?.(WORK);
    },
  };
}
