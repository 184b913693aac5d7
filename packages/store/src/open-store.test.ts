// Opening a store only describes it, so nothing here makes a request.
import { pathToFileURL } from "node:url";
import { inside, isLocation, memoryFolder, openStore, readText, STORE_DRIVERS, storeAt } from "@lsdb-ts/store";
import { expect, test } from "vitest";

const options = { storageOptions: { anonymous: true, accountName: "account" } };

test.each([
  ["sky/gaia", "disk"],
  [pathToFileURL("sky"), "disk"],
  [pathToFileURL("sky").href, "disk"],
  [memoryFolder(), "blobs"],
  [new Blob(["text"]), "blobs"],
  ["HTTPS://example.org/gaia", "web"],
  [{ url: new URL("http://example.org/gaia"), storageOptions: {} }, "web"],
  ["s3a://sky/gaia/", "s3"],
  ["az://sky/gaia", "azure"],
  ["abfss://sky@account.dfs.core.windows.net/gaia", "azure"],
])("%s is opened by its driver, and again from its spec", (location, kind) => {
  const { spec, id } = storeAt(location, options);
  expect([spec.kind, openStore(structuredClone(spec)).id]).toEqual([kind, id]);
});

test("each driver has a kind of its own", () => {
  expect(new Set(STORE_DRIVERS.map(({ kind }) => kind)).size).toBe(STORE_DRIVERS.length);
});

test("an unknown scheme is refused with the known ones, and without the rest of the address", () => {
  expect(() => storeAt("ftp://user:secret@example.org/gaia")).toThrow(
    /^ftp:\/\/ addresses cannot be used; use a path, https:\/\/, s3:\/\/, az:\/\/ or abfs:\/\/$/,
  );
});

test.each(["", 7, null, {}, { url: "gaia" }])("%j is not a location", (value) => {
  expect(isLocation.test(value)).toBe(false);
});

test("a picked file is a store of one file, which messages call by its name", async () => {
  const store = storeAt(new File(["ra,dec"], "stars.csv"));
  expect([await readText(store, ""), store.describe()]).toEqual(["ra,dec", "stars.csv"]);
});

test("a name from a catalog's metadata is followed only inside the store", () => {
  const store = storeAt("https://example.org/sky");
  const names = [
    "a/../margin",
    "https://example.org/sky/margin",
    "../margin",
    "https://example.org/skyline",
    "/margin",
  ];
  const margin = "https://example.org/sky/margin";
  expect(names.map((name) => inside(store, name)?.describe())).toEqual([
    margin,
    margin,
    undefined,
    undefined,
    undefined,
  ]);
});
