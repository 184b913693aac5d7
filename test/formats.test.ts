import { readFileSync, statSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { generateData, NestedFrame, openCatalog, readTable, writeTable } from "lsdb-ts";
import { beforeAll, describe, expect, test } from "vitest";
import { hasPython, python } from "./support/outside.ts";
import { columnOf, rowsOf } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";
import { forSeeds } from "./support/seeds.ts";
import { randomFrame } from "./support/tables.ts";
import { votable } from "./support/votable.ts";

const scratch = scratchFolder();
const read = async (name, content, options) => rowsOf(await readTable(scratch.write(name, content), options));
const notesOf = (frame) =>
  frame.toArrow().schema.fields.map(({ metadata }) => [metadata.get("unit"), metadata.get("description")]);

/** What each format is documented to do to a value that it cannot hold. */
const CHANGES = {
  fits(value, type, isInner) {
    if (typeof value === "string") return value.trimEnd();
    if (value !== null) return value;
    return type.startsWith("List") && !isInner ? [] : type.includes("Float") ? Number.NaN : type === "Utf8" ? "" : null;
  },
  vot: (value, type, isInner) => (value === null && isInner && type.includes("Float") ? Number.NaN : value),
};

test.each(["csv", "parquet", "fits", "vot", "hdf5", "arrow"])(
  "random tables come back from .%s, and any change is announced",
  (format) =>
    forSeeds(format === "hdf5" ? 40 : 80, async (random) => {
      const [frame, path, warnings] = [randomFrame(random), `${scratch.path()}.${format}`, []];
      const fields = frame.toArrow().schema.fields;
      const written = writeTable(frame, path, { guardFormulas: false, onWarning: (message) => warnings.push(message) });
      if (
        format === "vot" &&
        (await written.catch((error) => error)).message?.includes("arrays of integers above 2^63")
      )
        return;
      await written;
      // CSV has no types, and VOTable lacks some integers.
      await writeTable(frame.head(0), `${path}.arrow`);
      const schemaFile = format === "csv" || format === "vot" ? `${path}.arrow` : undefined;
      const back = await readTable(path, { schemaFile, ...(format === "csv" && { delimiter: "," }) });
      const isWidened = (name) => warnings.some((text) => text.includes(`"${name}"`) && text.includes("became int64"));
      const dtypes = Object.entries(frame.dtypes).map(([name, type]) => [
        name,
        isWidened(name) ? type.replace(/u?int\d+/, "int64") : type,
      ]);
      expect([back.dtypes, notesOf(back)]).toEqual([Object.fromEntries(dtypes), notesOf(frame)]);
      for (const { name, type } of fields) {
        const change = (value, isInner) =>
          CHANGES[format]?.(value, String(type), isInner) ?? (CHANGES[format] ? null : value);
        const widen = (cell) => (Array.isArray(cell) ? cell.map(widen) : cell === null ? null : BigInt(cell));
        const given = isWidened(name) ? columnOf(frame, name).map(widen) : columnOf(frame, name);
        const isLoneText = format === "csv" && fields.length === 1 && String(type) === "Utf8";
        const expected = given.map((cell) =>
          Array.isArray(cell)
            ? cell.map((one) => change(one, true))
            : (change(cell, false) ?? (isLoneText ? "" : null)),
        );
        expect(columnOf(back, name), name).toEqual(expected);
        if (!isLoneText && !warnings.some((message) => message.includes(`"${name}"`))) expect(expected).toEqual(given);
      }
      if (format !== "csv")
        expect(
          rowsOf(await readTable(scratch.write("packed.gz", gzipSync(readFileSync(path))), { schemaFile })),
        ).toEqual(rowsOf(back));
    }),
);

test("a nest is a column of lists for each sub-column in the flat formats, and JSON in CSV", async () => {
  const frame = generateData(5, 3, { seed: 1 });
  for (const format of ["fits", "vot", "hdf5"]) {
    await writeTable(frame, scratch.path(`nest.${format}`));
    const back = await readTable(scratch.path(`nest.${format}`));
    expect(columnOf(back, "nested.t")).toEqual(columnOf(frame, "nested").map((nest) => nest.map(({ t }) => t)));
  }
  for (const format of ["csv", "arrow"]) await writeTable(frame, scratch.path(`nest.${format}`));
  expect(rowsOf(await readTable(scratch.path("nest.csv"), { schemaFile: scratch.path("nest.arrow") }))).toEqual(
    rowsOf(frame),
  );
});

test.each(["parquet", "fits", "vot", "hdf5", "arrow"])(
  "a .%s file of no rows keeps its columns, and one cut short is refused",
  async (format) => {
    const frame = NestedFrame.fromColumns({
      ra: Float64Array.from({ length: 2000 }, (_, row) => Math.sqrt(row)),
      name: Array(2000).fill("x"),
    });
    await writeTable(frame.head(0), scratch.path(`none.${format}`));
    expect((await readTable(scratch.path(`none.${format}`))).dtypes).toEqual(frame.dtypes);
    await writeTable(frame, scratch.path(`whole.${format}`));
    const whole = readFileSync(scratch.path(`whole.${format}`));
    for (const bytes of [whole.subarray(0, whole.length >> 1), gzipSync(whole).subarray(0, 300)]) {
      const file = scratch.write(`cut.${format}`, bytes);
      await expect(readTable(file)).rejects.toMatchObject({
        code: "INVALID_DATA",
        file,
        message: expect.stringMatching(/truncated/),
      });
    }
  },
);

describe("text", () => {
  test("takes names, types, a delimiter and lines to skip", async () => {
    const options = {
      skipLines: 2,
      delimiter: ":",
      columnNames: ["id", "when", "list"],
      types: { ID: "int16", when: "date", list: "list<float32>" },
    };
    expect(await read("odd.txt", "1:2:3\r\nnot a table\r\n007:2026-01-02:(1, NaN)\r\n", options)).toEqual([
      { id: 7, when: Date.UTC(2026, 0, 2), list: [1, Number.NaN] },
    ]);
    expect(await read("bare.txt", "1 2.5\n3 4\n", { header: false, columns: ["COLUMN_2"] })).toEqual([
      { column_2: 2.5 },
      { column_2: 4 },
    ]);
  });

  test("names the row and column of a bad value or a ragged row, or skips and counts them", async () => {
    const [text, types] = ["n,x\n1,2\n300,3\n4\n5,6\n", { n: "int8" }];
    await expect(read("bad.csv", text.replace("\n4\n", "\n"), { types })).rejects.toMatchObject({
      row: 2,
      column: "n",
      message: expect.stringContaining('"300"'),
    });
    await expect(read("bad.csv", text)).rejects.toMatchObject({ row: 3, column: "x", file: scratch.path("bad.csv") });
    const warnings = [];
    expect(
      await read("bad.csv", text, { types, skipBadRows: true, onWarning: (message) => warnings.push(message) }),
    ).toEqual([
      { n: 1, x: 2n },
      { n: 5, x: 6n },
    ]);
    expect(warnings).toEqual([expect.stringMatching(/bad.csv: skipped 2 bad rows$/)]);
  });

  test("keeps a row of empty text, except where everything is quoted", async () => {
    expect(await read("blanks.csv", 'a,b\nx,y\n,\n,""\n"",""\n"",\n')).toEqual([
      { a: "x", b: "y" },
      { a: null, b: "" },
      { a: "", b: "" },
      { a: null, b: null },
    ]);
    expect(await read("quoted.csv", '"a","b"\n"x","y"\n"",""\n')).toEqual([{ a: "x", b: "y" }]);
  });

  test("warns of thousands separators, and refuses a huge header or field", async () => {
    const warnings = [];
    expect(
      await read("big.csv", 'n,x\n"1,234,567",1\n12,2\n', { onWarning: (message) => warnings.push(message) }),
    ).toMatchObject([{ n: "1,234,567" }, { n: "12" }]);
    expect(warnings).toEqual([expect.stringContaining("thousands")]);
    await expect(read("wide.csv", `${"a".repeat(2 ** 21)}\n1\n`)).rejects.toThrow(/header is over 1 MiB/);
    await expect(read("long.csv", `a,b\n1,2\n3,"${"x".repeat(2 ** 24 + 9)}"\n`)).rejects.toThrow(/row 2.*over 16 MiB/);
  });

  test("ECSV gives types, units and nulls, even for a row of nothing else", async () => {
    const header =
      "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: n, datatype: int16, unit: m}\n# - {name: v, datatype: string, subtype: 'uint64[2,1]'}\n";
    expect(await read("t.ecsv", `${header}n v\n1 "[[18446744073709551615], [2]]"\n"" ""\n`)).toEqual([
      { n: 1, v: [2n ** 64n - 1n, 2n] },
      { n: null, v: null },
    ]);
  });
});

describe("VOTable", () => {
  test("reads null values, hexadecimal, CDATA and the main position by its UCD, across pieces", async () => {
    const position = (name, axis) => `<FIELD name="${name}" datatype="double" ucd="pos.eq.${axis};meta.main"/>`;
    const fields = `${position("x", "ra")}${position("y", "dec")}<FIELD name="n" datatype="int"><VALUES null="-9"/></FIELD><FIELD name="s" datatype="char" arraysize="*"/>`;
    const pair =
      "<TR><TD>1</TD><TD>2</TD><TD>0x1F</TD><TD><![CDATA[a<b]]>&amp;&#233;</TD></TR><!-- > --><TR><TD>1</TD><TD>2</TD><TD>-9</TD><TD/></TR>\r\n";
    const catalog = await openCatalog(scratch.write("many.vot", votable(fields, pair.repeat(30_000))));
    expect([
      catalog.raColumn,
      await catalog.query("n == 31 and s == 'a<b&é'").count(),
      await catalog.query("n.isna()").count(),
    ]).toEqual(["x", 30_000, 30_000]);
  });

  test("refuses entities of its own, a bad cell and a failed query", async () => {
    const field = '<FIELD name="n" datatype="int"/>';
    await expect(
      read("a.vot", votable(field, "<TR><TD>&big;</TD></TR>", '<!DOCTYPE VOTABLE [<!ENTITY big "1">]>')),
    ).rejects.toThrow(/entity/);
    await expect(read("b.vot", votable(field, "<TR><TD>1</TD></TR><TR><TD>x</TD></TR>"))).rejects.toMatchObject({
      row: 2,
      column: "n",
    });
    await expect(
      read(
        "c.vot",
        '<VOTABLE><RESOURCE><INFO name="QUERY_STATUS" value="ERROR">no such table</INFO></RESOURCE></VOTABLE>',
      ),
    ).rejects.toThrow(/no such table/);
  });
});

describe.skipIf(!hasPython)("with astropy, h5py and pyarrow", () => {
  const ROWS = [
    { id: 2n ** 53n + 1n, ra: 10.5, n: 5, flag: true, name: "M 31", vec: [1, 2, 3, 4, 5, 6] },
    { id: -7n, ra: 200.25, n: null, flag: false, name: "x", vec: [7, 8, 9, 10, 11, 12] },
  ];
  beforeAll(() => python("write_tables.py", scratch.folder));

  test.each([
    "binary.fits",
    "tabledata.vot",
    "binary.vot",
    "binary2.vot",
    "table.ecsv",
    "records.hdf5",
    "columns.hdf5",
    "lz4.feather",
    "zstd.arrows",
    "table.zip",
  ])("we read their %s", async (name) => {
    const frame = await readTable(scratch.path(name));
    expect(rowsOf(frame)).toEqual(ROWS);
    expect(notesOf(frame)[1]).toEqual(["deg", "Right ascension"]);
  });

  test.each(["packed.fits.gz", "packed.ecsv", "packed-tabledata.vot", "packed-binary2.vot"])(
    "we read the lists of any length and the bits of their %s",
    async (name) => {
      const bits = (...set) => Array.from({ length: 11 }, (_, bit) => set.includes(bit));
      expect(rowsOf(await readTable(scratch.path(name)))).toMatchObject([
        { times: [1.5, 2.5], bits: bits(0, 10) },
        { times: [], bits: bits(1) },
      ]);
    },
  );

  test("we read their unsigned and scaled FITS integers", async () => {
    expect(rowsOf(await readTable(scratch.path("packed.fits.gz")))).toMatchObject([
      { u16: 0, u64: 0n, scaled: 10.5 },
      { u16: 2 ** 16 - 1, u64: 2n ** 64n - 1n, scaled: 8 },
    ]);
  });

  test("we read an ASCII table, a chosen HDU or member, and HDF5's variable lengths and byte orders", async () => {
    expect(rowsOf(await readTable(scratch.path("several.fits"), { table: "printed" }))).toEqual([
      { n: 3n, x: 1.5, s: "ab" },
      { n: -4n, x: -2000, s: "" },
    ]);
    const warnings = [];
    await readTable(scratch.path("several.fits"), { onWarning: (message) => warnings.push(message) });
    expect(warnings).toEqual([expect.stringContaining("another at HDU 2")]);
    await expect(readTable(scratch.path("several.zip"))).rejects.toThrow(/several files \(a.csv, b.csv\)/);
    expect(rowsOf(await readTable(scratch.path("several.zip"), { table: "b.csv" }))).toEqual([{ b: 2n }]);
    await expect(readTable(scratch.path("several.hdf5"))).rejects.toThrow(/choose one of its tables/);
    expect(rowsOf(await readTable(scratch.path("several.hdf5"), { table: "ragged" }))).toEqual([
      { t: [1.5, 2.5] },
      { t: [] },
    ]);
    for (const table of ["big", "mixed"])
      expect(rowsOf(await readTable(scratch.path("several.hdf5"), { table }))).toEqual([
        { n: 1, x: 2.5, s: "ab", v: [3, 4] },
      ]);
  });

  test("we read Parquet whose offsets pass 4 GiB", async () => {
    const path = scratch.path("sparse.parquet");
    python("write_sparse_parquet.py", path);
    expect(statSync(path).size).toBeGreaterThan(2 ** 32 + 2 ** 28);
    expect(columnOf(await readTable(path, { columns: ["id"] }), "id")).toEqual(
      Array.from({ length: 70 }, (_, row) => 2n ** 60n + BigInt(row)),
    );
  });

  test("they read ours", async () => {
    const frame = (await readTable(scratch.path("binary.fits"))).join(
      NestedFrame.fromObjects([{ t: [1.5, 2.5] }, { t: [3.5] }]),
    );
    for (const format of ["fits", "vot", "hdf5", "arrow"]) await writeTable(frame, scratch.path(`ours.${format}`));
    const rows = ROWS.map((row, at) => ({
      ...row,
      id: String(row.id),
      vec: [row.vec.slice(0, 3), row.vec.slice(3)],
      t: [[1.5, 2.5], [3.5]][at],
    }));
    const same = { rows, unit: "deg", description: "Right ascension" };
    expect(python("read_tables.py", scratch.path("ours"))).toEqual({ fits: same, vot: same, hdf5: same, arrow: same });
  });
});
