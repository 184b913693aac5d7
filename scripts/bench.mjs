import { join } from "node:path";
import { setUpPython } from "./setup/python.mjs";
import { cache, fail, run } from "./setup/shell.mjs";
import { setUpAndBuild } from "./setup/workspace.mjs";

setUpAndBuild();
const python = setUpPython() ?? fail("the benchmark needs Python 3.11 or later");
const settings = ["--python", python, "--data", join(cache, "bench")];
run(process.execPath, ["packages/bench/dist/main.js", ...settings, ...process.argv.slice(2)], { stdio: "inherit" });
