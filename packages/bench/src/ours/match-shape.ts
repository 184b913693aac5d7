// Usage: match-shape.js DATA ARCSEC NEIGHBORS
import { openCatalog } from "lsdb-ts";
import { reportPairs } from "../report-pairs.js";

const data = process.argv[2];
const radiusArcsec = Number(process.argv[3]);
const nNeighbors = Number(process.argv[4]);
const left = await openCatalog(`${data}/left`);
const right = await openCatalog(`${data}/right`);
reportPairs(await left.crossmatch(right, { radiusArcsec, nNeighbors }).compute());
