import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { BlobServiceClient, ContainerSASPermissions, StorageSharedKeyCredential } from "@azure/storage-blob";
import { storeAt, writeFile } from "@lsdb-ts/store";
import * as lsdb from "lsdb-ts";
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { AZURE_ACCOUNT, azureServer, s3Server } from "./support/buckets.ts";
import { rowsOf } from "./support/rows.ts";
import { runAside, scratchFolder } from "./support/scratch.ts";
import { seeded } from "./support/sky.ts";
import { matchStars, starsIn } from "./support/stars.ts";
import { webServer } from "./support/web-server.ts";

const { generateCatalog, importCatalog, NestedFrame, openCatalog, readTable, verifyCatalog, writeTable } = lsdb;
const scratch = scratchFolder();
const [s3, azure] = await Promise.all([s3Server(scratch.path("s3")), azureServer()]);
const azureClient = new BlobServiceClient(
  azure.options.endpoint,
  new StorageSharedKeyCredential(...Object.values(AZURE_ACCOUNT)),
);
const allRows = async (location, storageOptions) =>
  rowsOf(await (await openCatalog(location, { storageOptions })).compute());
const errorOf = (location, storageOptions) =>
  openCatalog(location, { storageOptions }).catch((error) => `${error.code} ${error.message}`);

let [pairs, small, smallRows] = [];
beforeAll(async () => {
  await azureClient.createContainer("sky");
  pairs = await starsIn(scratch.path("stars"));
  small = await generateCatalog(200, 2, { seed: 1, catalogName: "small", decRange: [50, 90] });
  smallRows = rowsOf(await small.compute());
});
afterEach(() => vi.unstubAllEnvs());
afterAll(() => [s3, azure].forEach(({ stop }) => void stop()));

