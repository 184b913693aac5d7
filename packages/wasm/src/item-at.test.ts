import { expect, test } from "vitest";
import { itemAt } from "./item-at.js";

test("gives any item that the list holds, however empty", () => {
  expect([0, 1, 2].map((at) => itemAt([0, null, undefined], at))).toEqual([0, null, undefined]);
  expect(itemAt(BigUint64Array.of(5n, 7n), 1)).toBe(7n);
});

test.each([-1, 2, 0.5, Number.NaN])("reports position %s as a bug", (at) => {
  for (const list of [[1, 2], Float64Array.of(1, 2)])
    expect(() => itemAt(list, at)).toThrow(expect.objectContaining({ code: "INTERNAL" }));
});
