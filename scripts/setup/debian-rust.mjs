// Debian's "web" Rust is recent and comes with the standard library's source, but not with a
// WebAssembly build of it. This makes that build, for machines where rustup cannot download one.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { announce, aptInstall, cache, fail, prependToPath, probe, run, runAsRoot } from "./shell.mjs";
import { TARGET, TARGET_FEATURES } from "./wasm-target.mjs";

const RUSTLIB = "/usr/lib/rustlib";
const STAMP = join(RUSTLIB, TARGET, "lsdb-ts.stamp");
const PROGRAMS = ["cargo", "cargo-clippy", "cargo-fmt", "clippy-driver", "rustc", "rustdoc", "rustfmt"];

function compilerVersion() {
  return probe("/usr/bin/rustc", "--version", "--verbose");
}

export function isDebianRustReady() {
  return existsSync(STAMP) && readFileSync(STAMP, "utf8") === compilerVersion();
}

/** @param {string} version */
function buildStandardLibrary(version) {
  announce("Building Rust's standard library for WebAssembly (about a minute)");
  const work = mkdtempSync(join(tmpdir(), "lsdb-ts-std-"));
  writeFileSync(join(work, "empty.rs"), "");
  writeFileSync(join(work, "Cargo.toml"), '[package]\nname = "carrier"\nedition = "2024"\n[lib]\npath = "empty.rs"\n');
  // A private Cargo home, whose only source of crates is the set that ships with the library.
  writeFileSync(
    join(work, "config.toml"),
    `[source.crates-io]\nreplace-with = "shipped"\n[source.shipped]\ndirectory = "${RUSTLIB}/src/rust/library/vendor"\n`,
  );
  const flags = ["-Zforce-unstable-if-unmarked", "-Cembed-bitcode=yes", TARGET_FEATURES];
  run(
    "/usr/bin/cargo",
    ["build", "-Zbuild-std=std,panic_abort", `--target=${TARGET}`, "--release", "--offline", "-q"],
    {
      cwd: work,
      env: {
        ...process.env,
        CARGO_HOME: work,
        CARGO_TARGET_DIR: work,
        CARGO_ENCODED_RUSTFLAGS: flags.join("\x1f"),
        RUSTC: "/usr/bin/rustc",
        RUSTC_BOOTSTRAP: "1",
      },
    },
  );
  const built = join(work, TARGET, "release", "deps");
  const libraries = readdirSync(built).filter((name) => /^lib(?!carrier-).*\.r(lib|meta)$/.test(name));
  writeFileSync(join(work, "stamp"), version);
  runAsRoot("rm", ["-rf", join(RUSTLIB, TARGET)]);
  runAsRoot("install", [
    "-D",
    "-m644",
    "-t",
    join(RUSTLIB, TARGET, "lib"),
    ...libraries.map((name) => join(built, name)),
  ]);
  runAsRoot("install", ["-m644", join(work, "stamp"), STAMP]);
  rmSync(work, { recursive: true });
  // Cargo would not notice that its crates were built against another standard library.
  rmSync(join(process.env.CARGO_TARGET_DIR ?? join(cache, "target"), TARGET), { recursive: true, force: true });
}

export function installDebianRust() {
  aptInstall(["rustc-web", "cargo-web", "rust-web-src", "rust-web-clippy", "rustfmt-web"]);
  const version = compilerVersion() ?? fail("Debian's rustc does not run");
  const llvm = /^LLVM version: (\d+)/m.exec(version)?.[1];
  const linkers = join(RUSTLIB, /^host: (.+)$/m.exec(version)?.[1] ?? "", "bin");
  aptInstall([`lld-${llvm}`, `clang-${llvm}`, `llvm-${llvm}`]);
  runAsRoot("mkdir", ["-p", linkers]);
  runAsRoot("ln", ["-sf", `/usr/bin/lld-${llvm}`, join(linkers, "rust-lld")]);
  buildStandardLibrary(version);
}

/** Puts Debian's Rust ahead of rustup's for this process and its children, and changes no user setting. */
export function useDebianRust() {
  const links = join(cache, "debian-rust");
  mkdirSync(links, { recursive: true });
  for (const program of PROGRAMS.filter((name) => !existsSync(join(links, name)))) {
    rmSync(join(links, program), { force: true });
    symlinkSync(join("/usr/bin", program), join(links, program));
  }
  prependToPath(links);
}
