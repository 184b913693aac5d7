// Usage: clean.js DATA

import { join } from "node:path";
import { readParquet } from "@lsdb-ts/nested";
import { itemAt } from "@lsdb-ts/wasm";

const curves = (await readParquet(join(process.argv[2] ?? "", "curves.parquet"))).nestLists(
  ["hmjd", "mag", "magerr", "clrcoeff", "catflags"],
  { name: "lc" },
);
const clean = curves.query("lc.catflags == 0").dropna({ subset: "lc" }).sortValues("lc.mag");
console.log(JSON.stringify({ seconds: null }));

const mag = clean.get("lc.mag").toTypedArray() as Float32Array;
const times = clean.get("lc.hmjd").toTypedArray() as Float64Array;
const ordered = mag.reduce((sum, value, at) => sum + value * (at % 7), 0);
const paired = mag.reduce((sum, value, at) => sum + value * itemAt(times, at), 0);
console.log(JSON.stringify({ answer: { rows: clean.length, elements: mag.length, ordered, paired } }));
