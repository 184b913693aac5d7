// Eight stars in files that declare their meaning in many ways.
import { describe, expect, test } from "vitest";
import { hasShared, shared, sharedCases } from "./support/outside.ts";
import { CLI, runAside, scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();

describe.skipIf(!hasShared)("the declared cases", () => {
  test.each(sharedCases("declared"))("$file", async ({ run, then, count }) => {
    const output = scratch.path();
    let result;
    for (const words of [run, then].filter(Boolean)) {
      const args = words.map((word) => (word === "OUT" ? output : word));
      result = await runAside(process.execPath, [CLI, ...args], { cwd: shared("cases/declared/files") });
      expect(result.status, result.stderr).toBe(0);
    }
    expect(result.stdout).toBe(`${count}\n`);
  });
});
