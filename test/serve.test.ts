// Whose requests `lsdb-ts serve` answers.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { get } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { CLI, scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();
scratch.write("table.csv", "ra,dec\n");

async function serve(...flags) {
  const child = spawn(process.execPath, [CLI, "serve", scratch.folder, "--port", "0", ...flags]);
  onTestFinished(() => void child.kill());
  const warnings = [];
  child.stderr.on("data", (text) => warnings.push(...String(text).trim().split("\n")));
  const [url] = /http:\S+/.exec((await once(child.stdout, "data"))[0]);
  /** The status, and whether a page may read the reply. */
  async function ask(headers) {
    const [reply] = await once(get(`${url}table.csv`, { headers }), "response");
    return [reply.resume().statusCode, "access-control-allow-origin" in reply.headers];
  }
  return { ask, warnings };
}

const SERVED = [200, true];
const REFUSED = [403, false];

test("pages on loopback are served, and others are turned away with a word on the terminal", async () => {
  const { ask, warnings } = await serve();
  for (const origin of ["http://localhost:5173", "http://127.0.0.1:8888", "http://[::1]", "https://app.localhost"])
    expect(await ask({ origin })).toEqual(SERVED);
  expect(await ask({ host: "localhost:9000" })).toEqual(SERVED);
  for (const origin of ["https://example.org", "https://example.org", "http://localhost.example.org", "null"])
    expect(await ask({ origin })).toEqual(REFUSED);
  expect(await ask({ host: "127.0.0.1.example.org" })).toEqual(REFUSED);
  await expect.poll(() => warnings.length).toBe(4);
  expect(warnings[0]).toMatch(/--allow-origin https:\/\/example.org$/);
  expect(warnings[3]).toContain("host 127.0.0.1.example.org");
});

test("--allow-origin lets in the origins that it names", async () => {
  const { ask } = await serve("--allow-origin", "https://Example.org/viewer/", "--allow-origin", "null");
  for (const headers of [{ origin: "https://example.org" }, { origin: "null" }, { host: "example.org" }])
    expect(await ask(headers)).toEqual(SERVED);
  expect(await ask({ origin: "http://example.org" })).toEqual(REFUSED);
  expect(scratch.cli("serve", ".", "--allow-origin", "example.org").status).toBe(2);
});

test("--allow-origin * lets in any page, but no other host", async () => {
  const { ask } = await serve("--allow-origin", "*");
  expect(await ask({ origin: "https://example.org" })).toEqual(SERVED);
  expect(await ask({ host: "example.org" })).toEqual(REFUSED);
});