describe.each([
  ["S3", "s3://sky", s3.options],
  ["Azure", "az://sky", azure.options],
  ["memory", lsdb.memoryFolder(), undefined],
])("in %s", (_, top, storageOptions) => {
  const at = (path) => (typeof top === "string" ? `${top}/${path}` : top.at(path));
  const store = (path) => storeAt(at(path), { storageOptions });

  test("a match gives the listed pairs", async () => {
    for (const name of await storeAt(scratch.path("stars")).list())
      await writeFile(store("stars"), name, readFileSync(scratch.path(`stars/${name}`)));
    for (const workers of [undefined, 2])
      expect(await matchStars(lsdb, at("stars/hipparcos.csv.gz"), at("stars/gaia"), storageOptions, workers)).toEqual(
        pairs,
      );
  });

  test("a catalog reads back whole, also from a listing of several pages", async () => {
    const many = await generateCatalog(1700, 1, { seed: 2, lowestOrder: 4, highestOrder: 4, marginThreshold: null });
    await many.writeCatalog(at("many é+ 1"), { storageOptions, asCollection: false, workers: 2 });
    await store("many é+ 1").remove("partition_info.csv");
    expect(many.npartitions).toBeGreaterThan(1000);
    expect(await allRows(at("many é+ 1"), storageOptions)).toEqual(rowsOf(await many.compute()));
  });

  test("a large file goes in parts, and a failed one leaves the old in place", async () => {
    const frame = NestedFrame.fromColumns({ x: Float64Array.from({ length: 2_500_000 }, seeded(1)) });
    const total = async () => (await readTable(at("large.arrow"), { storageOptions })).get("x").sum();
    await writeTable(frame, at("large.arrow"), { storageOptions });
    await expect(writeTable(frame, at("large.arrow"), { storageOptions })).rejects.toMatchObject({
      code: "ALREADY_EXISTS",
    });
    const failing = small.assign({ a: (rows) => (rows.length > 0 ? JSON.parse("{") : new Float64Array()) });
    await expect(writeTable(failing, at("large.arrow"), { storageOptions, overwrite: true })).rejects.toThrow(/JSON/);
    expect(await total()).toBe(frame.get("x").sum());
  });

  test("overwriting keeps the old catalog until the new one is whole, and leaves nothing of it", async () => {
    const [place, stop] = [at("replaced"), new AbortController()];
    await small.writeCatalog(place, { storageOptions });
    const [before, stored] = [await store("replaced").list(), await openCatalog(place, { storageOptions })];
    await expect(small.writeCatalog(place, { storageOptions })).rejects.toMatchObject({ code: "ALREADY_EXISTS" });
    const stopping = {
      storageOptions,
      overwrite: true,
      signal: stop.signal,
      onProgress: ({ stage }) => stage === "margin" && stop.abort(),
    };
    await expect(stored.writeCatalog(place, stopping)).rejects.toThrow(/abort/);
    expect([await store("replaced").list(), await allRows(place, storageOptions)]).toEqual([before, smallRows]);

    await stored.query("ra < 90").writeCatalog(place, { storageOptions, overwrite: true, catalogName: "part" });
    expect(await allRows(place, storageOptions)).toEqual(smallRows.filter(({ ra }) => ra < 90));
    expect((await store("replaced").list()).filter((name) => !/^(part|collection)/.test(name))).toEqual([]);
  });

  test("a folder that is not a catalog is never replaced, and two runs cannot share one", async () => {
    await writeFile(store("notes"), "thesis.tex", "precious");
    await expect(small.writeCatalog(at("notes"), { storageOptions, overwrite: true })).rejects.toThrow(/not a catalog/);
    let second;
    const onProgress = () => {
      second ??= small.writeCatalog(at("contested"), { storageOptions, overwrite: true }).catch(String);
    };
    await small.writeCatalog(at("contested"), { storageOptions, onProgress });
    expect(await second).toMatch(/another run is writing here|not empty/);
    expect(await allRows(at("contested"), storageOptions)).toEqual(smallRows);
  });

  test("the pipelines read and write, and a stopped one resumes", async () => {
    for (const half of ["<", ">="])
      await small.query(`ra ${half} 180`).toParquet(at(`files/${half.length}.parquet`), { storageOptions });
    const [place, stop, tasks] = [at("imported"), new AbortController(), {}];
    const [inputs, options] = [
      at(typeof top === "string" ? "files/*.parquet" : "files"),
      { storageOptions, margins: [5], workers: 2 },
    ];
    const onProgress = ({ stage }) => stage === "margin" && stop.abort();
    await expect(importCatalog(inputs, place, { ...options, signal: stop.signal, onProgress })).rejects.toThrow(
      /abort/,
    );
    expect(await errorOf(place, storageOptions)).toMatch(/NOT_A_CATALOG.*was stopped/);
    await importCatalog(inputs, place, {
      ...options,
      onProgress: ({ stage, total }) => Object.assign(tasks, { [stage]: total }),
    });
    expect(tasks).toMatchObject({ scanning: 0, writing: 0 });
    await lsdb.addIndex(place, { storageOptions, indexingColumn: "id" });
    const imported = await openCatalog(place, { storageOptions });
    expect(await imported.idSearch({ id: smallRows[3].id }).count()).toBeGreaterThan(0);
    expect([rowsOf(await imported.compute()), (await verifyCatalog(place, { storageOptions })).passed]).toEqual([
      smallRows,
      true,
    ]);
    expect((await store("imported").list()).filter((name) => name.includes(".lsdb-ts"))).toEqual([]);
  });
});

