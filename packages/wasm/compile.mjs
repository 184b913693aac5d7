// Compiles the Rust crates into pkg/. Run it through `npm run build`, which sets up the tools.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { probe, root, run } from "../../scripts/setup/shell.mjs";
import { TARGET, targetEnvironment } from "../../scripts/setup/wasm-target.mjs";

const output = join(root, "packages/wasm/pkg");

/**
 * Custom sections hold only function names and the like.
 * @param {Buffer} module
 * @returns {Buffer}
 */
function withoutCustomSections(module) {
  const kept = [module.subarray(0, 8)];
  for (let start = 8; start < module.length; ) {
    let [size, at, scale] = [0, start, 1];
    do {
      size += (module.readUInt8(++at) & 0x7f) * scale;
      scale *= 128;
    } while (module.readUInt8(at) & 0x80);
    if (module[start] !== 0) kept.push(module.subarray(start, at + 1 + size));
    start = at + 1 + size;
  }
  return Buffer.concat(kept);
}

/**
 * @param {string} name
 * @param {(content: Buffer) => Buffer | string} change
 */
function rewrite(name, change) {
  writeFileSync(join(output, name), change(readFileSync(join(output, name))));
}

rmSync(output, { recursive: true, force: true });
Object.assign(process.env, targetEnvironment());
const bindings = ["--target=no-modules", "--out-name=kernels", "--out-dir", output];
if (probe("wasm-pack", "--version")) {
  const packing = ["--release", "--mode=no-install", "--no-pack"];
  run("wasm-pack", ["--log-level=error", "build", "crates/wasm", ...packing, ...bindings, "--", "--locked"]);
} else {
  // wasm-pack's own two steps, which spare `npm start` the minute that it takes to compile.
  run("cargo", ["build", "--quiet", "--locked", "--release", "--package=lsdb-wasm", `--target=${TARGET}`]);
  const built = join(process.env.CARGO_TARGET_DIR ?? join(root, "target"), TARGET, "release/lsdb_wasm.wasm");
  run("wasm-bindgen", [built, ...bindings]);
}

// It ignores everything, which would keep the module out of an npm package.
rmSync(join(output, ".gitignore"), { force: true });
rmSync(join(output, "kernels_bg.wasm.d.ts"));
// The bindings keep one instance in their own variables. Inside a function, each call makes a fresh
// set, which is how an instance that has trapped is replaced.
rewrite("kernels.js", (code) => `export function createBindings() {\n${code}\nreturn wasm_bindgen;\n}\n`);
rewrite(
  "kernels.d.ts",
  (types) =>
    `${types}\nexport function createBindings(): typeof wasm_bindgen;\nexport type { wasm_bindgen as Bindings };\n`,
);
if (!process.env.LSDB_TS_KEEP_NAMES) rewrite("kernels_bg.wasm", withoutCustomSections);
