import { expect, test } from "vitest";
import { endOf, startOf } from "../sky/pixel.ts";
import { cutCell, cutTasks, groupCells, partitionsEnded } from "./cutting.ts";
import { defineOperator } from "./operator.ts";

const MIB = 2 ** 20;
const cellsOf = (count) => Array.from({ length: count }, (_, pixel) => ({ order: 5, pixel }));
const cutsOf = (cell, count) =>
  Array.from({ length: count }, (_, at) => ({ index: startOf(cell) + BigInt(at + 1), rows: 100 }));

defineOperator({ op: "paged", inputs: [], cuts: async ({ pages }, cell) => cutsOf(cell, pages[cell.pixel]) });

test("many small partitions go in groups that keep their order, and few or large ones go alone", () => {
  const cells = cellsOf(12_288);
  const groups = groupCells(cells, 100 * MIB, 2);
  expect([groups.length, groups.flatMap((slice) => slice.cells)]).toEqual([192, cells]);
  expect(groupCells(cells, 100 * MIB, 64).length).toBe(512);
  expect(groupCells(cells, 12_288 * 16 * MIB, 2).length).toBe(12_288);
  expect(groupCells(cellsOf(100), MIB, 2).length).toBe(100);
});

test("the pieces of a partition are even, meet exactly, and count as one step of progress", () => {
  const [, cell] = cellsOf(2);
  const start = startOf(cell);
  const pieces = cutCell(cell, cutsOf(cell, 12), 400);
  expect(pieces.map(({ within }) => within)).toEqual([
    [start, start + 4n],
    [start + 4n, start + 8n],
    [start + 8n, endOf(cell)],
  ]);
  expect(pieces.map(partitionsEnded)).toEqual([0, 0, 1]);
});

test("a partition with no cuts stays whole", () => {
  const [cell] = cellsOf(1);
  expect(cutCell(cell, [], 10)).toEqual([{ cells: [cell] }]);
  expect(cutCell(cell, [{ index: endOf(cell), rows: 1e6 }], 10)).toEqual([{ cells: [cell] }]);
});

test("the crowded partition is the one that is cut, and only when there are workers and bytes enough", async () => {
  const plan = { op: "paged", pages: [1, 78, 1] };
  const pixelsOf = async (bytes, workers) =>
    (await cutTasks(plan, cellsOf(3), bytes, workers)).map(({ cells }) => cells[0].pixel).join("");
  expect(await pixelsOf(1000 * MIB, 2)).toBe("0111111112");
  expect(await pixelsOf(1000 * MIB, 1)).toBe("012");
  expect(await pixelsOf(40 * MIB, 2)).toBe("012");
});
