// Every search and every kind of match against brute force, on catalogs stored in random ways.
import { expect, test, vi } from "vitest";
import { withIndexes } from "./support/hats.ts";
import { columnOf, expectPairs, pairsOf, SUFFIXES } from "./support/rows.ts";
import { scene, stored } from "./support/scenes.ts";
import { forSeeds } from "./support/seeds.ts";
import { bruteForce, moved, separation, vectorOf } from "./support/sky.ts";

const idsOf = async (catalog, name = "id") => columnOf(await catalog.compute(), name).sort();
const ids = (rows) => rows.map((row) => row.id).sort();
const wrapped = (ra) => ((ra % 360) + 360) % 360;

function isInPolygon(row, vertices) {
  const sides = vertices.map((vertex, at) => {
    const [a, b, p] = [vertex, vertices[(at + 1) % vertices.length], row].map(vectorOf);
    const [u, v] = [b, p].map((point) => point.map((value, axis) => value - a[axis]));
    return Math.sign(
      a[0] * (u[1] * v[2] - u[2] * v[1]) + a[1] * (u[2] * v[0] - u[0] * v[2]) + a[2] * (u[0] * v[1] - u[1] * v[0]),
    );
  });
  return sides.every((side) => side < 0);
}

test("each search finds exactly its rows, and a coarse one whole partitions that hold them", () =>
  forSeeds(100, async (random) => {
    const {
      tables: [rows],
      spread,
    } = scene(random, 1);
    const [catalog, center, size] = [
      await stored(random, rows, spread),
      moved(random.pick(rows), spread / 9, random() * 7),
      Math.min(spread * (0.2 + random()), 200_000),
    ];
    const vertices = [0, 1, 2, 3, 4].map((corner) => moved(center, size, 1.25 * corner + random()));
    const [ra, dec] = [
      [center.ra - size / 3600, center.ra + size / 5000],
      [Math.max(center.dec - size / 3600, -90), Math.min(center.dec + size / 3600, 90)],
    ];
    const order = random.below(30);
    const cellOf = (row) => row._healpix_29 >> BigInt(58 - 2 * order);
    const cells = [cellOf(random.pick(withIndexes(rows))), cellOf(random.pick(withIndexes(rows)))];
    const searches = [
      [(options) => catalog.coneSearch(center.ra, center.dec, size, options), (row) => separation(center, row) <= size],
      [
        (options) => catalog.boxSearch({ ra, dec, ...options }),
        (row) => wrapped(row.ra - ra[0]) <= ra[1] - ra[0] && row.dec >= dec[0] && row.dec <= dec[1],
      ],
      [
        (options) => catalog.boxSearch({ ra: ra.toReversed(), ...options }),
        (row) => wrapped(row.ra - ra[0]) > ra[1] - ra[0],
      ],
      [
        (options) =>
          catalog.polygonSearch((random.chance(0.5) ? vertices : vertices.toReversed()).map(Object.values), options),
        (row) => isInPolygon(row, vertices),
      ],
      [
        (options) =>
          catalog.pixelSearch(
            cells.map((cell) => [order, cell]),
            options,
          ),
        (row) => cells.includes(cellOf(row)),
      ],
      [
        (options) =>
          catalog.mocSearch(
            random.pick([{ [order]: cells }, `${order}/${cells}`, `{"${order}": [${cells}]}`]),
            options,
          ),
        (row) => cells.includes(cellOf(row)),
      ],
    ];
    for (const [search, isInside] of searches) {
      const [expected, coarse] = [ids(withIndexes(rows).filter(isInside)), search({ fine: false })];
      expect(await idsOf(search({ fine: true })), String(search)).toEqual(expected);
      expect(await idsOf(coarse)).toEqual(expect.arrayContaining(expected));
      expect(await coarse.count()).toBe(
        coarse.npartitions === 0 ? 0 : await catalog.pixelSearch(coarse.getHealpixPixels()).count(),
      );
    }
  }));

