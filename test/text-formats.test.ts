import { mkdirSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { importCatalog, openCatalog, readTable } from "lsdb-ts";
import { describe, expect, test } from "vitest";
import { rowsOf } from "./support/rows.ts";
import { CDS_README, CDS_ROWS, ldacFile, STARS, TEXT_SAMPLES } from "./support/samples.ts";
import { scratchFolder } from "./support/scratch.ts";
import { zipped } from "./support/zip.ts";

const scratch = scratchFolder();
const read = async (content, options) => rowsOf(await readTable(new File([content], "table"), options));

async function warningsOf(content, options) {
  const warnings = [];
  await read(content, { ...options, onWarning: (message) => warnings.push(message) });
  return warnings;
}

async function starsIn(location, options) {
  const catalog = await openCatalog(location, { onWarning() {}, ...options });
  const rounded = (degrees) => Number(degrees.toFixed(9));
  return rowsOf(await catalog.compute())
    .map((row) => ({
      name: row.name,
      ra: rounded(row[catalog.raColumn]),
      dec: rounded(row[catalog.decColumn]),
      mag: row.mag,
    }))
    .sort((a, b) => a.ra - b.ra);
}

const SAVINGS = {
  "as it is": (text) => text,
  "with CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "with CR": (text) => text.replaceAll("\n", "\r"),
  "with a byte-order mark": (text) => `\ufeff${text}`,
  "in UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "in big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "in Windows-1252": (text) => (/[^\0-\xff]/.test(text) ? text : Buffer.from(text, "latin1")),
  "with no last line end": (text) => text.trimEnd(),
  "with blanks after each line": (text) => text.replaceAll("\n", "  \n"),
  "with blank lines round it": (text) => `\n${text}\n \n`,
  "double spaced": (text) => text.replaceAll("\n", "\n\n"),
  gzipped: (text) => gzipSync(text),
};

describe.each(Object.entries(SAVINGS))("saved %s", (_, save) => {
  test.each(Object.entries(TEXT_SAMPLES))("%s gives its stars", async (name, text) => {
    expect(await starsIn(new File([save(text)], name))).toEqual(STARS);
  });
});

describe("a CDS table", () => {
  test("is read by the ReadMe beside it, in its archive, or named", async () => {
    mkdirSync(scratch.path("cds"));
    scratch.write("cds/ReadMe", CDS_README.replaceAll("\n", "\r\n"));
    expect(await starsIn(scratch.write("cds/stars.dat.gz", gzipSync(CDS_ROWS)))).toEqual(STARS);
    await importCatalog(scratch.path("cds"), scratch.path("imported"));
    expect(await starsIn(scratch.path("imported"))).toEqual(STARS);
    const archive = await zipped("stars.dat", CDS_ROWS, { ReadMe: CDS_README });
    expect(await starsIn(new File([archive], "all.zip"))).toEqual(STARS);
    expect(await starsIn(new File([CDS_ROWS], "other"), { readme: scratch.path("cds/ReadMe") })).toEqual(STARS);
    await expect(readTable(scratch.path("cds/ReadMe"))).rejects.toThrow(/name one of the data files/);
  });

  test("takes its frame from its explanations, and keeps its units and descriptions", async () => {
    const warnings = [];
    const old = new File([TEXT_SAMPLES["stars.mrt"].replaceAll("(J2000)", "(1950)")], "old.mrt");
    await openCatalog(old, { onWarning: (message) => warnings.push(message) });
    expect(warnings).toEqual(['old.mrt: converted "RAh" and "DEd" from FK4 at B1950 to ICRS, as "ra" and "dec"']);
    const { metadata } = (await readTable(old)).toArrow().schema.fields.at(-1);
    expect(Object.fromEntries(metadata)).toEqual({ unit: "mag", description: "Magnitude, where it is known" });
  });

  test("refuses a line that has slipped, which would cut its numbers", async () => {
    const slipped = TEXT_SAMPLES["stars.mrt"].replace("HD 7   23", "HD 7    23");
    await expect(read(slipped)).rejects.toMatchObject({ row: 3, reason: expect.stringContaining("does not line up") });
  });
});

test("an IPAC row that was spaced afresh is still read, and a table with bars on every row is not IPAC", async () => {
  expect(await read("|   a|   b|\n| int| int|\n12345 -7\n  1\t2\n")).toEqual([
    { a: 12345n, b: -7n },
    { a: 1n, b: 2n },
  ]);
  expect(await read("|a|b|\n|1|x|\n", { columns: ["a", "b"] })).toEqual([{ a: 1n, b: "x" }]);
});

test("SExtractor's vectors get a column for each item, and numbered remarks are not its header", async () => {
  expect(await read("# 1 FLUX Flux [count]\n# 3 MAG Magnitudes\n1 2 3 4\n")).toEqual([
    { FLUX: 1n, FLUX_1: 2n, MAG: 3n, MAG_1: 4n },
  ]);
  expect(await read("# 1 first remark\n# 2 second remark\na b\n1 2\n")).toEqual([{ a: 1n, b: 2n }]);
});

test("FITS_LDAC gives the sources of all its images", async () => {
  expect(await read(ldacFile())).toEqual([{ NUMBER: 7 }, { NUMBER: 8 }]);
  expect(await warningsOf(ldacFile())).toEqual([]);
  expect(await read(ldacFile(), { table: 4 })).toEqual([{ NUMBER: 8 }]);
});

describe("JSON", () => {
  test("keeps long ids, quoted numbers and nests, and finds keys that come late", async () => {
    const text = `{"id":1152921504606846977,"code":"007","lc":[{"t":1,"f":2.5},{"t":2}],"x":NaN}
      {"code":"12","id":2,"lc":[],"late":true,"x":1}`;
    const frame = await readTable(new File([text], "table"));
    expect(frame.nestedColumns).toEqual(["lc"]);
    expect(rowsOf(frame)).toEqual([
      {
        id: 2n ** 60n + 1n,
        code: "007",
        lc: [
          { t: 1n, f: 2.5 },
          { t: 2n, f: null },
        ],
        x: Number.NaN,
        late: null,
      },
      { id: 2n, code: "12", lc: [], x: 1, late: true },
    ]);
  });

  test("is read across pieces", async () => {
    const rows = Array.from({ length: 40_000 }, (_, id) => ({ id, note: `}{"\\ é ${id}` }));
    expect(await read(JSON.stringify(rows))).toEqual(rows.map((row) => ({ ...row, id: BigInt(row.id) })));
  });

  test.each([
    ['{"ra":{"0":1,"1":2},"dec":{"0":3,"1":4}}', /orient="records"/],
    ['{"count":1,"data":[{"ra":1}]}', /not a list of records/],
    ["[[1,2],[3,4]]", /not a list of records/],
    ['[{"a":1},{"a":2}', /row 3.*truncated/],
    ['[{"a":1},{"a":[2]}]', /row 2, column "a".*mixed/],
    ['[{"a":1,"a":2}]', /column "a".*twice/],
  ])("refuses %s", (text, message) => expect(read(text)).rejects.toThrow(message));
});

describe("missing values", () => {
  test.each(["...", "…", "INDEF", "<NA>", "\\nodata", "---"])(
    "%s is null among numbers, and text among text",
    async (word) => {
      expect(await read(`x,s\n1.5,a\n${word},${word}\n`)).toEqual([
        { x: 1.5, s: "a" },
        { x: null, s: word },
      ]);
    },
  );

  test("another word keeps a column as text with a warning, until naValues has it", async () => {
    const text = "x,id\n1.5,18446744073709551615\nn.d.,-999\n-999.0,1\nNaN,2\n";
    expect(await warningsOf(text)).toEqual([expect.stringMatching(/column "x".*"n\.d\.".*--na-values/)]);
    expect(await read(text, { naValues: [-999, "n.d.", Number.NaN] })).toEqual([
      { x: 1.5, id: 2n ** 64n - 1n },
      { x: null, id: null },
      { x: null, id: 1n },
      { x: null, id: 2n },
    ]);
    const { stdout } = scratch.cli(
      "search",
      scratch.write("na.csv", text),
      "--na-values",
      "-999,n.d.",
      "--query",
      "x.isna()",
      "--count",
    );
    expect(stdout).toBe("2\n");
  });

  test("Fortran's exponent is a number, but a name such as 12D3 is not", async () => {
    expect(await read("x,s\n1.5D-03,12D3\n2d+2,4D5\n")).toEqual([
      { x: 0.0015, s: "12D3" },
      { x: 200, s: "4D5" },
    ]);
  });
});

describe("a second header row", () => {
  test.each([
    "ra,v\ndeg,km/s\n1,2\n",
    "ra;v\n[deg];(km/s)\n1;2\n",
    "# ra v\n# deg km/s\n1 2\n",
    "ra,v\n# deg,km/s\n1,2\n",
    "ra v\n--- ---\ndeg km/s\n1 2\n",
  ])("holds the units in %j", async (text) => {
    const frame = await readTable(new File([text], "table"));
    expect(rowsOf(frame)).toEqual([{ ra: 1n, v: 2n }]);
    expect(frame.toArrow().schema.fields[0].metadata.get("unit")).toMatch(/deg/);
  });

  test("is not a first row that only looks like units", async () => {
    expect(await read("name,type\nVega,K\nSun,5\n")).toHaveLength(2);
    expect(await read("name,x\nm,NA\ns,5\n")).toHaveLength(2);
  });
});

describe("a file that is not one table", () => {
  test.each([
    ['# Region file format: DS9 version 4.1\nfk5\ncircle(10.5,41.2,3")\n', /DS9/],
    ["icrs; circle(10.5,41.2,0.1)\nicrs; circle(11.5,41.2,0.1)\n", /DS9/],
    ["ra,dec\n1,2\n\nx,y\n3,4\n", /line 4.*second table/],
    ["ra,dec\n1,2\n# next\nx,y,z\n3,4,5\n", /line 4.*second table/],
    ["ra,dec\n1,2\nra,dec\n3,4\n", /line 3 repeats the header/],
    ["10.5 41.2\n11.5 42.2\n", /no header.*--names/],
    ["1 3.4 hello\n2 6.4 world\n", /no header/],
    ["# from the telescope log\n1 | 2.5\n3 | 4.5\n", /no header/],
    ["\\begin{tabular}{lr}\na & 1 \\\\\n", /LaTeX/],
    ["<table><tr><td>1</td></tr></table>", /web page/],
  ])("%j is named for what it is", (text, message) => expect(read(text)).rejects.toThrow(message));

  test.each([
    ["Vega star 2.5\nSun star 4.5\n", /looks like a row/],
    ["# a b\n# two words\n1 2\n", /several comments/],
    ["'a b' c\nx y\nz w\n", /skipped as a title/],
  ])("%j gets a warning about its header", async (text, message) => {
    expect(await warningsOf(text)).toEqual([expect.stringMatching(message)]);
  });

  test("a repeated header may be skipped as a bad row", async () => {
    expect(await read("a,b\n1,2\na,b\n3,4\n", { skipBadRows: true, onWarning() {} })).toEqual([
      { a: 1n, b: 2n },
      { a: 3n, b: 4n },
    ]);
  });
});

test("--skip-bad-rows changes nothing but the bad rows", () => {
  const text = "id,ra,dec\n3,23:00:00,10\n1,01:00:00,-5\n2,12:00:00,7\n";
  const search = (content) => scratch.cli("search", scratch.write("skip.csv", content), "--skip-bad-rows");
  expect(search(text)).toMatchObject({ stdout: text, stderr: "" });
  expect(search(`${text}4,north,1\n5,1\n6,01:00:00,91\n`)).toMatchObject({
    stdout: text,
    stderr: expect.stringContaining("skipped 3 bad rows"),
  });
  expect(search("a,b\n1,2\n3\n").stdout).toBe("a,b\n1,2\n");
});
