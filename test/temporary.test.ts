// Temporary files go where the user says, and do not outlast their run.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { root } from "./support/outside.ts";
import { CLI, scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();
const small = scratch.write("small.csv", "ra,dec\n1,2\n");

/** A program that opens a table too large for memory, and then waits. */
async function holdingFiles(tmpDir, env = {}) {
  const program = `import { fromDataframe, NestedFrame } from "lsdb-ts";
    const ra = Float64Array.from({ length: 1e6 }, (_, row) => row / 3000);
    const wide = Object.fromEntries([..."abcde"].map((name) => [name, ra]));
    globalThis.held = await fromDataframe(NestedFrame.fromColumns({ ra, dec: ra.map(Math.sin), ...wide }), ${JSON.stringify({ tmpDir })});
    console.log("ready");
    process.stdin.resume();`;
  const child = spawn(process.execPath, ["--input-type=module", "--eval", program], {
    cwd: root,
    env: { ...process.env, ...env },
    stdio: ["pipe", "pipe", "inherit"],
  });
  onTestFinished(() => child.kill("SIGKILL"));
  await once(child.stdout, "data");
  return child;
}

function emptyFolder() {
  const path = scratch.path();
  mkdirSync(path);
  return path;
}

test("a killed run's files are swept by the next run, and a live run's are left", async () => {
  const tmpDir = emptyFolder();
  const system = emptyFolder();
  const child = await holdingFiles(tmpDir, { TMPDIR: system });
  const [own] = readdirSync(tmpDir);
  expect([readdirSync(tmpDir).length, statSync(join(tmpDir, own)).mode & 0o777, readdirSync(system)]).toEqual([
    1,
    0o700,
    [],
  ]);
  const others = ["lsdb-ts-tmp-elsewhere-99999999-abc", "notes"];
  for (const name of others) mkdirSync(join(tmpDir, name));

  expect(scratch.cli("info", small, "--tmp-dir", tmpDir).status).toBe(0);
  expect(readdirSync(tmpDir)).toContain(own);
  child.kill("SIGKILL");
  await once(child, "exit");
  expect(readdirSync(tmpDir)).toContain(own);
  expect(scratch.cli("search", small, "--tmp-dir", tmpDir).status).toBe(0);
  expect(readdirSync(tmpDir).sort()).toEqual(others);
});

test("the system's folder is used by default, and is empty again after the exit", async () => {
  const system = emptyFolder();
  const child = await holdingFiles(undefined, { TMPDIR: system });
  expect(readdirSync(system).length).toBe(1);
  child.stdin.end();
  await once(child, "exit");
  expect(readdirSync(system)).toEqual([]);
});

test("every command that reads a table takes --tmp-dir", () => {
  const commands = [...scratch.cli("--help").stdout.matchAll(/^ {2}(\w+) \[options\]/gm)].map(([, name]) => name);
  const lacking = commands.filter((name) => !scratch.cli(name, "--help").stdout.includes("--tmp-dir <folder>"));
  expect([commands.length > 12, lacking]).toEqual([true, ["serve"]]);
});

test("a signal ends a small job that is deep in a kernel, and leaves nothing", async () => {
  const ring = Array.from({ length: 60_000 }, (_, row) => `${10 + Math.cos(row) / 1e3},${Math.sin(row) / 1e3}`);
  const crowd = scratch.write("crowd.csv", `ra,dec\n${ring.join("\n")}\n`);
  const folder = emptyFolder();
  const flags = ["--radius", "30", "--neighbors", "30000", "--min-radius", "7.199999", "-o", join(folder, "pairs.csv")];
  const child = spawn(process.execPath, [CLI, "crossmatch", crowd, crowd, ...flags, "--tmp-dir", folder]);
  onTestFinished(() => child.kill("SIGKILL"));
  while (child.exitCode === null && readdirSync(folder).length === 0) await sleep(20);
  await sleep(1000);
  child.kill("SIGTERM");
  expect([await once(child, "exit"), readdirSync(folder)]).toEqual([[143, null], []]);
});
