// Azure's blob service, which serves Data Lake accounts too.

import { failure, type LsdbError } from "@lsdb-ts/wasm";
import { percentDecoded } from "../addresses.js";
import { randomId } from "../store.js";
import { authorization, azureSpec } from "./azure-access.js";
import { bucketSpec } from "./bucket-address.js";
import { elements, elementText, errorCode } from "./markup.js";
import { remoteDriver } from "./remote-driver.js";
import { type HttpRequest, type HttpResponse, sleep, textOf } from "./request.js";
import {
  type Call,
  encodeKey,
  encodeQuery,
  type ObjectWriter,
  Service,
  type ServiceSpec,
  type Upload,
} from "./service.js";

export interface AzureSpec extends ServiceSpec<"azure"> {}

declare module "../store.js" {
  interface StoreSpecs {
    azure: AzureSpec;
  }
}

const API_VERSION = "2021-08-06";
const PAGE_NAMES = 1000;
const COPY_POLL_MS = 500;

class AzureService extends Service {
  override get canonicalRoot(): string {
    return this.root.replace(/^\w+:\/\/([^@]+).*/, "az://$1");
  }

  #url(key?: string, query?: Call["query"]): URL {
    const { endpoint = "", sasToken } = this.access;
    const container = /:\/\/([^@]+)/.exec(this.root)?.[1];
    const url = new URL(`${endpoint.replace(/\/+$/, "")}/${container}${key === undefined ? "" : `/${encodeKey(key)}`}`);
    url.search = [encodeQuery(query), sasToken].filter(Boolean).join("&");
    return url;
  }

  protected async sign({ method, key, query, headers, body }: Call): Promise<HttpRequest> {
    const dated = { ...headers, "x-ms-version": API_VERSION, "x-ms-date": new Date().toUTCString() };
    const request = { url: this.#url(key, query), method, headers: dated, body };
    const signature = await authorization(request, this.access);
    return signature ? { ...request, credentials: { Authorization: signature } } : request;
  }

  protected refusal({ status, headers }: HttpResponse, body: string): LsdbError {
    const code = /^\w+$/.exec(headers.get("x-ms-error-code") ?? "")?.[0] ?? errorCode(body);
    const detail = `(${code ?? `HTTP ${status}`})`;
    const { sasToken, accountKey, clientSecret } = this.access;
    const isAnonymous = !(sasToken ?? accountKey ?? clientSecret);
    const login = "give a SAS token, an account key or a client secret in the storage options";
    if (status === 404) {
      const what = code === "ContainerNotFound" ? "container" : "file or folder";
      return failure("NOT_FOUND", `Azure has no such ${what}; check the address${isAnonymous ? `, or ${login}` : ""}`);
    }
    if (code === "SnapshotsPresent")
      return failure("NOT_ALLOWED", "this blob has snapshots; delete them, and run again to finish");
    if (code === "BlobAlreadyExists" || status === 412)
      return failure("ALREADY_EXISTS", "something else was written here meanwhile");
    if (status !== 401 && status !== 403 && code !== "PublicAccessNotPermitted")
      return failure("IO_FAILED", `Azure refused ${detail}`);
    const advice = isAnonymous ? login : "check the credentials, their expiry and their permissions";
    return failure("NOT_ALLOWED", `Azure refuses access ${detail}; ${advice}`);
  }

  /** A Data Lake account has an empty blob for each folder. */
  isFolderReply({ headers }: HttpResponse): boolean {
    return headers.get("x-ms-meta-hdi_isfolder") === "true";
  }

  async hasFolder(key: string): Promise<boolean> {
    for await (const _ of this.names(key, Number.POSITIVE_INFINITY, 1)) return true;
    return key === "";
  }

  async *names(folder: string, depth: number, pageNames = PAGE_NAMES): AsyncGenerator<string, void> {
    const prefix = folder && `${folder}/`;
    const asked = { restype: "container", comp: "list", include: "metadata", maxresults: String(pageNames) };
    let marker: string | undefined;
    do {
      const query = {
        ...asked,
        ...(prefix && { prefix }),
        ...(depth === 1 && { delimiter: "/" }),
        ...(marker && { marker }),
      };
      const page = await this.call({ method: "GET", query }, textOf);
      const next = elementText(page, "NextMarker");
      if (!page.includes("</EnumerationResults>") || (next && next === marker))
        throw failure("IO_FAILED", "the server's listing is not whole; is the endpoint a blob service?", {
          file: this.describe(folder),
        });
      for (const entry of elements(page, "Blob")) {
        const stored = elementText(entry, "Name") ?? "";
        const name = entry.includes('<Name Encoded="true">') ? percentDecoded(stored) : stored;
        if (!/<hdi_isfolder>true</i.test(entry) && !name.endsWith("/")) yield this.relative(folder, name);
      }
      marker = next;
    } while (marker);
  }

  #begin(key: string): Upload {
    // Ids must be equally long, and must not meet those of another upload to the same name.
    const run = randomId();
    const idOf = (number: number): string => btoa(`${run}${String(number).padStart(6, "0")}`);
    return {
      send: async (number, body) =>
        void (await this.call({ method: "PUT", key, query: { comp: "block", blockid: idOf(number) }, body }, textOf)),
      finish: async (parts, headers) => {
        const blocks = Array.from({ length: parts }, (_, at) => `<Latest>${idOf(at + 1)}</Latest>`).join("");
        const body = new TextEncoder().encode(`<?xml version="1.0" encoding="utf-8"?><BlockList>${blocks}</BlockList>`);
        await this.call({ method: "PUT", key, query: { comp: "blocklist" }, headers, body }, textOf);
      },
      // Azure discards unused blocks after a week, and has no call to do it sooner.
      abort: async () => {},
    };
  }

  async #copy(from: string, key: string): Promise<boolean> {
    const stateOf = async ({ headers }: HttpResponse): Promise<string | null> => headers.get("x-ms-copy-status");
    const headers = { "x-ms-copy-source": this.#url(from).href };
    let state = await this.call({ method: "PUT", key, headers, body: new Uint8Array() }, stateOf);
    while (state === "pending") {
      await sleep(COPY_POLL_MS, this.signal);
      state = await this.call({ method: "HEAD", key }, stateOf);
    }
    return state === "success";
  }

  readonly writing: ObjectWriter = {
    put: async (key, body, headers) =>
      void (await this.call(
        { method: "PUT", key, headers: { ...headers, "x-ms-blob-type": "BlockBlob" }, body },
        textOf,
      )),
    begin: async (key) => this.#begin(key),
    copy: (from, key) => this.#copy(from, key),
  };
}

export const azureDriver = remoteDriver<AzureSpec>({
  kind: "azure",
  schemes: ["az", "abfs", "abfss"],
  addressForms: ["az://", "abfs://"],
  specOf: (address, access) => bucketSpec(address, (parts) => azureSpec(parts, access)),
  Service: AzureService,
});
