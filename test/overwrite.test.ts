// An overwrite deletes an earlier output, and never anything else.
import { mkdirSync } from "node:fs";
import { BlobServiceClient, StorageSharedKeyCredential } from "@azure/storage-blob";
import { publish, readText, storeAt, writeFile, writeWhole } from "@lsdb-ts/store";
import { generateCatalog, memoryFolder } from "lsdb-ts";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { AZURE_ACCOUNT, azureServer, s3Server } from "./support/buckets.ts";
import { scratchFolder } from "./support/scratch.ts";
import { webServer } from "./support/web-server.ts";

const scratch = scratchFolder();
const [s3, azure] = await Promise.all([s3Server(scratch.path("s3")), azureServer()]);
const azureKey = new StorageSharedKeyCredential(...Object.values(AZURE_ACCOUNT));
await new BlobServiceClient(azure.options.endpoint, azureKey).createContainer("sky");
const catalog = await generateCatalog(20, 1, { seed: 1, decRange: [70, 90] });
afterAll(() => [s3, azure].forEach(({ stop }) => void stop()));

const REFUSED = { code: "ALREADY_EXISTS" };

describe.each([
  ["disk", scratch.path("disk"), undefined],
  ["S3", "s3://sky", s3.options],
  ["Azure", "az://sky", azure.options],
  ["memory", memoryFolder(), undefined],
])("in %s", (kind, top, storageOptions) => {
  const at = (path) => (typeof top === "string" ? `${top}/${path}` : top.at(path));
  const store = (path) => storeAt(at(path), { storageOptions });

  test("a folder that stops being a catalog during the run is not replaced", async () => {
    await catalog.writeCatalog(at("changed"), { storageOptions });
    let meddling: Promise<void> | undefined;
    const meddle = async () => {
      await store("changed").remove("collection.properties");
      await writeFile(store("changed"), "thesis.tex", "mine");
    };
    const waitForMeddling = async (rows) => {
      meddling ??= meddle();
      await meddling;
      return rows;
    };
    const slow = catalog.mapPartitions(waitForMeddling, { meta: await catalog.head(0) });
    await expect(slow.writeCatalog(at("changed"), { storageOptions, overwrite: true })).rejects.toMatchObject(REFUSED);
    expect(await readText(store("changed"), "thesis.tex")).toBe("mine");
  });

  if (kind !== "memory")
    test("a table in parts replaces an earlier one", async () => {
      await catalog.toParquet(at("parts/"), { storageOptions });
      await catalog.query("id < 0").toParquet(at("parts/"), { storageOptions, overwrite: true });
      expect(await store("parts").list()).toEqual(["part.0.parquet"]);
    });

  test("a run that fails removes its own files, and not one that was put beside them", async () => {
    const build = async ({ store: staged }) => {
      await writeFile(staged, "dataset/_metadata", "ours");
      await writeFile(store("failed"), "thesis.tex", "mine");
      throw new Error("stopped");
    };
    await expect(publish(store("failed"), false, build)).rejects.toThrow("stopped");
    expect(await store("failed").list()).toEqual(["thesis.tex"]);
  });

  if (kind !== "disk")
    test("a dead run's record does not make a folder ours", async () => {
      await writeFile(store("dead"), ".lsdb-ts/run.json", JSON.stringify({ phase: "in place" }));
      await writeFile(store("dead"), "thesis.tex", "mine");
      await expect(catalog.writeCatalog(at("dead"), { storageOptions, overwrite: true })).rejects.toMatchObject(
        REFUSED,
      );
      expect(await store("dead").list()).toEqual(["thesis.tex"]);
    });
});

test("a file does not replace a folder that appears while it is written", async () => {
  const target = storeAt(scratch.path("table.csv"));
  async function* chunks() {
    mkdirSync(scratch.path("table.csv"));
    scratch.write("table.csv/thesis.tex", "mine");
    yield Uint8Array.of(1);
  }
  await expect(writeWhole(target, true, chunks())).rejects.toMatchObject(REFUSED);
  expect(await target.list()).toEqual(["thesis.tex"]);
});

// Neither test server can be made to give an empty page.
test.each([
  [
    "s3://sky/papers",
    "continuation-token",
    "<ListBucketResult><IsTruncated>true</IsTruncated><NextContinuationToken>2</NextContinuationToken></ListBucketResult>",
    "<ListBucketResult><Contents><Key>papers/thesis.tex</Key></Contents></ListBucketResult>",
  ],
  [
    "az://sky/papers",
    "marker",
    "<EnumerationResults><Blobs/><NextMarker>2</NextMarker></EnumerationResults>",
    "<EnumerationResults><Blobs><Blob><Name>papers/thesis.tex</Name></Blob></Blobs><NextMarker/></EnumerationResults>",
  ],
])("a listing of %s may start with an empty page", async (location, tokenName, firstPage, secondPage) => {
  const meddle = (request, response) => {
    const query = new URL(request.url, "http://localhost").searchParams;
    if (query.get("prefix") === "papers/") return response.end(query.has(tokenName) ? secondPage : firstPage);
    if (query.has("prefix")) return response.end(secondPage.replace(/<(Contents|Blob)>.*<\/\1>/, ""));
    return response.writeHead(404).end();
  };
  const server = await webServer(scratch.folder, { meddle });
  onTestFinished(server.stop);
  const storageOptions = { ...(location.startsWith("s3") ? s3 : azure).options, endpoint: server.url };
  const store = storeAt(location, { storageOptions });
  expect([await store.kindOf(), await store.list()]).toEqual(["folder", ["thesis.tex"]]);
  await expect(catalog.writeCatalog(location, { storageOptions, overwrite: true })).rejects.toThrow("not a catalog");
  expect(server.log.filter(({ method }) => method === "DELETE" || method === "PUT")).toEqual([]);
});
