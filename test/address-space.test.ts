// Under `ulimit -v`, as on many login nodes.
import { describe, expect, test } from "vitest";
import { root } from "./support/outside.ts";
import { CLI, runAside, scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();
const table = scratch.write("stars.csv", "ra,dec\n10,20\n200,-30\n");
const limited = (kibibytes, ...args) =>
  runAside("bash", ["-c", `ulimit -v ${kibibytes} && exec "$@"`, "bash", process.execPath, ...args], { cwd: root });

describe.skipIf(process.platform !== "linux")("with a limit on virtual memory", () => {
  test.each([4_000_000, 8_000_000, 20_000_000])("of %i KiB, the command line matches", async (limit) => {
    const { status, stdout } = await limited(limit, CLI, "crossmatch", table, table, "--count", "--workers", "8");
    expect([status, stdout.trim()]).toEqual([0, "2"]);
  });

  test("the command line keeps its exit status", async () => {
    expect((await limited(8_000_000, CLI, "crossmatch")).status).toBe(2);
  });

  test("the library names the cause, and works with the flag that it names", async () => {
    const program = `import { readTable } from "lsdb-ts";
      readTable(${JSON.stringify(table)}).then(({ length }) => length, (error) => error.message).then(console.log);`;
    const run = (...flags) => limited(8_000_000, ...flags, "--input-type=module", "--eval", program);
    const [, flag] = /ulimit -v.*(--\S+)/.exec((await run()).stdout);
    expect((await run(flag)).stdout).toBe("2\n");
  });
});
