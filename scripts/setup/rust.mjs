import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { installDebianRust, isDebianRustReady, useDebianRust } from "./debian-rust.mjs";
import { announce, aptInstall, cache, fail, hasApt, once, prependToPath, probe, root, run } from "./shell.mjs";
import { TARGET } from "./wasm-target.mjs";

const WASM_PACK_VERSION = "0.15.1";

function ensureTarget() {
  const libraries = probe("rustc", "--print", "target-libdir", "--target", TARGET);
  if (libraries !== undefined && existsSync(libraries)) return;
  if (isDebianRustReady()) return useDebianRust();
  announce(`Installing Rust's ${TARGET} target`);
  if (spawnSync("rustup", ["target", "add", TARGET], { stdio: "ignore", timeout: 300_000 }).status === 0) return;
  if (!hasApt()) fail(`install Rust from https://rustup.rs, then run: rustup target add ${TARGET}`);
  announce("rustup could not download it, so using Debian's Rust packages instead (about two minutes)");
  installDebianRust();
  useDebianRust();
}

/** @returns {[compiler: string, archiver: string] | undefined} */
function findClang() {
  const versions = existsSync("/usr/bin") ? readdirSync("/usr/bin").filter((name) => /^clang-\d+$/.test(name)) : [];
  const homebrew = ["/opt/homebrew", "/usr/local"].map((prefix) => `${prefix}/opt/llvm/bin/clang`);
  for (const compiler of [...versions.sort().reverse(), "clang", ...homebrew]) {
    const archiver = compiler.replace("clang", "llvm-ar");
    if (probe(compiler, "--print-targets")?.includes("wasm32") && probe(archiver, "--version")) {
      return [compiler, archiver];
    }
  }
  return undefined;
}

/** zstd is written in C. */
function ensureClang() {
  if (process.env.CC_wasm32_unknown_unknown) return;
  if (!findClang() && hasApt()) aptInstall(["clang", "llvm"]);
  [process.env.CC_wasm32_unknown_unknown, process.env.AR_wasm32_unknown_unknown] =
    findClang() ?? fail("install LLVM, for a clang that can build WebAssembly (on macOS: brew install llvm)");
}

/**
 * The tools' npm packages only download binaries, which many networks block, so they are compiled.
 * @param {boolean} onlyToRun
 */
function ensureWasmTools(onlyToRun) {
  const manifest = readFileSync(join(root, "crates/wasm/Cargo.toml"), "utf8");
  const bindgenVersion = /^wasm-bindgen = "=(.+)"$/m.exec(manifest)?.[1] ?? fail("wasm-bindgen is not pinned");
  const [tools, scratch] = [join(cache, "tools"), join(cache, "tools-build")];
  prependToPath(join(tools, "bin"));
  for (const { program, version, args } of [
    { program: "wasm-bindgen", version: bindgenVersion, args: ["wasm-bindgen-cli", "--bin=wasm-bindgen"] },
    ...(onlyToRun ? [] : [{ program: "wasm-pack", version: WASM_PACK_VERSION, args: ["wasm-pack", "--locked"] }]),
  ]) {
    if (probe(program, "--version")?.split(" ")[1] === version) continue;
    announce(`Compiling ${program} ${version} (about a minute)`);
    run(
      "cargo",
      [
        "install",
        ...args,
        `--version=${version}`,
        "--debug",
        "--force",
        "-q",
        "--root",
        tools,
        "--target-dir",
        scratch,
      ],
      {
        env: { ...process.env, CARGO_PROFILE_DEV_DEBUG: "false" },
      },
    );
  }
  rmSync(scratch, { recursive: true, force: true });
}

/** Cargo judges freshness by dates, so after another clone has built it could miss this one's sources. */
function claimBuildCache() {
  process.env.CARGO_TARGET_DIR ??= join(cache, "target");
  once(join(cache, "last-checkout"), root, () => {
    for (const crate of readdirSync(join(root, "crates"))) {
      utimesSync(join(root, "crates", crate, "src/lib.rs"), new Date(), new Date());
    }
  });
}

/** @param {boolean} onlyToRun */
export function setUpRust(onlyToRun) {
  ensureTarget();
  ensureClang();
  ensureWasmTools(onlyToRun);
  claimBuildCache();
}
