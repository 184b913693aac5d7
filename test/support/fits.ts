const padded = (bytes, fill) =>
  Buffer.concat([bytes, Buffer.alloc(-bytes.length % 2880 && 2880 - (bytes.length % 2880), fill)]);

function header(cards) {
  const printed = (value) =>
    typeof value === "string" ? `'${value}'` : String(value === true ? "T" : value).padStart(20);
  const lines = Object.entries(cards).map(([key, value]) => `${key.padEnd(8)}= ${printed(value)}`);
  return padded(Buffer.from([...lines, "END"].map((line) => line.padEnd(80)).join("")), 32);
}

/** A file of tables, each of one row and one column `x` unless its cards say otherwise. */
export function fitsFile(tables) {
  const units = tables.flatMap(([cards, row]) => {
    const shape = { BITPIX: 8, NAXIS: 2, NAXIS1: row.length, NAXIS2: 1, PCOUNT: 0, GCOUNT: 1 };
    return [header({ XTENSION: "BINTABLE", ...shape, TFIELDS: 1, TTYPE1: "x", ...cards }), padded(Buffer.from(row), 0)];
  });
  return Buffer.concat([header({ SIMPLE: true, BITPIX: 8, NAXIS: 0 }), ...units]);
}

export const fitsTable = (cards, row) => fitsFile([[cards, row]]);
