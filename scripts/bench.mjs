import { join } from "node:path";
import { environmentOf, setUpPython } from "./setup/python.mjs";
import { aptInstall, cache, fail, hasApt, run } from "./setup/shell.mjs";
import { setUpAndBuild } from "./setup/workspace.mjs";

setUpAndBuild();
const python = setUpPython() ?? fail("the benchmark needs Python 3.11 or later");
if (hasApt()) aptInstall(["stilts"]);
// These peers need other versions of pyarrow than the rest.
process.env.LSDB_TS_HIPS_PYTHON = environmentOf("python-hips", "requirements-hips.txt");
process.env.LSDB_TS_ACID_PYTHON = environmentOf("python-acid", "requirements-acid.txt");
// This one is AGPL, and only the benchmark runs it.
process.env.LSDB_TS_NWAY = join(environmentOf("python-nway", "requirements-nway.txt"), "../nway.py");
const settings = ["--python", python, "--data", join(cache, "bench")];
run(process.execPath, ["packages/bench/dist/main.js", ...settings, ...process.argv.slice(2)], { stdio: "inherit" });
