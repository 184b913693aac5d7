import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  // Unit tests load the source, in which the build has not yet chosen a runtime.
  resolve: { alias: { "#platform": fileURLToPath(new URL("packages/lsdb-ts/src/platform/node.ts", import.meta.url)) } },
  test: {
    include: ["packages/*/src/**/*.test.ts", "test/**/*.test.ts"],
    globalSetup: "test/support/notices.ts",
    reporters: process.env.LSDB_TS_NO_SKIPS ? ["default", "./test/support/no-skips.ts"] : ["default"],
    maxWorkers: "100%",
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // Node loads the built packages itself, as it does for users, so their workers and module resolve.
    server: { deps: { external: [/\/packages\/[^/]+\/(dist|pkg)\//] } },
  },
});
