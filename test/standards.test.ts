// Corners of each format's standard, and what other programs really write.
import { gzipSync } from "node:zlib";
import { tableFromArrays, tableToIPC } from "apache-arrow";
import { MocSearch, NestedFrame, readTable, writeTable } from "lsdb-ts";
import { expect, test } from "vitest";
import { fitsTable } from "./support/fits.ts";
import { rowsOf } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";
import { votable } from "./support/votable.ts";
import { zipped } from "./support/zip.ts";

const scratch = scratchFolder();
const read = async (content) => rowsOf(await readTable(new File([content], "table"), { onWarning() {} }));

const aliases = Array.from({ length: 150 }, (_, at) => `c${at}`);
const ecsv = (columns, body) =>
  `# %ECSV 1.0\n# ---\n# datatype:\n${columns.map((column) => `# - {${column}}\n`).join("")}${body}`;

test.each([
  ["FITS dimensions that leave fill", fitsTable({ TFORM1: "5B", TDIM1: "(2,2)" }, [1, 2, 3, 4, 9]), [[1, 2, 3, 4]]],
  [
    "a Fortran real with no E",
    fitsTable({ XTENSION: "TABLE", TFORM1: "D10.1", TBCOL1: 1 }, Buffer.from("   1.2-105")),
    [1.2e-105],
  ],
  [
    "a VOTable's null for floats",
    votable(
      '<FIELD name="x" datatype="float"><VALUES null="-99.9"/></FIELD>',
      "<TR><TD>-99.90</TD></TR><TR><TD>2</TD></TR>",
    ),
    [null, 2],
  ],
  [
    "a VOTable's null by reference, and negative hexadecimal",
    votable(
      '<PARAM name="p" datatype="short" value="0"><VALUES ID="v" null="7"/></PARAM><FIELD name="x" datatype="short"><VALUES ref="v"/></FIELD>',
      "<TR><TD>7</TD></TR><TR><TD>0xFFFF</TD></TR>",
    ),
    [null, -1],
  ],
  ["a long id with a decimal point, as text", "x,y\n9007199254740993.0,1\n2.0,1\n", ["9007199254740993.0", "2.0"]],
  ["pandas' unnamed index", ",x,name\na,1,b\nc,2,d\n", [1n, 2n]],
  [
    "a comment among ECSV rows",
    ecsv(["name: x, datatype: int8", "name: y, datatype: int8"], "x y\n1 2\n# note\n3 4\n"),
    [1, 3],
  ],
  [
    "astropy's aliases for a repeated unit",
    ecsv(
      ["name: x, datatype: int8, unit: &a m", ...aliases.map((name) => `name: ${name}, datatype: int8, unit: *a `)],
      `x ${aliases.join(" ")}\n5${" 0".repeat(aliases.length)}\n`,
    ),
    [5],
  ],
  ["an Arrow file from JavaScript", tableToIPC(tableFromArrays({ x: ["a", "b", "a"] }), "file"), ["a", "b", "a"]],
  ["gzip in several members", Buffer.concat([gzipSync("x,y\n1,2\n"), gzipSync("3,4\n")]), [1n, 3n]],
  ["a zip member under ./", await zipped("./t.csv", "x,y\n1,2\n"), [1n]],
])("reads %s", async (_, content, expected) => {
  expect((await read(content)).map(({ x }) => x)).toEqual(expected);
});

test("refuses a VOTable whose columns are another table's", async () => {
  await expect(read(votable("", "<TR><TD>1</TD></TR>").replace("<TABLE>", '<TABLE ref="t">'))).rejects.toThrow(
    /by ref/,
  );
});

test("a lone column's name may have a space", async () => {
  await writeTable(NestedFrame.fromColumns({ "g mag": [1.5] }), scratch.path("lone.csv"));
  expect(rowsOf(await readTable(scratch.path("lone.csv")))).toEqual([{ "g mag": 1.5 }]);
});

test("a MOC may have comments, or name its space part", () => {
  const plain = new MocSearch("2/177 3/720");
  for (const text of ["#MOCORDER 3\n2/177 3/720", '{"s": {"2": [177], "3": [720]}}'])
    expect(new MocSearch(text).ranges).toEqual(plain.ranges);
  expect(new MocSearch("2/178").ranges).not.toEqual(plain.ranges);
});
