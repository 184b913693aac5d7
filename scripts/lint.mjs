import { setUpPython } from "./setup/python.mjs";
import { announce, cache, fail, run } from "./setup/shell.mjs";
import { setUpAndBuild } from "./setup/workspace.mjs";

setUpAndBuild();
const python = setUpPython() ?? fail("linting needs Python 3.11 or later");
const isFixing = process.argv.includes("--fix");
announce("Biome");
run("biome", ["check", "--error-on-warnings", ...(isFixing ? ["--write"] : [])]);
announce("TypeScript (the build has checked the packages; this is the scripts and examples)");
run("tsc", ["--project", "scripts"]);
announce("rustfmt and clippy");
run("cargo", ["fmt", "--all", ...(isFixing ? [] : ["--check"])]);
run("cargo", ["clippy", "--locked", "--quiet", "--workspace", "--all-targets", "--", "--deny", "warnings"]);
announce("ruff and mypy");
run(python, ["-m", "ruff", "format", "--no-cache", ...(isFixing ? [] : ["--check"])]);
run(python, ["-m", "ruff", "check", "--no-cache"]);
run(python, ["-m", "mypy", "--cache-dir", `${cache}/mypy`]);
