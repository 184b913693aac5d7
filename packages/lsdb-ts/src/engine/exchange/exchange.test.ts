import { kernels } from "@lsdb-ts/wasm";
import { expect, test } from "vitest";
import { TemporaryFolder } from "../../temporary/folder.ts";
import { ALL_KEYS, readExchange } from "./exchange.ts";
import { gather, keyRanges } from "./gather.ts";
import { spill } from "./spill.ts";

const columns = ["key", "tie", "serial"].map((name) => ({ name, type: "Int64" }));
const context = { wasm: kernels(), batchBytes: 400, checkCancelled: async () => {} };
const rows = Array.from({ length: 3000 }, (_, serial) => [(serial * 7919) % 101, (serial * 31) % 3, serial]);

function batchOf(some) {
  const values = columns.map((_, at) => some.map((row) => String(row[at])));
  return kernels().Batch.fromText(JSON.stringify(columns), JSON.stringify(values));
}

async function filled(folder, { tasks, memoryBytes, ties }) {
  const target = { store: folder.store.spec, order: 29, isBytes: false, memoryBytes };
  const share = rows.length / tasks;
  const spills = [];
  for (let task = 0; task < tasks; task++) {
    const own = rows.slice(task * share, (task + 1) * share);
    const batches = [own.slice(0, share / 2), own.slice(share / 2)].map(batchOf);
    spills.push(await spill(context, target, `task-${task}`, batches));
  }
  return gather({ ...target, columns, ties }, spills, {});
}

async function batchesIn(exchange, ranges) {
  const batches = [];
  for await (const batch of readExchange(context, exchange, ranges)) {
    const values = columns.map(({ name }) => batch.integers(name));
    batches.push(Array.from({ length: batch.rows }, (_, row) => values.map((column) => Number(column[row]))));
    batch.free();
  }
  return batches;
}

test.each([
  { tasks: 3, memoryBytes: 0, ties: [], places: ["string"] },
  { tasks: 3, memoryBytes: 1e9, ties: ["tie"], places: ["object"] },
  { tasks: 3, memoryBytes: 15_000, ties: [], places: ["object", "string"] },
  { tasks: 300, memoryBytes: 0, ties: ["tie"], places: ["string"] },
  { tasks: 300, memoryBytes: 1e9, ties: [], places: ["object"] },
])("rows come back by key, ties and then arrival: %o", async (design) => {
  await using folder = new TemporaryFolder();
  const { exchange, amounts } = await filled(folder, design);
  const expected = rows.toSorted((a, b) => a[0] - b[0] || (design.ties.length > 0 ? a[1] - b[1] : 0));
  expect([...new Set(exchange.runs.map(({ place }) => typeof place))]).toEqual(design.places);
  expect(exchange.runs.length).toBeLessThanOrEqual(256);
  expect(await folder.store.kindOf()).toBe(design.places.includes("string") ? "folder" : undefined);
  expect((await batchesIn(exchange, ALL_KEYS)).flat()).toEqual(expected);

  const shares = [];
  for (const ranges of keyRanges(amounts, 29, 500)) shares.push((await batchesIn(exchange, ranges)).flat());
  expect([shares.flat(), shares.length, shares.every(({ length }) => length <= 500)]).toEqual([expected, 7, true]);
});

test("a range gives just its own keys, and a key never spans two batches", async () => {
  await using folder = new TemporaryFolder();
  const { exchange } = await filled(folder, { tasks: 300, memoryBytes: 0, ties: [] });
  const batches = await batchesIn(exchange, [10n, 12n, 50n, 51n]);
  expect(batches.flatMap((batch) => [...new Set(batch.map(([key]) => key))])).toEqual([10, 11, 50]);
});
