// Usage: kernel.js DATA ARCSEC NEIGHBORS. It times the match alone, on one thread, on rows that are in memory.

import { storeAt, withSource } from "@lsdb-ts/store";
import { type Batch, describeParquet, itemAt, kernels, scanParquet } from "@lsdb-ts/wasm";

const data = itemAt(process.argv, 2);
const radiusArcsec = Number(process.argv[3]);
const nNeighbors = Number(process.argv[4]);
const wasm = kernels();
const coordinates = { ra: "ra", dec: "dec" };

async function read(side: string): Promise<Batch> {
  const store = storeAt(`${data}/${side}/${side}/dataset`);
  using parts = new wasm.BatchList();
  for (const path of (await store.list()).filter((name) => name.endsWith(".parquet")))
    await withSource(store, path, async (source) => {
      const columns = (await describeParquet(wasm, source)).columns.filter(({ name }) => !name.startsWith("mag"));
      for await (using batch of scanParquet(wasm, source, { columns, batchBytes: 2 ** 25 })) parts.push(batch);
    });
  using all = parts.join() as Batch;
  return all.sortByIndex();
}

const left = await read("left");
const right = await read("right");
const start = performance.now();
const probes = { coordinates, radiusArcsec };
const pairing = wasm.Pairing.nearest(
  left,
  new wasm.Probes(left, JSON.stringify(probes)),
  right,
  undefined,
  JSON.stringify({ left: probes, right: coordinates, nNeighbors, minRadiusArcsec: 0, excludeSelf: false }),
  JSON.stringify({ keep: "matched", outputs: [{ from: "distance", name: "distance" }], batchBytes: 2 ** 25 }),
);
let rows = 0;
for (let pairs = pairing.nextBatch(); pairs; pairs = pairing.nextBatch()) {
  rows += pairs.rows;
  pairs.free();
}
console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, answer: { rows } }));
