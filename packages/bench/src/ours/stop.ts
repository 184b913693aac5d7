// Usage: stop.js FOLDER SIGNAL COMMAND... It times how long a busy command takes to end after a signal.
// The command must write inside FOLDER, which is its temporary folder too, and leave nothing there.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";

const BUSY_MS = 3000;
const LONGEST_WAIT_MS = 20_000;

const [folder, signal, program, ...args] = process.argv.slice(2);
if (!folder || !program) throw new Error("a folder, a signal and a command are needed");
mkdirSync(folder);
const child = spawn(program, args, { env: { ...process.env, TMPDIR: folder }, stdio: ["ignore", 2, 2] });
const exit = once(child, "exit");
await delay(BUSY_MS);
if (!child.kill(signal as NodeJS.Signals)) throw new Error("the command ended before the signal; raise --scale");
const start = performance.now();
const killer = setTimeout(() => child.kill("SIGKILL"), LONGEST_WAIT_MS);
await exit;
clearTimeout(killer);
const seconds = (performance.now() - start) / 1000;
const leftovers = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
const answer = { killed: Number(child.signalCode === "SIGKILL"), leftovers: leftovers.length };
// This script's own CPU time says nothing of the command's.
console.log(JSON.stringify({ seconds, answer, cpu: null }));
