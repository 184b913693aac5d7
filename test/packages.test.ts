// Installs the packages as a user would, outside the checkout, and runs a match on each runtime.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build, createServer } from "vite";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { launchBrowser, openPage } from "./support/browser.ts";
import { INSTALL, installPackages, run } from "./support/install.ts";
import { hasChromium, root } from "./support/outside.ts";
import { runAside, scratchFolder } from "./support/scratch.ts";
import { matchStars, starsIn } from "./support/stars.ts";
import { webServer } from "./support/web-server.ts";

const scratch = scratchFolder();
const [app, stars] = [scratch.path("app"), scratch.path("app/public")];
const PACKAGES = ["wasm", "store", "nested", "lsdb-ts"];
const tool = (name) => join(root, "node_modules/.bin", name);
const manifest = (folder) => JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8"));

function project(folder) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  const program = `import * as lsdb from "lsdb-ts";
    const from = process.argv[2];
    console.log(JSON.stringify(await (${matchStars})(lsdb, from + "/hipparcos.csv.gz", from + "/gaia", undefined, 2)));`;
  writeFileSync(join(folder, "match.js"), program);
}

let pairs;
beforeAll(async () => {
  project(app);
  pairs = await starsIn(stars);
  await installPackages(app, scratch.folder);
}, 600_000);

async function expectToMatchIn(folder) {
  const count = await run(
    folder,
    join(folder, "node_modules/.bin/lsdb-ts"),
    "crossmatch",
    `${stars}/hipparcos.csv.gz`,
    `${stars}/gaia`,
    "--count",
  );
  expect(count).toBe(`${pairs.length}\n`);
  expect(JSON.parse(await run(folder, process.execPath, "match.js", stars))).toEqual(pairs);
}

test("the tarballs run the match, from the binary and from an import", () => expectToMatchIn(app));

test("so does an install from a git URL", { timeout: 1_200_000 }, async () => {
  const [folder, repository] = [scratch.path("from-git"), scratch.path("repository.git")];
  // A commit of the files as they are now, made without touching the checkout's own history.
  const git = [
    "--git-dir",
    repository,
    "--work-tree",
    root,
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.org",
  ];
  await run(root, "git", "init", "--quiet", "--bare", repository);
  await run(root, "git", ...git, "add", "--all");
  await run(root, "git", ...git, "commit", "--quiet", "--no-gpg-sign", "--message", "The working tree");
  project(folder);
  await run(folder, "npm", ...INSTALL, `git+file://${repository}`);
  await expectToMatchIn(folder);
});

test("the root, which a git URL installs, depends on what the package does", () => {
  const [own, { dependencies, version }] = [manifest("."), manifest("packages/lsdb-ts")];
  expect([own.dependencies, own.version]).toEqual([dependencies, version]);
});

test.each(PACKAGES)("%s passes publint and attw, and has its README and licence", async (folder) => {
  const { name, version } = manifest(`packages/${folder}`);
  const tarball = scratch.path(`${name.replace("@", "").replace("/", "-")}-${version}.tgz`);
  await run(root, tool("publint"), "run", "--strict", tarball);
  await run(root, tool("attw"), "--profile", "esm-only", tarball);
  expect(readdirSync(join(app, "node_modules", name))).toEqual(expect.arrayContaining(["README.md", "LICENSE"]));
});

test("the compressed module is under 3 MB", () => {
  expect(
    gzipSync(readFileSync(join(app, "node_modules/@lsdb-ts/wasm/dist/kernels.wasm")), { level: 9 }).length,
  ).toBeLessThan(3e6);
});

test("the explorer and the selection functions are in the package", async () => {
  expect(readFileSync(join(app, "node_modules/lsdb-ts/dist/browser/index.html"), "utf8")).toContain("explorer.js");
  const program =
    'import { targetsPerTile } from "lsdb-ts/selection"; console.log(targetsPerTile([1, 3], 4, 1)[1] + "")';
  expect(await runAside(process.execPath, ["--input-type=module", "-e", program], { cwd: app })).toMatchObject({
    stdout: "3\n",
  });
});

test("the types hold in a strict project", async () => {
  const program = `import { type Location, openCatalog } from "lsdb-ts";
    const place: Location = "s3://bucket/gaia";
    export const rows: number = await (await openCatalog(place, { storageOptions: { anonymous: true } })).count();
    // @ts-expect-error
    await openCatalog(place, { storageOptions: { anon: true } });`;
  writeFileSync(join(app, "typed.ts"), program);
  await run(app, tool("tsc"), "--noEmit", "--strict", "--module", "nodenext", "--types", "node", "typed.ts");
});

test("Deno gives the same pairs, from disk and over HTTP", async () => {
  const server = await webServer(stars);
  onTestFinished(() => server.stop());
  for (const from of [stars, server.url])
    expect(JSON.parse(await run(app, tool("deno"), "run", "--allow-all", "match.js", from))).toEqual(pairs);
});

describe.skipIf(!hasChromium)("Vite, with no configuration", () => {
  beforeAll(() => {
    writeFileSync(
      join(app, "index.html"),
      '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>',
    );
    writeFileSync(
      join(app, "main.js"),
      `import * as lsdb from "lsdb-ts"; window.found = await (${matchStars})(lsdb, "/stars.csv", "/gaia");`,
    );
    // Vite serves a .gz file as an encoding of its content.
    writeFileSync(join(stars, "stars.csv"), readFileSync(join(stars, "hipparcos.csv.gz")));
  });
  const settings = { root: app, configFile: false, logLevel: "error" };

  async function expectToMatchAt(url) {
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await openPage(browser, url);
    await expect
      .poll(() => page.faults[0] ?? page.evaluate(() => window.found?.length).catch(() => {}), { timeout: 90_000 })
      .toBeDefined();
    expect([page.faults, await page.evaluate(() => window.found)]).toEqual([[], pairs]);
  }

  test("builds a page that matches", async () => {
    await build(settings);
    const server = await webServer(join(app, "dist"));
    onTestFinished(() => server.stop());
    await expectToMatchAt(`${server.url}/index.html`);
  });

  test("serves one while developing", async () => {
    const server = await (await createServer({ ...settings, server: { host: "127.0.0.1", port: 0 } })).listen();
    onTestFinished(() => server.close());
    await expectToMatchAt(server.resolvedUrls.local[0]);
  });
});
