// Usage: fit-periods.js harmonics|multiband FILE STARS
import { readParquet } from "lsdb-ts";

const [model, file = "", count] = process.argv.slice(2);
const frequency = { min: 15_000 / 18_000, max: 5, step: 1 / 18_000 };
const search = { time: "lc.mjd", value: "lc.mag", error: "lc.magerr", frequency };
const stars = (await readParquet(file)).head(Number(count));
const found =
  model === "harmonics"
    ? stars.query("lc.band == 'g'").periods({ ...search, terms: 3 })
    : stars.periods({ ...search, band: "lc.band" });
const peaks = Array.from(found.get("period_0"), (period) => Math.round((1 / period - frequency.min) / frequency.step));
console.log(JSON.stringify({ answer: { rows: peaks.length, peaks: peaks.join() } }));
