import { bundleFor, bundlePackage } from "../../scripts/bundle.mjs";

await bundlePackage(["src/index.ts"]);
await bundleFor("browser", { entryPoints: ["src/index.ts"], outfile: "dist/browser.js", packages: "external" });