function modelMatch(left, right, { radiusArcsec, nNeighbors, how, oneToOne, excludeSelf, radiusColumn, properMotion }) {
  const placed = left.map((row) =>
    properMotion && row.pmra !== null
      ? { ...row, ...moved(row, Math.hypot(row.pmra, row.pmdec) / 100, Math.atan2(row.pmra, row.pmdec)) }
      : row,
  );
  const nearest = (row, others, options) =>
    bruteForce(
      [row],
      others.filter((other) => !excludeSelf || other.id !== row.id),
      options,
    );
  const isMutual = ([id, other]) =>
    nearest(
      right.find((row) => row.id === other),
      placed,
      { radiusArcsec: 1e6 },
    )[0][1] === id;
  const pairs = placed
    .flatMap((row) => nearest(row, right, { nNeighbors, radiusArcsec: radiusColumn ? row.radius : radiusArcsec }))
    .filter((pair) => !oneToOne || isMutual(pair));
  const lonely = left.filter(({ id }) => !pairs.some((pair) => pair[0] === id)).map(({ id }) => [id, null, null]);
  const unchosen = right.filter(({ id }) => !pairs.some((pair) => pair[1] === id)).map(({ id }) => [null, id, null]);
  return {
    inner: pairs,
    left: [...pairs, ...lonely],
    right: [...pairs, ...unchosen],
    outer: [...pairs, ...lonely, ...unchosen],
    anti: lonely,
  }[how];
}

test("every kind of match equals brute force", () =>
  forSeeds(160, async (random) => {
    const { radiusArcsec, tables } = scene(random, 2);
    const [oneToOne, excludeSelf, hasRadii, hasMotion] = [0.35, 0.25, 0.3, 0.3].map(random.chance);
    const rate = () => (random() - 0.5) * radiusArcsec * 400;
    const leftRows = tables[0].map((row, at) => ({
      ...row,
      radius: radiusArcsec * 2 * random(),
      pmra: at % 7 === 3 ? null : rate(),
      pmdec: rate(),
    }));
    const options = {
      how: random.pick(["inner", "left", "right", "outer", "anti"]),
      nNeighbors: oneToOne ? 1 : random.pick([1, 3]),
      oneToOne,
      excludeSelf,
      ...(hasRadii ? { radiusColumn: "radius" } : { radiusArcsec }),
      properMotion: hasMotion ? { pmra: "pmra", pmdec: "pmdec", leftEpoch: 2000, rightEpoch: 2010 } : undefined,
    };
    const left = await stored(random, leftRows, radiusArcsec);
    const right = excludeSelf ? left.select(["id", "ra", "dec"]) : await stored(random, tables[1], radiusArcsec);
    const expected = modelMatch(leftRows, excludeSelf ? leftRows : tables[1], options);
    const frame = await left
      .crossmatch(right, { ...options, ...SUFFIXES })
      .compute({ workers: random.pick([1, 1, 2]) });
    expectPairs(
      options.how === "anti" ? columnOf(frame, "id").map((id) => [id, null, null]) : pairsOf(frame),
      expected,
      1e-7,
    );
    if (options.how !== "inner" && options.how !== "left") return;
    const nested = (await left.crossmatchNested(right, { ...options, nestedColumnName: "near" }).compute()).toObjects();
    expectPairs(
      nested.flatMap(({ id, near }) =>
        (near ?? [{ id: null, _dist_arcsec: null }]).map((match) => [id, match.id, match._dist_arcsec]),
      ),
      expected,
      1e-7,
    );
  }));

test("groups equal the connected parts of the graph of friends", () =>
  forSeeds(60, async (random) => {
    const { radiusArcsec, tables } = scene(random, 1);
    const rows = withIndexes(tables[0]);
    const groupOf = (row) => {
      const members = new Set([row]);
      for (const member of members)
        for (const other of rows)
          if (separation(member, other) < radiusArcsec || other._healpix_29 === member._healpix_29) members.add(other);
      return `${row.id} ${[...members].map(({ _healpix_29 }) => _healpix_29).sort((a, b) => Number(a - b))[0]} ${members.size}`;
    };
    const found = await (await stored(random, tables[0], radiusArcsec))
      .group({ radiusArcsec })
      .compute({ workers: random.pick([1, 2]) });
    expect(
      found
        .toObjects()
        .map((row) => `${row.id} ${row.group_id} ${row.group_size}`)
        .sort(),
    ).toEqual(rows.map(groupOf).sort());
  }));

