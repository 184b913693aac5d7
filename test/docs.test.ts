// Runs the guides' examples, and every `@example` in the source, from an installed package. It checks the value on
// every line that ends in "// =>", and that each program compiles as strict TypeScript.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { gzipSync } from "node:zlib";
import { importCatalog, NestedFrame, writeTable } from "lsdb-ts";
import ts from "typescript";
import { afterAll, beforeAll, expect, test } from "vitest";
import { s3Server } from "./support/buckets.ts";
import { installPackages } from "./support/install.ts";
import { root } from "./support/outside.ts";
import { runAside, scratchFolder } from "./support/scratch.ts";
import { cloud, seeded, toCsv } from "./support/sky.ts";
import { typeErrors } from "./support/types.ts";
import { webServer } from "./support/web-server.ts";

const scratch = scratchFolder();
const inputs = scratch.path("inputs");
const [web, s3] = [await webServer(inputs), await s3Server(scratch.path("s3"))];
afterAll(() => [web, s3].forEach(({ stop }) => void stop()));

/** Small stand-ins for the files that the commands name. */
async function writeInputs() {
  const stars = cloud(seeded(1), [{ ra: 56.75, dec: 24.12 }], 900, 60, 1n);
  const frameOf = (row) => NestedFrame.fromObjects(stars.map(row));
  const hmjd = Array.from({ length: 60 }, (_, at) => 58_000.5 + at);
  const gaia = stars.map(({ id, ra, dec }) => ({ source_id: id, ra, dec, phot_g_mean_mag: 11.5, g_mag: ra / 5 }));
  for (const folder of ["gaia_source", "tiles"]) mkdirSync(join(inputs, folder), { recursive: true });
  writeFileSync(`${inputs}/gaia_source/0.csv.gz`, gzipSync(toCsv(gaia)));
  writeFileSync(`${inputs}/targets.csv`, toCsv(stars.slice(0, 9)));
  await writeTable(
    frameOf(({ id, ra, dec }) => ({ ID: id, ALPHA: ra, DELTA: dec, MAG_G: 1.5 })),
    `${inputs}/tile.fits`,
  );
  writeFileSync(`${inputs}/tiles/0.fits.gz`, gzipSync(readFileSync(`${inputs}/tile.fits`)));
  const curve = { hmjd, mag: hmjd.map(Math.sin), catflags: hmjd.map(() => 0) };
  await writeTable(
    frameOf(({ id, ra, dec }) => ({ objectid: id, ra, dec, ...curve })),
    `${inputs}/ztf.parquet`,
  );
  await importCatalog(`${inputs}/ztf.parquet`, `${inputs}/ztf`);
  await importCatalog(`${inputs}/gaia_source`, `${inputs}/hats/gaia`);
  await importCatalog(`${inputs}/gaia_source`, "s3://sky/surveys/gaia", { storageOptions: s3.options });
}

beforeAll(async () => {
  scratch.write("package.json", '{ "type": "module" }');
  await Promise.all([installPackages(scratch.folder, scratch.folder), writeInputs()]);
}, 600_000);

const read = (page) => readFileSync(join(root, page), "utf8");
const blocksOf = (page, language) =>
  [...read(page).matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(([, block]) => block).join("\n");
const programOf = (page) => blocksOf(page, "[jt]s");
const commandsOf = (page) =>
  blocksOf(page, "sh")
    .replace(/^(npm start --|npx lsdb-ts)/gm, "lsdb-ts")
    .split("\n")
    .filter((line) => /^lsdb-ts (?!serve|.*--dask)/.test(line));
const pages = [
  "README.md",
  ...readdirSync(join(root, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
  "packages/lsdb-ts/README.md",
  "packages/nested/README.md",
];

async function runCommands(page, cwd) {
  cpSync(inputs, cwd, { recursive: true });
  if (!read(page).includes("-o gaia ")) cpSync(`${inputs}/hats/gaia`, `${cwd}/gaia`, { recursive: true });
  const env = {
    PATH: scratch.path("node_modules/.bin") + delimiter + process.env.PATH,
    AWS_ENDPOINT_URL: s3.options.endpoint,
    AWS_CONFIG_FILE: scratch.write("aws", "[profile lab]\naws_access_key_id=S3RVER\naws_secret_access_key=S3RVER\n"),
  };
  for (const command of commandsOf(page)) {
    const local = command.replaceAll("https://example.org", web.url).replaceAll("s3://", "s3://sky/");
    const { status, stderr } = await runAside("sh", ["-c", local], { cwd, env });
    expect([command, status, /^(error|warning)/m.test(stderr)], stderr).toEqual([command, 0, false]);
  }
}

test.each(pages.filter((page) => commandsOf(page).length > 0))("the commands in %s run", (page) =>
  runCommands(page, scratch.path()),
);

async function runProgram(source, cwd, isTyped = false) {
  const checked = source.replace(/^(.+); \/\/ => (.+)$/gm, "assert.deepEqual($1, $2);");
  const program = `${cwd}.js`;
  const plain = isTyped
    ? ts.transpile(checked, { target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.ESNext })
    : checked;
  writeFileSync(program, `import assert from "node:assert/strict";\n${plain}`);
  mkdirSync(cwd, { recursive: true });
  const { status, stdout, stderr } = await runAside(process.execPath, [program], { cwd });
  expect([status, stderr]).toEqual([0, ""]);
  return { stdout, isChecked: checked !== source };
}

test.each(pages.filter(programOf))("the programs in %s hold", async (page) => {
  const cwd = scratch.path();
  // The README's program goes on from its commands, and prints its result.
  if (page === "README.md") await runCommands(page, cwd);
  const { stdout, isChecked } = await runProgram(programOf(page), cwd, blocksOf(page, "ts") !== "");
  if (page === "README.md") expect(stdout).toContain("_dist_arcsec");
  else expect(isChecked).toBe(true);
});

/** Each example is a whole program, in a `js` block that follows its tag. */
function examplesIn(file) {
  const text = read(file);
  return Array.from(text.matchAll(/@example\b(.*?)(?=\* @example|\*\/)/gs), ({ 1: comment, index }) => ({
    place: `${file}:${text.slice(0, index).split("\n").length}`,
    source: /```js\n(.*?)```/s.exec(comment.replace(/^ *\* ?/gm, ""))?.[1] ?? "",
  }));
}

const examples = readdirSync(join(root, "packages")).flatMap((name) =>
  readdirSync(join(root, "packages", name, "src"), { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .flatMap((file) => examplesIn(`packages/${name}/src/${file}`)),
);

test("the source has examples", () => expect(examples.length).toBeGreaterThan(10));

test.each(examples.map(({ place, source }) => [place, source]))("the example at %s holds", async (_, source) => {
  const cwd = scratch.path();
  cpSync(inputs, cwd, { recursive: true });
  expect((await runProgram(source, cwd)).isChecked).toBe(true);
});

test("the guides' programs and the examples compile under --strict", () => {
  const programs = [...pages.filter(programOf).map((page) => ({ place: page, source: programOf(page) })), ...examples];
  const paths = programs.map(({ place, source }) => scratch.write(`${place.replace(/\W/g, "-")}.ts`, source));
  expect(typeErrors(paths)).toEqual([]);
});
