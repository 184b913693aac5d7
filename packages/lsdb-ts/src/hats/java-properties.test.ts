import fc from "fast-check";
import { expect, test } from "vitest";
import { formatProperties, parseProperties } from "./java-properties.js";

test("reads comments, separators, escapes and continued lines", () => {
  const text = "# note \\\na=1\r! note\n  b : 15\\:14UTC\r\nc two words\nd=x\\\n   y\\\\\ne\\ f=\\u00e9\\t\na=2";
  expect(Object.fromEntries(parseProperties(text))).toEqual({
    a: "2",
    b: "15:14UTC",
    c: "two words",
    d: "xy\\",
    "e f": "é\t",
  });
});

test("any text survives writing", () => {
  const text = fc.string({ unit: fc.constantFrom(..."ab =:#!\\\n\r\t\fué") });
  const property = fc.property(text, text, (key, value) => {
    const entries = new Map([[`k${key}`, value]]);
    expect(parseProperties(formatProperties("title", entries))).toEqual(entries);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
