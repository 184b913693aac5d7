import { queryStep } from "@lsdb-ts/nested/steps";
import { BlobStore } from "@lsdb-ts/store";
import { expect, test } from "vitest";
import { explainPlan } from "../plan/explain.ts";
import { batchColumns, columnsNamed } from "../plan/plan.ts";
import { concatenated } from "./concat/concat.ts";
import { planCrossmatch } from "./crossmatch/kinds.ts";
import { joinPlan } from "./join/node.ts";
import { flatLayout } from "./pairing/layout.ts";
import { renamers } from "./pairing/suffixes.ts";
import { optimise } from "./prepare.ts";
import { scanOf } from "./scan/scan.ts";
import { withStep } from "./steps/node.ts";

const columns = ["id", "ra", "dec", "mag", "other"].map((name) => ({ name, type: "Float64" }));
const naming = { suffixes: ["_a", "_b"], suffixMethod: "all_columns" };
const rule = { nNeighbors: 1, radiusArcsec: 1, minRadiusArcsec: 0, excludeSelf: false };
const [left, right] = ["a", "b"].map((name) => {
  const table = { store: BlobStore.empty(name).spec, partitions: [{ order: 0, pixel: 0 }] };
  return scanOf({ ...table, coordinates: { ra: "ra", dec: "dec" } }, columns);
});

const queried = (plan, text) => withStep(plan, queryStep(text, { columns: batchColumns(plan) }));
const scansOf = (plan, ...wanted) =>
  explainPlan(optimise(plan, columnsNamed(plan, wanted)))
    .split("\n")
    .flatMap((line) => /scan (.*)/.exec(line)?.[1] ?? []);
const joined = (keep) =>
  joinPlan(
    { left, right, on: { left: ["id"], right: ["id"] } },
    keep,
    flatLayout(left, columns, false, renamers(columns, columns, [], naming)),
  );

test("a match reads positions and the wanted columns, and only a left condition goes beneath it", () => {
  const match = planCrossmatch({ left, right, rule, oneToOne: false }, "inner", naming);
  expect(scansOf(queried(match, "mag_a < 20 and mag_b < 19"), "id_a")).toEqual([
    "a: id, ra, dec, mag, skipping row groups by mag",
    "b: ra, dec, mag",
  ]);
});

test("no condition goes beneath a one-to-one match, where it would free a right row for another", () => {
  const match = planCrossmatch({ left, right, rule, oneToOne: true }, "inner", naming);
  expect(scansOf(queried(match, "mag_a < 20"), "id_b")).toEqual(["a: ra, dec, mag", "b: id, ra, dec", "a: ra, dec"]);
});

test("a right condition goes beneath an inner join, but not a left one", () => {
  expect(scansOf(queried(joined("matched"), "mag_b < 19"))).toEqual([
    "a: id",
    "b: id, mag, skipping row groups by mag",
  ]);
  expect(scansOf(queried(joined("all"), "mag_b < 19"))).toEqual(["a: id", "b: id, mag"]);
});

test("a condition goes into both sides of a concatenation", () => {
  expect(scansOf(queried(concatenated(left, right, columns, undefined), "mag < 19"), "id")).toEqual(
    ["a", "b"].map((name) => `${name}: id, mag, skipping row groups by mag`),
  );
});

test("a condition stops at a step that changes its column, and one that could fail does not move", () => {
  const replaced = withStep(left, { do: "assign", name: "mag", code: [{ op: "column", name: "other" }] });
  expect(scansOf(queried(replaced, "mag < 19"), "id")).toEqual(["a: id, other"]);
  expect(scansOf(queried(left, "mag < 19 and id // other > 1"))).toEqual(["a: id, mag, other"]);
});
