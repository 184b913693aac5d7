import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** Tools and build caches live outside the checkout, so that every clone shares them. */
export const cache =
  process.env.LSDB_TS_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "lsdb-ts");

/** @param {string} message */
export function announce(message) {
  console.error(`==> ${message}`);
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(`error: ${message}`);
  process.exit(1);
}

/**
 * Runs a command and stops the script if it fails. Its output goes to standard error, which leaves
 * standard output to the program that is being started.
 * @param {string} command
 * @param {string[]} args
 * @param {import("node:child_process").SpawnSyncOptions} [options]
 */
export function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ["inherit", 2, 2], ...options });
  if (status !== 0) fail(`${[command, ...args].join(" ")} failed${error ? `: ${error.message}` : ""}`);
}

/**
 * What a command prints, or nothing if it is missing or fails.
 * @param {string} command
 * @param {string[]} args
 * @returns {string | undefined}
 */
export function probe(command, ...args) {
  const { status, stdout } = spawnSync(command, args, { cwd: root, encoding: "utf8" });
  return status === 0 ? stdout.trim() : undefined;
}

/** @param {string} folder */
export function prependToPath(folder) {
  process.env.PATH = folder + delimiter + process.env.PATH;
}

/**
 * Does `step` unless the file `stamp` shows that it was finished for this `key`.
 * @param {string} stamp
 * @param {string} key
 * @param {() => void} step
 */
export function once(stamp, key, step) {
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === key) return;
  step();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, key);
}

/**
 * @param {string} command
 * @param {string[]} args
 */
export function runAsRoot(command, args) {
  if (process.getuid?.() === 0) run(command, args);
  else run("sudo", [command, ...args]);
}

export function hasApt() {
  return probe("apt-get", "--version") !== undefined;
}

/** @param {string[]} packages */
export function aptInstall(packages) {
  const isInstalled = (/** @type {string} */ name) =>
    probe("dpkg-query", "--status", name)?.includes("Status: install ok installed");
  const missing = packages.filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  announce(`Installing Debian packages: ${missing.join(", ")}`);
  const apt = ["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "Dpkg::Use-Pty=0"];
  runAsRoot("env", [...apt, "update"]);
  runAsRoot("env", [...apt, "install", "--no-install-recommends", ...missing]);
}
