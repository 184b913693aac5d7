// Builds the package in the current folder from the entry points given as arguments.
// A few bundled files load several times faster than a hundred modules, and every worker loads them.
import { rmSync } from "node:fs";
import { build } from "esbuild";
import { run } from "./setup/shell.mjs";

rmSync("dist", { recursive: true, force: true });
run("tsc", [], { cwd: process.cwd() });
await build({
  entryPoints: process.argv.slice(2),
  outbase: "src",
  outdir: "dist",
  bundle: true,
  splitting: true,
  packages: "external",
  external: ["../pkg/*"],
  format: "esm",
  platform: "node",
  target: "node20",
});
