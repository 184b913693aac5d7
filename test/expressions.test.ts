// Conversions, text, coordinates and times in expressions, and coverage maps.
import { readFileSync } from "node:fs";
import { CoverageMap, fromDataframe, NestedFrame, writeTable } from "lsdb-ts";
import { expect, test } from "vitest";
import { hasPython, python } from "./support/outside.ts";
import { scratchFolder } from "./support/scratch.ts";
import { forSeeds } from "./support/seeds.ts";
import { AWKWARD_PLACES, cloud, seeded } from "./support/sky.ts";

const scratch = scratchFolder();
const rows = NestedFrame.fromColumns({
  x: [-2.7, 3.5, null],
  id: [2n ** 62n + 1n, -5n, null],
  name: ["ZTF 18é_ab", "-7", null],
  when: ["2020-01-01T12:00:00", "1858-11-16", null],
});

test.each([
  ["x.astype(int)", [-2n, 3n]],
  ["x.astype('float32').astype(np.int8)", [-2, 3]],
  ["id.astype(str)", ["4611686018427387905", "-5"]],
  ["id.astype(str).astype('int64')", [2n ** 62n + 1n, -5n]],
  ["x.clip(-1, 3)", [-1, 3]],
  ["np.clip(x, None, 0)", [-2.7, 0]],
  ["id.clip(lower=0)", [2n ** 62n + 1n, 0n]],
  ["degrees(radians(x * 0 + 90) * 2)", [180, 180]],
  ["hypot(x * 0 + 3, 4)", [5, 5]],
  ["name.str[4:7]", ["18é", ""]],
  ["name.str[-1] + name.str[:1]", ["bZ", "7-"]],
  ["name.str.slice(start=-4, stop=-2)", ["é_", ""]],
  ["name.str.cat(id.astype(str).str[0], sep='/')", ["ZTF 18é_ab/4", "-7/-"]],
  ["name.str.split()", [["ZTF", "18é_ab"], ["-7"]]],
  ["name.str.split('_').str[1]", ["ab", null]],
  ["(name + '_c').str.split('_', n=1).str.join('+')", ["ZTF 18é+ab_c", "-7+c"]],
  ["name.str.replace('.', '$1').str.replace('F ', '$')", ["ZT$18é_ab", "-7"]],
  ["name.str.replace(r'(\\d+)', r'$<\\1>', regex=True)", ["ZTF $<18>é_ab", "-$<7>"]],
  ["name.str.zfill(4)", ["ZTF 18é_ab", "-007"]],
  ["name.str.pad(11, side='both', fillchar='*')", ["*ZTF 18é_ab", "*****-7****"]],
  ["name.str.ljust(3, '.')", ["ZTF 18é_ab", "-7."]],
  ["to_mjd(when)", [58_849.5, -1]],
  ["to_mjd(from_mjd(floor(x) + 60000.25))", [59_997.25, 60_003.25]],
  ["healpix(x, 10, 0)", [4n, 4n]],
])("%s", (expression, values) => expect(rows.eval(expression).toArray()).toEqual([...values, null]));

test.each([
  ["name.astype(float)", /row 1.*"ZTF 18é_ab" cannot become float64/],
  ["id.astype('int32')", /row 1.*cannot become int32/],
  ["(x * 1e300).astype('float32')", /row 1.*cannot become float32/],
  ["x.astype('whole')", /not a type/],
  ["name + x", /astype\(str\)/],
  ["name.str.pad(5, fillchar='ab')", /one character/],
  ["name.str.replace('a')", /needs the argument repl/],
  ["galactic_b(x, x * 100)", /row 1.*not a position/],
  ["healpix(x, x, 30)", /from 0 to 29/],
  ["to_mjd(name)", /row 1/],
  ["from_mjd(x * 1e9)", /row 1.*years 1 to 9999/],
])("%s is refused", (expression, message) => expect(() => rows.eval(expression)).toThrow(message));

test.skipIf(!hasPython)("coordinates, cells, dates and a MOC agree with astropy and mocpy", async () => {
  const random = seeded(5);
  const places = cloud(random, AWKWARD_PLACES, 100_000, 300, 1n).map((row) => ({
    ...row,
    mjd: 40_000 + random.below(2 ** 20) / 32,
  }));
  const catalog = await fromDataframe(NestedFrame.fromObjects(places), { threshold: 50 });
  const [table, file] = [scratch.path("places.parquet"), scratch.path("moc.fits")];
  const moc = await catalog.moc(3);
  await Promise.all([writeTable(catalog, table), moc.write(file)]);
  const expected = python("convert_with_astropy.py", table, file);
  const expressions = {
    l: "galactic_l(ra, dec)",
    b: "galactic_b(ra, dec)",
    lon: "ecliptic_lon(ra, dec)",
    lat: "ecliptic_lat(ra, dec)",
    apart: "separation(ra, dec, 10, -20)",
    cell: "healpix(ra, dec, 11)",
    time: "from_mjd(mjd)",
  };
  for (const found of [await catalog.assign(expressions).compute(), (await catalog.compute()).assign(expressions)]) {
    const worst = (name) =>
      Math.max(
        ...found
          .get(name)
          .toArray()
          .map((value, at) => Math.abs(value - expected[name][at])),
      );
    expect(["l", "b", "lon", "lat", "apart"].filter((name) => !(worst(name) < 1e-7))).toEqual([]);
    expect(found.get("cell").toArray().map(Number)).toEqual(expected.cell);
    expect(
      found
        .get("time")
        .toArray()
        .map((time) => time.toISOString().slice(0, -1)),
    ).toEqual(expected.time);
  }
  expect({ isSame: true, skyFraction: expect.closeTo(moc.skyFraction, 12), text: String(moc) }).toEqual(expected.moc);
  expect(String(CoverageMap.from(readFileSync(file)))).toBe(String(moc));
  expect([await catalog.search(moc).count(), await catalog.mocSearch(moc.difference(moc)).count()]).toEqual([300, 0]);
});

test("coverage maps combine as sets of cells do", () =>
  forSeeds(40, (random) => {
    const cells = Array.from({ length: 192 }, (_, cell) => cell);
    const [a, b] = [random(), random()].map((share) => cells.filter(() => random.chance(share)));
    const combinations = {
      union: (cell) => a.includes(cell) || b.includes(cell),
      intersection: (cell) => a.includes(cell) && b.includes(cell),
      difference: (cell) => a.includes(cell) && !b.includes(cell),
    };
    for (const [name, isInside] of Object.entries(combinations)) {
      const found = CoverageMap.from({ 2: a })[name]({ 2: b });
      const expected = cells.filter(isInside);
      expect(found.area).toBeCloseTo((41_252.961 * expected.length) / 192, 2);
      const bytesOf = (moc) => Buffer.from(CoverageMap.from(moc).toFits()).toString("hex");
      expect(bytesOf(String(found))).toBe(bytesOf({ 2: expected }));
    }
  }));
