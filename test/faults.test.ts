// Whatever goes wrong, the old output or the new one is there, whole. LSDB_TS_FAULTS sets the tries for each writer.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, utimesSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { storeAt } from "@lsdb-ts/store";
import { LsdbError } from "lsdb-ts";
import { afterAll, describe, expect, test } from "vitest";
import { s3Server } from "./support/buckets.ts";
import { withDiskFault, withNetworkFault } from "./support/faults.ts";
import { root } from "./support/outside.ts";
import { scratchFolder } from "./support/scratch.ts";
import { seeded } from "./support/sky.ts";
import { WRITERS, writeInputs } from "./support/writers.mjs";

const TRIES = Number(process.env.LSDB_TS_FAULTS ?? 10);
const scratch = scratchFolder();
const [inputs, s3] = [scratch.path("inputs"), await s3Server(scratch.path("s3"))];
await writeInputs(inputs);
afterAll(() => s3.stop());

/** `injure` makes one faulty run, `forget` stands for the minute after which a silent run counts as dead. */
async function expectToSurvive({ write, read }, place, settings, { tries, injure, forget = () => {}, whileInjured }) {
  const options = { ...settings, overwrite: true, workers: 1 };
  const [run, wholes] = [(version, own) => write(`${inputs}/${version}`, place, { ...options, ...own }), []];
  for (const version of [1, 0]) wholes[version] = await run(version).then(() => read(place, options));
  expect(wholes[0]).not.toBe(wholes[1]);
  for (let attempt = 0; attempt < tries; attempt++) {
    const version = 1 - (attempt % 2);
    const { error, label, isKilled } = await injure(() => run(version, whileInjured));
    if (error) expect(error instanceof LsdbError && error.code !== "INTERNAL", `${label}: ${error.stack}`).toBe(true);
    expect(error || isKilled ? wholes : [wholes[version]], label).toContain(await read(place, options).catch(String));
    await forget();
    await run(version);
    expect(await read(place, options), label).toBe(wholes[version]);
  }
}

/** The first try only counts the calls. Half of the rest fall near the end, where the output is moved in. */
function atRandomCalls(kinds, withFault) {
  const random = seeded(TRIES);
  let total;
  return async (run) => {
    const kind = random.pick(kinds);
    const failAt = total ? total - 1 - random.below(random.pick([total, Math.min(total, 25)])) : Infinity;
    const outcome = await withFault(kind, failAt, run);
    total ??= outcome.calls;
    return { ...outcome, label: `${kind} at call ${failAt} of ${total}` };
  };
}

const hiddenIn = (folder) => readdirSync(folder, { recursive: true }).filter((path) => /(^|\/)\./.test(path));

/** Another process, which writes the versions in turn until it is killed or has been through them `rounds` times. */
function writingProcess(name, place, versions, rounds) {
  const program = `import { WRITERS } from "./test/support/writers.mjs";
    for (let round = 0; round < ${rounds}; round++)
      for (const from of ${JSON.stringify(versions.map((version) => `${inputs}/${version}`))}) {
        await WRITERS.${name}.write(from, ${JSON.stringify(place)}, { overwrite: true, workers: 2 }).catch((error) => {
          if (error.code !== "ALREADY_EXISTS") throw error;
        });
        console.log("written");
      }`;
  return spawn(process.execPath, ["--input-type=module", "--eval", program], {
    cwd: root,
    env: { ...process.env, TMPDIR: scratch.folder },
    stdio: ["ignore", "pipe", "inherit"],
  });
}

describe.each(Object.entries(WRITERS))("the %s writer", { timeout: 20_000 * TRIES }, (name, writer) => {
  function freshPlace() {
    const folder = scratch.path();
    mkdirSync(folder);
    return [folder, join(folder, "out")];
  }

  test("survives a disk that fails, fills or stops, and the next run clears up", async () => {
    const [folder, place] = freshPlace();
    const injure = atRandomCalls(["once", "full", "dead"], (...fault) => withDiskFault(tmpdir(), ...fault));
    const forget = () => {
      for (const claim of hiddenIn(folder).filter((path) => path.endsWith("owner")))
        utimesSync(join(folder, claim), 0, 0);
    };
    await expectToSurvive(writer, place, {}, { tries: 1 + TRIES, injure, forget });
    expect(hiddenIn(folder)).toEqual([]);
  });

  test("survives a bucket that fails", async () => {
    const [place, storageOptions] = [`s3://sky/${name}`, s3.options];
    // Retries would hide the fault. The other runs keep them, since s3rver now and then answers 500 by itself.
    const whileInjured = { storageOptions: { ...storageOptions, retries: 0 } };
    const injure = atRandomCalls(["once", "unanswered", "dead"], withNetworkFault);
    const store = storeAt(place, { storageOptions });
    const forget = async () => {
      for (const claim of (await store.list()).filter((path) => path.endsWith("owner"))) await store.remove(claim);
    };
    await expectToSurvive(
      writer,
      place,
      { storageOptions },
      { tries: 1 + Math.ceil(TRIES / 5), injure, forget, whileInjured },
    );
  });

  test("survives being killed", async () => {
    const [[folder, place], random] = [freshPlace(), seeded(name.length)];
    const injure = async () => {
      const child = writingProcess(name, place, [0, 1], Infinity);
      await once(child.stdout, "data");
      await pause(random() * 150);
      child.kill("SIGKILL");
      expect(await once(child, "exit")).toEqual([null, "SIGKILL"]);
      return { isKilled: true, label: "killed" };
    };
    await expectToSurvive(writer, place, {}, { tries: Math.ceil(TRIES / 10), injure });
    expect(hiddenIn(folder)).toEqual([]);
  });

  test("is not mixed with a second one", async () => {
    const [, place] = freshPlace();
    const injure = async () => {
      const rivals = [0, 1].map((version) => once(writingProcess(name, place, [version], 6), "exit"));
      expect((await Promise.all(rivals)).map(([status]) => status)).toEqual([0, 0]);
      return { isKilled: true, label: "contested" };
    };
    await expectToSurvive(writer, place, {}, { tries: Math.ceil(TRIES / 40), injure });
  });
});

test.each(["parquet", "csv", "fits", "vot", "hdf5", "arrow"])(
  "a read of %s that fails at any call is never wrong",
  async (name) => {
    const [{ write, read }, place] = [WRITERS[name], scratch.path()];
    await write(`${inputs}/0`, place, {});
    const whole = await read(place, {});
    for (let failAt = 0, calls = 1; failAt < calls; failAt++) {
      let found;
      const outcome = await withDiskFault(tmpdir(), "once", failAt, async () => {
        found = await read(place, {});
      });
      calls = Math.max(calls, outcome.calls + Number(outcome.error !== undefined));
      expect(outcome.error instanceof LsdbError || found === whole, `call ${failAt}: ${outcome.error}`).toBe(true);
    }
  },
);
