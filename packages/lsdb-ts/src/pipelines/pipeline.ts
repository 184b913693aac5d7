// What every pipeline shares: a hidden place to build in, a temporary folder, resuming, and the email at the end.

import { digestOfText, isPermanentError, isRemote, type Location, publish, type Store, storeAt } from "@lsdb-ts/store";
import { environmentVariable, is, LsdbError, type OptionChecks } from "@lsdb-ts/wasm";
import { resumableFolder, sendMail } from "#platform";
import { type Warn, warnOnConsole } from "../catalog/state.js";
import { type CatalogLayoutOptions, TABLE_CHECKS } from "../catalog/write/options.js";
import { checkTarget } from "../catalog/write/table.js";
import type { Workspace } from "../engine/checkpoints.js";
import { isOnCluster } from "../engine/job.js";
import { toPlainJson } from "../engine/plain-json.js";
import { isCatalogFolder } from "../hats/collection.js";
import { TemporaryFolder, tmpDirOf } from "../temporary/folder.js";

export interface EmailOptions {
  /** Is sent a short email when the run ends, well or badly. */
  readonly completionEmailAddress?: string;
  /** Such as "smtps://user:password@mail.example.org". By default LSDB_TS_SMTP_URL, or else this machine's port 25. */
  readonly smtpUrl?: string;
  /** By default, warnings go to the console. */
  readonly onWarning?: Warn;
}

export interface PipelineOptions extends CatalogLayoutOptions, EmailOptions {
  /** By default true: a run that is stopped or killed keeps its finished work, and the same call takes it up. */
  readonly resume?: boolean;
  /** Where sorted rows wait. By default beside the output, or if that is a bucket, in the system's temporary folder. */
  readonly tmpDir?: Location;
}

export const isEmailAddress = is.custom(
  "one email address",
  (value) => typeof value === "string" && /^[^\s@<>,;"]+@[^\s@<>,;"]+$/.test(value),
);

export const EMAIL_CHECKS: OptionChecks<EmailOptions> = {
  completionEmailAddress: isEmailAddress,
  // Checked on use, so that a password in it is never shown.
  smtpUrl: is.name,
  onWarning: is.callable,
};

export const PIPELINE_CHECKS: OptionChecks<PipelineOptions> = { ...TABLE_CHECKS, ...EMAIL_CHECKS };

async function email(options: EmailOptions, subject: string, text: string): Promise<void> {
  const { completionEmailAddress: to, onWarning: warn = warnOnConsole } = options;
  if (to === undefined) return;
  const server = options.smtpUrl ?? environmentVariable("LSDB_TS_SMTP_URL") ?? "smtp://localhost:25";
  if (!/^smtps?:\/\//.test(server) || !URL.canParse(server))
    return warn("the email was not sent: the mail server must be an smtp:// or smtps:// address");
  try {
    await sendMail(server, { from: to, to, subject: `lsdb-ts: ${subject}`, text });
  } catch (error) {
    warn(`the email to ${to} could not be sent through ${new URL(server).host} (${(error as Error).message})`);
  }
}

/** `job` names the run, as in "import of gaia". A failure to send is only a warning. */
export async function withEmail<T>(
  job: string,
  options: EmailOptions,
  run: () => Promise<T>,
  describe: (result: T) => string,
): Promise<T> {
  let result: T;
  try {
    result = await run();
  } catch (error) {
    await email(options, `the ${job} failed`, error instanceof LsdbError ? error.message : String(error));
    throw error;
  }
  await email(options, `the ${job} finished`, describe(result));
  return result;
}

/** Raise it whenever checkpoints or temporary runs change their form, so that older ones are made again. */
const RESUME_FORMAT = 1;

/**
 * These change how a run goes but not what it makes, or else count among its inputs. A choice that does depend on
 * one of them must be made through `decidedOnce`.
 */
const INCIDENTAL = [
  "signal",
  "onProgress",
  "onReport",
  "memoryLimit",
  "onWarning",
  "executor",
  "workers",
  "overwrite",
  "resume",
  "completionEmailAddress",
  "smtpUrl",
  "storageOptions",
  "schemaFile",
  "tmpDir",
];

/** `inputs` must change whenever what the run reads does. */
export async function buildCatalogAt<T>(
  target: Store,
  inputs: unknown,
  options: PipelineOptions,
  build: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const { overwrite = false, resume = true, tmpDir, onWarning: warn = warnOnConsole } = options;
  await checkTarget(target, overwrite);
  const chosen = tmpDir === undefined ? undefined : storeAt(tmpDir, { storageOptions: options.storageOptions });
  const settings = Object.entries(options)
    .filter(([key, value]) => !INCIDENTAL.includes(key) && value !== undefined)
    .sort();
  const fingerprint = resume
    ? digestOfText(
        toPlainJson([RESUME_FORMAT, inputs, settings, chosen?.id, isOnCluster(options) && isRemote(target.spec)]),
      )
    : undefined;
  const elsewhere = (): Store | undefined => {
    const isBesideOutput = !chosen && (!isRemote(target.spec) || isOnCluster(options));
    if (isBesideOutput) return undefined;
    // What a later run may take up must not be swept away as a dead run's.
    return resume
      ? (chosen ?? resumableFolder()).at(`lsdb-ts-${digestOfText(target.id)}`)
      : new TemporaryFolder(chosen?.spec).store;
  };
  return publish(
    target,
    overwrite && isCatalogFolder,
    async ({ store: root, notes, isRestart }) => {
      const tmp = elsewhere() ?? notes.at("tmp");
      if (isRestart) {
        warn(`${target.describe()}: the inputs or options have changed since the unfinished run, so it starts afresh`);
        await tmp.remove();
      }
      try {
        const result = await build({ root, tmp, checkpoints: resume ? notes : undefined });
        options.signal?.throwIfAborted();
        await tmp.remove();
        return result;
      } catch (error) {
        if (!resume || isPermanentError(error)) await tmp.remove();
        throw error;
      }
    },
    fingerprint,
  );
}

/** For a pipeline that cannot be resumed. On a cluster, only `shared` is known to be within every worker's reach. */
export async function withTmp<T>(
  shared: Store,
  options: Pick<PipelineOptions, "tmpDir" | "executor" | "storageOptions">,
  use: (tmp: Store) => Promise<T>,
): Promise<T> {
  await using folder = new TemporaryFolder(tmpDirOf(options) ?? (isOnCluster(options) ? shared.spec : undefined));
  return await use(folder.store);
}

/** Keeps other runs out while files that belong together are written one by one. */
export async function alone<T>(folder: Store, name: string, write: () => Promise<T>): Promise<T> {
  const lock = folder.at(`.${name}.lock`);
  const staging = await lock.stage(async () => true);
  try {
    return await write();
  } finally {
    await staging.close(false);
    await lock.removeIfEmpty?.("");
  }
}
