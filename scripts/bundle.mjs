// Builds the package in the current folder. Run as a script, it takes the entry points for Node as arguments.
// A few bundled files load several times faster than a hundred modules, and every worker loads them.
import { rmSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

/**
 * d3 is hundreds of small modules, of which a few are used. Loading them all would slow every program's start.
 * @type {import("esbuild").Plugin}
 */
const D3 = {
  name: "d3",
  setup: (own) =>
    own.onResolve({ filter: /^(d3-|internmap$)/ }, ({ path }) => ({
      path: fileURLToPath(import.meta.resolve(path)),
      sideEffects: false,
    })),
};

/**
 * `#platform` and `#cluster` each stand for the file of that runtime in the folder of that name.
 * @param {"node" | "browser"} platform
 * @param {import("esbuild").BuildOptions} options
 */
export function bundleFor(platform, options) {
  /** @type {import("esbuild").Plugin} */
  const runtime = {
    name: "runtime",
    setup: (own) =>
      own.onResolve({ filter: /^#(platform|cluster)$/ }, ({ path }) => ({
        path: resolve(`src/${path.slice(1)}/${platform}.ts`),
      })),
  };
  return build({
    bundle: true,
    format: "esm",
    platform,
    target: platform === "node" ? "node20" : "es2022",
    plugins: [runtime, D3],
    ...options,
  });
}

/**
 * Builds for Node and Deno. Only the entry points of one group share code, since more sharing means more files to load.
 * @param {string[][]} groups
 */
export async function bundlePackage(...groups) {
  rmSync("dist", { recursive: true, force: true });
  for (const entryPoints of groups)
    await bundleFor("node", { entryPoints, outbase: "src", outdir: "dist", splitting: true, packages: "external" });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await bundlePackage(process.argv.slice(2));