test("merges of all four kinds equal a relational join, and a local join finds every pair in its reach", () =>
  forSeeds(50, async (random) => {
    const { radiusArcsec, tables } = scene(random, 2);
    const [left, right] = tables.map((rows) =>
      rows.map((row, at) => ({ ...row, key: at % 9 === 5 ? null : BigInt(random.below(60)) })),
    );
    const pairs = left.flatMap((a) => right.filter((b) => a.key !== null && a.key === b.key).map((b) => [a, b]));
    const [lonely, unchosen] = [
      left.filter((a) => !pairs.some((pair) => pair[0] === a)).map((a) => [a, null]),
      right.filter((b) => !pairs.some((pair) => pair[1] === b)).map((b) => [null, b]),
    ];
    const [a, b] = [await stored(random, left, radiusArcsec), await stored(random, right, radiusArcsec)];
    const expected = (lists) =>
      lists
        .flat()
        .map(([own, other]) => `${own?.id ?? null} ${other?.id ?? null} ${(own ?? other).key}`)
        .sort();
    const found = async (catalog, key) =>
      (await catalog.compute())
        .toObjects()
        .map((row) => `${row.id_l} ${row.id_r} ${row[key]}`)
        .sort();
    const how = random.pick(["inner", "left", "right", "outer"]);
    expect(await found(a.merge(b, { on: "key", how, ...SUFFIXES }), "key")).toEqual(
      expected(
        { inner: [pairs], left: [pairs, lonely], right: [pairs, unchosen], outer: [pairs, lonely, unchosen] }[how],
      ),
    );
    const local = await found(
      a.join(b, { leftOn: "key", rightOn: "key", maxDistanceArcsec: radiusArcsec, ...SUFFIXES }),
      "key_l",
    );
    expect(local).toEqual(
      expect.arrayContaining(expected([pairs.filter((pair) => separation(...pair) < radiusArcsec)])),
    );
    expect([expected([pairs]), new Set(local).size]).toEqual([expect.arrayContaining(local), local.length]);
  }));

test("a random chain gives the same rows under any partitioning, with margins or without, and with push-down or without", () =>
  forSeeds(40, async (random) => {
    const { radiusArcsec, tables, centers, spread } = scene(random, 2);
    const [own, others] = tables.map((rows) =>
      rows.slice(0, 50).map((row) => ({ ...row, mag: random.below(10) + 0.5, key: BigInt(random.below(40)) })),
    );
    const wholeSky = Number.POSITIVE_INFINITY;
    const links = (step) => {
      const [suffixes, limit, center] = [["", `_${step}`], random.below(10), random.pick(centers)];
      const [how, oneToOne, nest] = [random.pick(["inner", "left", "anti"]), random.chance(0.3), `near${step}`];
      return [
        (a) => a.coneSearch(center.ra, center.dec, Math.min(spread * 0.8, 600_000)),
        (a) => a.query("mag > @limit or key in [1, 2, 3]", { params: { limit } }),
        (a) => a.query("key != 7 and 2 <= mag"),
        (a) => a.assign({ mag: "9 - mag", [`new${step}`]: "mag * 2" }),
        (a) => a.rename({ mag: "key", key: "mag" }),
        (a) =>
          a.mapRows((row) => ({ [`row${step}`]: Number(row.mag) + 1 }), {
            columns: "mag",
            appendColumns: true,
            meta: { [`row${step}`]: "double" },
          }),
        (a) => a.mapPartitions((rows) => rows.query("key != 9")),
        (a, b) => a.crossmatch(b, { radiusArcsec, how, oneToOne, suffixes }).drop("_dist_arcsec", { errors: "ignore" }),
        (a, b) =>
          b
            .crossmatch(a.select(["ra", "dec"]), { radiusArcsec, suffixes })
            .rename({ _dist_arcsec: `dist${step}` })
            .query(`dist${step} > 0`),
        (a, b) =>
          a
            .crossmatchNested(b, { radiusArcsec, nNeighbors: 3, how: "left", nestedColumnName: nest })
            .query(`${nest}.mag > 3`)
            .sortNestedValues(`${nest}.id`)
            .drop(`${nest}.mag`),
        (a, b) =>
          a.join(b, { leftOn: "key", rightOn: "key", maxDistanceArcsec: wholeSky, suffixes }).query(`mag_${step} < 5`),
        (a) => a.concat(a.query("key < 5")),
        (a) => a.group({ radiusArcsec, idColumn: `group${step}`, sizeColumn: `size${step}` }),
      ];
    };
    const chain = Array.from({ length: 2 + random.below(2) }, (_, step) => random.pick(links(step)));
    const results = [];
    for (const noPushDown of ["", "1", ""]) {
      vi.stubEnv("LSDB_TS_NO_PUSH_DOWN", noPushDown);
      const [a, b] = [await stored(random, own, radiusArcsec), await stored(random, others, radiusArcsec)];
      const result = chain.reduce((catalog, link) => link(catalog, b), a);
      const frame = await result
        .select(result.columns.filter((_, at) => at % 2 === 0))
        .compute({ workers: random.pick([1, 2]) });
      expect(await result.count()).toBe(frame.length);
      results.push(
        frame
          .toObjects()
          .map((row) => JSON.stringify(row, (_, value) => (typeof value === "bigint" ? String(value) : value)))
          .sort(),
      );
    }
    expect(results.slice(1), chain.join("\n")).toEqual([results[0], results[0]]);
  }));
