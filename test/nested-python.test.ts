// Light curves that pyarrow wrote in each layout, and astropy's periodogram of one.
import { lombScargle, NestedFrame, readParquet } from "lsdb-ts";
import { beforeAll, describe, expect, test } from "vitest";
import { hasPython, parseCsv, python } from "./support/outside.ts";
import { scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();
const pathOf = (layout) => scratch.path(`${layout}.parquet`);
const read = (layout, options) => readParquet(pathOf(layout), options);

describe.skipIf(!hasPython)("with pyarrow and astropy", () => {
  let reference: { points: { t: number; y: number; dy: number }[][]; power: number[] };
  beforeAll(() => {
    reference = python("write_nests.py", scratch.folder);
  });

  test.each(["struct-of-lists", "list-of-structs", "fixed-size", "large-lists"])(
    "%s is a nest, whole, in part and filtered",
    async (layout) => {
      const { points } = reference;
      const frame = await read(layout);
      expect([frame.nestedColumns, frame.get("lc").toArray()]).toEqual([["lc"], points]);
      expect(frame.query("lc.y > 0").get("lc").toArray()).toEqual(points.map((own) => own.filter(({ y }) => y > 0)));
      const part = await read(layout, { columns: ["lc.y"], filters: [["id", ">", 1]] });
      expect(part.toObjects()).toEqual([{ lc: points[1].map(({ y }) => ({ y })) }]);
      await expect(read(layout, { columns: ["lc", "lc.t"] })).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
    },
  );

  test("a nest inside a nest survives Parquet and Arrow", async () => {
    const frame = await read("nest-in-nest");
    const expected = reference.points.map((points) => [{ band: "g", points }]);
    const viaArrow = NestedFrame.fromArrow(frame.toArrow({ listStruct: false }));
    for (const copy of [frame, await readParquet(await frame.toParquetBlob()), viaArrow])
      expect(copy.get("lc").toArray()).toEqual(expected);
  });

  test("a struct of unequal lists names its row, and loads once it is rejected as a nest", async () => {
    await expect(read("ragged")).rejects.toMatchObject({ column: "lc", row: 2 });
    const frame = await read("ragged", { rejectNesting: ["lc"] });
    expect([frame.nestedColumns, frame.get("lc").at(1).y]).toEqual([[], [1]]);
  });

  test("the periodogram and its peak are astropy's", async () => {
    const frame = (await read("list-of-structs")).slice(0, 1);
    const values = (name) => frame.get(name).toArray();
    const frequency = { min: 0.01, step: 0.002, max: 0.608 };
    const { power } = lombScargle(values("lc.t"), values("lc.y"), { frequency, errors: values("lc.dy") });
    expect([...power]).toEqual(reference.power.map((value) => expect.closeTo(value, 8)));
    const highest = Math.max(...reference.power);
    expect(frame.periods({ time: "lc.t", value: "lc.y", error: "lc.dy", frequency }).row(0)).toMatchObject({
      period_0: expect.closeTo(1 / (0.01 + 0.002 * reference.power.indexOf(highest)), 8),
      period_power_0: expect.closeTo(highest, 6),
    });
  });

  test("the periods command gives the frame's periods, and keeps emptied curves only on request", async () => {
    const frame = (await read("struct-of-lists")).query("lc.dy < 0.45").periods({ time: "lc.t", value: "lc.y" });
    const printed = (...flags) =>
      parseCsv(scratch.cli("periods", pathOf("struct-of-lists"), "--time", "lc.t", "--value", "lc.y", ...flags).stdout);
    expect(printed("--query", "lc.dy < 0.45").map((row) => Number(row.period_0))).toEqual(
      frame.get("period_0").toArray(),
    );
    expect(printed("--query", "lc.dy < 0")).toHaveLength(0);
    expect(printed("--query", "lc.dy < 0", "--keep-empty")).toHaveLength(2);
  });
});
