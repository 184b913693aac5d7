// Every page that we write has a checksum, and every page that we read is checked.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { NestedFrame, readParquet } from "@lsdb-ts/nested";
import { importCatalog, openCatalog, verifyCatalog } from "lsdb-ts";
import { beforeAll, expect, test } from "vitest";
import { hasPython, python } from "./support/outside.ts";
import { rowsOf } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();
const ROWS = 3000;
const LEAF = "sky/dataset/Norder=0/Dir=0/Npix=0.parquet";
const rows = Array.from({ length: ROWS }, (_, row) => ({
  id: BigInt(row) ** 3n,
  ra: 45 + Math.sin(row),
  dec: 40 + Math.cos(row * 1.7),
  name: `star ${row % 700}`,
  isGood: row % 3 === 0,
  lc: [{ flux: Math.tan(row), band: "g" }],
}));

const parquetFiles = (folder) => readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".parquet"));

function flipped(bytes, bit) {
  const copy = Uint8Array.from(bytes);
  copy[bit >> 3] ^= 1 << (bit & 7);
  return copy;
}

/** A copy of the catalog with one bit changed in the last byte of a file's first page or so. */
function damagedCopy(file, byte) {
  const copy = scratch.path();
  cpSync(scratch.path("sky"), copy, { recursive: true });
  writeFileSync(join(copy, file), flipped(readFileSync(join(copy, file)), 8 * byte));
  return copy;
}

beforeAll(async () => {
  await NestedFrame.fromObjects(rows).toParquet(scratch.path("rows.parquet"), { compression: "none" });
  const options = { constantHealpixOrder: 0, indexes: ["id"], createThumbnail: true };
  await importCatalog(scratch.path("rows.parquet"), scratch.path("sky"), options);
});

test("no flipped bit changes a value in silence", async () => {
  const leaf = readFileSync(join(scratch.path("sky"), LEAF));
  const valuesIn = async (bytes) => rowsOf(await readParquet(bytes));
  const original = await valuesIn(leaf);
  let refused = 0;
  for (let trial = 0; trial < 200; trial++) {
    const bit = Math.floor((8 * leaf.length * (trial + 0.5)) / 200);
    const outcome = await valuesIn(flipped(leaf, bit)).catch((error) => error.code);
    if (outcome === "INVALID_DATA") refused++;
    else expect(outcome).toEqual(original);
  }
  expect(refused).toBeGreaterThan(190);
});

test("a search that reads part of a leaf checks it too", async () => {
  const catalog = await openCatalog(damagedCopy(LEAF, 200));
  await expect(catalog.coneSearch(45, 40, 1800).compute()).rejects.toThrow(/Npix=0.parquet.*checksum/);
});

test("verify reads the pages of every Parquet file", async () => {
  const files = parquetFiles(scratch.path("sky"));
  expect(files).toEqual(
    expect.arrayContaining([LEAF, "sky/data_thumbnail.parquet", "sky_id/dataset/index/part.0.parquet"]),
  );
  for (const file of files) {
    const { checks } = await verifyCatalog(damagedCopy(file, 36));
    expect(checks.flatMap(({ faults }) => faults).join()).toMatch(new RegExp(`${file}.*checksum`));
  }
});

test.skipIf(!hasPython)("pyarrow accepts our checksums, and sees damage by them", () => {
  const whole = [scratch.path("rows.parquet"), join(scratch.path("sky"), LEAF)];
  const outcomes = python("check_page_checksums.py", ...whole, join(damagedCopy(LEAF, 200), LEAF));
  expect(outcomes).toEqual([ROWS, ROWS, expect.stringContaining("CRC")]);
});
