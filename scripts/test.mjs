import { setUpBrowser } from "./setup/browser.mjs";
import { setUpPython } from "./setup/python.mjs";
import { announce, run } from "./setup/shell.mjs";
import { setUpAndBuild } from "./setup/workspace.mjs";
import { testSimd } from "./test-simd.mjs";

setUpAndBuild();
setUpPython();
setUpBrowser();
const filters = process.argv.slice(2);
if (filters.length === 0) {
  announce("Testing the Rust crates (the first time, compiling them takes about two minutes)");
  run("cargo", ["test", "--locked", "--quiet", "--lib", "--workspace", "--exclude=lsdb-wasm"], { stdio: "inherit" });
  testSimd();
}
announce("Testing the packages");
run("vitest", ["run", ...filters], { stdio: "inherit" });
