import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { bundleFor, bundlePackage } from "../../scripts/bundle.mjs";

const outdir = "dist/browser";

await bundlePackage(["src/index.ts", "src/selection.ts"], ["src/worker.ts"], ["src/cli/main.ts"]);

// For an application's bundler, which shares the other packages with the rest of the application.
await bundleFor("browser", {
  entryPoints: ["src/index.ts", "src/selection.ts"],
  outdir,
  splitting: true,
  external: ["@lsdb-ts/*"],
});

// Each of these imports nothing, so a script tag can load it and a bundler can copy it as it is.
const { metafile } = await bundleFor("browser", {
  entryPoints: { "lsdb-ts": "src/index.ts", worker: "src/platform/browser-worker.ts", hdf5: "h5wasm" },
  external: ["node:*"],
  outdir,
  minify: true,
  metafile: true,
});
copyFileSync("../wasm/dist/kernels.wasm", `${outdir}/kernels.wasm`);

const libraries = Object.keys(metafile?.inputs ?? {}).flatMap(
  (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
const licences = [...new Set(libraries)].sort().flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => /^(licen[cs]e|notice)/i.test(name))
    .map((name) => `${folder.replace(/.*node_modules\//, "")}\n\n${readFileSync(`${folder}/${name}`, "utf8")}`),
);
writeFileSync(`${outdir}/LICENSES.txt`, licences.join(`\n${"-".repeat(80)}\n`));