describe("S3", () => {
  const { endpoint } = s3.options;
  beforeAll(() => small.writeCatalog("s3://sky/small", { storageOptions: s3.options }));

  /** In front of the real server. It does not pass on signatures, which cover the host. */
  async function relay(meddle) {
    const front = await webServer("", {
      async meddle(request, response) {
        if (meddle(request, response)) return true;
        const { method, headers } = request;
        const body = method === "PUT" || method === "POST" ? Buffer.concat(await request.toArray()) : undefined;
        const kept = Object.entries(headers).filter(([name]) => ["range", "x-amz-copy-source"].includes(name));
        const answer = await fetch(endpoint + request.url, { method, body, headers: kept });
        return response
          .writeHead(answer.status, Object.fromEntries(answer.headers))
          .end(Buffer.from(await answer.arrayBuffer()));
      },
    });
    onTestFinished(() => front.stop());
    return front;
  }

  test("keys come from the options, then the environment, then a profile; or there are none", async () => {
    const front = await relay(() => false);
    vi.stubEnv(
      "AWS_CONFIG_FILE",
      scratch.write(
        "config",
        `[profile lab]\r\nregion = eu-north-1\r\nendpoint_url = ${front.url}\r\n[profile sso]\r\nsso_session = x`,
      ),
    );
    vi.stubEnv(
      "AWS_SHARED_CREDENTIALS_FILE",
      scratch.write("keys", "[lab]\naws_access_key_id = PROFILE\naws_secret_access_key=x\n"),
    );
    const signer = async (storageOptions) => {
      await openCatalog("s3://sky/small", { storageOptions });
      return /=(\w+)\/\d+\/([\w-]+)/.exec(front.log.at(-1).headers.authorization)?.slice(1).join(" ");
    };
    expect(await signer({ endpoint: front.url })).toBeUndefined();
    vi.stubEnv("AWS_PROFILE", "lab");
    expect(await signer()).toBe("PROFILE eu-north-1");
    for (const name of ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"])
      vi.stubEnv(name, "ENVIRONMENT");
    expect([await signer(), front.log.at(-1).headers["x-amz-security-token"]]).toEqual([
      "ENVIRONMENT eu-north-1",
      "ENVIRONMENT",
    ]);
    expect(await signer({ accessKeyId: "GIVEN", secretAccessKey: "x", region: "sa-east-1" })).toBe("GIVEN sa-east-1");
    expect([await signer({ profile: "lab" }), await signer({ anonymous: true })]).toEqual([
      "PROFILE eu-north-1",
      undefined,
    ]);
    expect(await errorOf("s3://sky/small", { profile: "sso" })).toMatch(/export-credentials/);
  });

  test("a profile's services section names the endpoint", async () => {
    const config = `[default]\nservices = lab\n[services lab]\ndynamodb =\n  endpoint_url = x\ns3 =\n  endpoint_url = ${endpoint}`;
    vi.stubEnv("AWS_CONFIG_FILE", scratch.write("services", config));
    expect(storeAt("s3://sky/small").spec.access.endpoint).toBe(endpoint);
  });

  test("a server that refuses conditional writes is written to without them", async () => {
    const front = await relay(({ headers }, response) => headers["if-none-match"] && response.writeHead(501).end());
    await small.writeCatalog("s3://sky/unconditional", { storageOptions: { endpoint: front.url, anonymous: true } });
    expect(await allRows("s3://sky/unconditional", s3.options)).toEqual(smallRows);
  });

  test.each([301, 307])("a wrong region is found from a %i, unless it was given", async (status) => {
    const front = await relay(
      ({ headers, url }, response) =>
        !headers.authorization.includes("/ap-south-1/") &&
        response
          .writeHead(status, { "x-amz-bucket-region": "ap-south-1", ...(status > 301 && { location: url }) })
          .end(),
    );
    const options = { ...s3.options, endpoint: front.url };
    expect(await errorOf("s3://sky/small", { ...options, region: "us-west-2" })).toMatch(
      /s3:\/\/sky\/small: the bucket is in the region ap-south-1/,
    );
    expect(await allRows("s3://sky/small", options)).toEqual(smallRows);
  });

  test("a missing bucket, a missing folder and a wrong secret each get a message", async () => {
    expect(await errorOf("s3://sky/nowhere", s3.options)).toMatch(
      /^NOT_FOUND s3:\/\/sky\/nowhere: .*no such file or folder/,
    );
    expect(await errorOf("s3://none/small", s3.options)).toMatch(/^NOT_FOUND s3:\/\/none\/small: .*check the address/);
    expect(await errorOf("s3://sky/small", { ...s3.options, secretAccessKey: "hunter2" })).toMatch(
      /^NOT_ALLOWED s3:\/\/sky\/small: .*SignatureDoesNotMatch(?!.*hunter2)/,
    );
  });

  test("the properties go last, and an overwrite that fails while moving in is finished by the next run", async () => {
    let copies = Number.NEGATIVE_INFINITY;
    const front = await relay(
      ({ headers }, response) => headers["x-amz-copy-source"] && ++copies > 3 && response.writeHead(403).end(),
    );
    const options = { storageOptions: { endpoint: front.url, anonymous: true }, overwrite: true };
    const lastWritten = () =>
      front.log.findLast(({ method, path }) => method === "PUT" && !path.includes(".lsdb-ts")).path;
    for (const _ of ["new", "replaced"]) {
      await small.query("ra < 90").writeCatalog("s3://sky/moved", options);
      expect(lastWritten()).toBe("/sky/moved/collection.properties");
    }
    copies = 0;
    await expect(small.writeCatalog("s3://sky/moved", options)).rejects.toMatchObject({ code: "NOT_ALLOWED" });
    expect(await allRows("s3://sky/moved", s3.options)).toEqual(smallRows);
    await expect(small.writeCatalog("s3://sky/moved", { storageOptions: s3.options })).rejects.toMatchObject({
      code: "ALREADY_EXISTS",
    });
    expect(await allRows("s3://sky/moved", s3.options)).toEqual(smallRows);
  });

  test("the command line takes flags and variables", async () => {
    const variables = { AWS_ACCESS_KEY_ID: "S3RVER", AWS_SECRET_ACCESS_KEY: "S3RVER", AWS_ENDPOINT_URL: endpoint };
    expect(
      await scratch.cliAside(["search", "s3://sky/small", "-o", "s3://sky/small.fits", "--columns", "id"], variables),
    ).toMatchObject({ status: 0 });
    const flags = ["--storage", `endpoint=${endpoint}`, "--storage", "timeout-seconds=20", "--anonymous"];
    expect(await scratch.cliAside(["search", "s3://sky/small.fits", "--count", ...flags])).toMatchObject({
      stdout: "200\n",
    });
    expect(await scratch.cliAside(["info", "s3://sky/small", "--storage", "secretKey=hunter2"])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/no option "secretKey"(?!.*hunter2)/),
    });
  });
});

