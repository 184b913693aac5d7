// Usage: clean.js DATA
import { join } from "node:path";
import { readParquet } from "@lsdb-ts/nested";

const curves = (await readParquet(join(process.argv[2] ?? "", "curves.parquet"))).nestLists(
  ["hmjd", "mag", "magerr", "clrcoeff", "catflags"],
  { name: "lc" },
);
const clean = curves.query("lc.catflags == 0").dropna({ subset: "lc" }).sortValues("lc.mag");
console.log(JSON.stringify({ seconds: null }));

const [mag, times] = ["lc.mag", "lc.hmjd"].map((name) => clean.get(name).toTypedArray()) as [
  Float32Array,
  Float64Array,
];
const ordered = mag.reduce((sum, value, at) => sum + value * (at % 7), 0);
const paired = mag.reduce((sum, value, at) => sum + value * (times[at] ?? 0), 0);
console.log(JSON.stringify({ answer: { rows: clean.length, elements: mag.length, ordered, paired } }));
