// Runs, as WebAssembly, the unit tests of every Rust file that has a `simd128` branch. Native tests take the other one.
// Each such file uses only the standard library, so it compiles alone in a second, where its crate would take minutes.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { announce, fail, probe, root, run } from "./setup/shell.mjs";
import { TARGET, TARGET_FEATURES } from "./setup/wasm-target.mjs";

/** @returns {string[]} */
function filesWithSimd() {
  const crates = join(root, "crates");
  return readdirSync(crates, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".rs"))
    .map((name) => join(crates, name))
    .filter((file) => readFileSync(file, "utf8").includes('target_feature = "simd128"'));
}

function hasTestLibrary() {
  const folder = probe("rustc", "--print", "target-libdir", "--target", TARGET) ?? fail("rustc does not run");
  return readdirSync(folder).some((name) => name.startsWith("libtest-"));
}

/**
 * @param {string} file
 * @returns {WebAssembly.Module}
 */
function compileTests(file) {
  const folder = mkdtempSync(join(tmpdir(), "lsdb-ts-simd-"));
  const output = join(folder, "tests.wasm");
  run("rustc", ["-", "--test", "--edition=2024", `--target=${TARGET}`, TARGET_FEATURES, "-o", output], {
    input: `#![allow(dead_code)] #[path = ${JSON.stringify(file)}] mod tested;`,
    stdio: ["pipe", 2, 2],
  });
  const module = new WebAssembly.Module(readFileSync(output));
  rmSync(folder, { recursive: true });
  return module;
}

/** @param {string} file */
function testFile(file) {
  if (!readFileSync(file, "utf8").includes("#[test]")) fail(`${file} has a simd128 branch, but no test`);
  const { main } = new WebAssembly.Instance(compileTests(file)).exports;
  if (typeof main !== "function") fail(`the tests of ${file} have no entry point`);
  // This target cannot print. A failed assertion is a trap, whose stack must be long enough to name the test.
  Error.stackTraceLimit = 30;
  try {
    if (main(0, 0) !== 0) fail(`the tests of ${file} failed`);
  } catch (trap) {
    fail(`a test of ${file} failed: ${trap instanceof Error ? trap.stack : trap}`);
  }
}

export function testSimd() {
  if (!hasTestLibrary()) {
    console.warn("Notice: this Rust has no test library for WebAssembly, so the simd128 unit tests are skipped.");
    return;
  }
  const files = filesWithSimd();
  announce(`Testing the simd128 branches of ${files.length} files`);
  files.forEach(testFile);
}