describe("Azure", () => {
  const { endpoint, accountKey } = azure.options;
  beforeAll(() => small.writeCatalog("az://sky/small", { storageOptions: azure.options }));
  const sasToken = async (permissions) =>
    new URL(
      await azureClient.getContainerClient("sky").generateSasUrl({
        permissions: ContainerSASPermissions.parse(permissions),
        expiresOn: new Date(Date.now() + 3.6e6),
      }),
    ).search;

  test("takes a SAS token, a connection string or nothing, with either form of address", async () => {
    const reading = await sasToken("r");
    expect(await allRows("abfs://sky@observatory.dfs.core.windows.net/small", { endpoint, sasToken: reading })).toEqual(
      smallRows,
    );
    expect(await allRows(`az://sky/small${reading}`, { endpoint })).toEqual(smallRows);
    await expect(
      small.writeCatalog(`az://sky/other${reading}`, { storageOptions: { endpoint } }),
    ).rejects.toMatchObject({ code: "NOT_ALLOWED" });
    await small.writeCatalog("az://sky/small", {
      storageOptions: { endpoint, sasToken: await sasToken("rwdl") },
      overwrite: true,
    });

    await azureClient.createContainer("open", { access: "container" });
    vi.stubEnv(
      "AZURE_STORAGE_CONNECTION_STRING",
      `AccountName=observatory;AccountKey=${accountKey};BlobEndpoint=${endpoint};`,
    );
    await (await openCatalog("az://sky/small")).writeCatalog("az://open/small");
    expect(await allRows("az://open/small", { anonymous: true })).toEqual(smallRows);
  });

  test("one account's connection string is not used for another", () => {
    vi.stubEnv(
      "AZURE_STORAGE_CONNECTION_STRING",
      "BlobEndpoint=https://mine.blob.core.windows.net;SharedAccessSignature=sig=1",
    );
    const { access } = storeAt("abfs://sky@other.dfs.core.windows.net/small").spec;
    expect([access.endpoint, access.sasToken]).toEqual(["https://other.blob.core.windows.net", undefined]);
  });

  test("says when a key is wrong or missing, or there is no such container or account", async () => {
    expect(await errorOf("az://sky/small", { ...azure.options, accountKey: btoa("wrong") })).toMatch(
      /^NOT_ALLOWED az:\/\/sky\/small: .*check the credentials/,
    );
    expect(await errorOf("az://sky/small", { endpoint })).toMatch(/^NOT_ALLOWED .*give a SAS token/);
    expect(await errorOf("az://none/small", azure.options)).toMatch(
      /^NOT_FOUND az:\/\/none\/small: .*no such container/,
    );
    expect(await errorOf("az://sky/small")).toMatch(/name the Azure account/);
  });

  test("signs in with a tenant, client id and secret", async () => {
    // Azurite takes tokens only over HTTPS, and checks their claims but not their signature.
    const [key, cert] = [scratch.path("key.pem"), scratch.path("cert.pem")];
    const subject = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"];
    execFileSync(
      "openssl",
      ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", cert, ...subject],
      { stdio: "pipe" },
    );
    const secure = await azureServer("--oauth", "basic", "--cert", cert, "--key", key);
    const now = Math.floor(Date.now() / 1000);
    const claims = {
      iss: "https://sts.windows.net/lab/",
      aud: "https://storage.azure.com",
      iat: now - 9,
      nbf: now - 9,
      exp: now + 3600,
    };
    const token = `${[{ alg: "HS256", typ: "JWT" }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".")}.x`;
    const expected = {
      grant_type: "client_credentials",
      client_id: "app",
      client_secret: "a&b c",
      scope: "https://storage.azure.com/.default",
    };
    const entra = await webServer("", {
      async meddle(request, response) {
        const isRight =
          request.url === "/lab/oauth2/v2.0/token" &&
          (await request.toArray()).join("") === String(new URLSearchParams(expected));
        return response
          .writeHead(isRight ? 200 : 401)
          .end(JSON.stringify(isRight ? { access_token: token, expires_in: 3599 } : { error: "invalid_client" }));
      },
    });
    onTestFinished(() => [secure, entra].forEach(({ stop }) => void stop()));
    const env = {
      NODE_EXTRA_CA_CERTS: cert,
      AZURE_AUTHORITY_HOST: entra.url,
      AZURE_TENANT_ID: "lab",
      AZURE_CLIENT_ID: "app",
      AZURE_CLIENT_SECRET: "a&b c",
    };
    const create = `fetch("${secure.options.endpoint}/sky?restype=container", { method: "PUT", headers: { authorization: "Bearer ${token}" } })`;
    await runAside(process.execPath, ["--eval", create], { env });
    const run = (args, more) =>
      scratch.cliAside([...args, "--storage", `endpoint=${secure.options.endpoint}`], { ...env, ...more });
    expect(await run(["import", scratch.write("one.csv", "ra,dec\n1,2\n"), "-o", "az://sky/one"])).toMatchObject({
      status: 0,
    });
    expect([(await run(["search", "az://sky/one", "--count"])).stdout, entra.log.length]).toEqual(["1\n", 2]);
    expect((await run(["info", "az://sky/one"], { AZURE_CLIENT_SECRET: "hunter2" })).stderr).toMatch(
      /signing in to Azure failed \(invalid_client\)(?!.*hunter2)/,
    );
  });
});
