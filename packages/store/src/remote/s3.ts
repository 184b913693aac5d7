import { failure, type LsdbError } from "@lsdb-ts/wasm";
import { bucketSpec } from "./bucket-address.js";
import { elements, elementText, errorCode, escaped } from "./markup.js";
import { remoteDriver } from "./remote-driver.js";
import { type HttpRequest, type HttpResponse, TransientError, textOf } from "./request.js";
import { s3Spec } from "./s3-access.js";
import {
  type Call,
  encodeKey,
  encodeQuery,
  type ObjectWriter,
  Service,
  type ServiceSpec,
  type Upload,
} from "./service.js";

export interface S3Spec extends ServiceSpec<"s3"> {}

declare module "../store.js" {
  interface StoreSpecs {
    s3: S3Spec;
  }
}

const LARGEST_COPY = 5 * 2 ** 30;

/** The region of each bucket, as S3 has corrected it. */
const foundRegions = new Map<string, string>();

/** S3 can report a failure after it has answered 200. */
async function checkBody(reply: HttpResponse): Promise<void> {
  const body = await textOf(reply);
  if (body.includes("<Error>")) throw new TransientError("server", `S3 failed (${errorCode(body)}); try later`);
}

class S3Service extends Service {
  get #bucket(): string {
    return this.root.slice("s3://".length);
  }

  get #place(): string {
    return `${this.access.endpoint} ${this.root}`;
  }

  get #region(): string | undefined {
    return (this.access.isRegionGiven ? undefined : foundRegions.get(this.#place)) ?? this.access.region;
  }

  #address(): string {
    const { endpoint } = this.access;
    if (endpoint) return `${endpoint.replace(/\/+$/, "")}/${this.#bucket}`;
    const region = this.#region;
    const host = region ? `s3.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}` : "s3.amazonaws.com";
    // Amazon's certificate does not cover a name with dots.
    return /^[a-z\d-]+$/.test(this.#bucket) ? `https://${this.#bucket}.${host}` : `https://${host}/${this.#bucket}`;
  }

  protected async sign({ method, key = "", query, headers, body }: Call): Promise<HttpRequest> {
    const url = new URL(`${this.#address()}${key && `/${encodeKey(key)}`}${query ? `?${encodeQuery(query)}` : ""}`);
    const { accessKeyId, secretAccessKey, sessionToken } = this.access;
    if (!accessKeyId || !secretAccessKey) return { url, method, headers, body };
    const { AwsV4Signer } = await import("aws4fetch");
    const keys = { accessKeyId, secretAccessKey, sessionToken, service: "s3", region: this.#region ?? "us-east-1" };
    const signed = await new AwsV4Signer({ ...keys, method, url: url.href, headers }).sign();
    const isSecret = ([name]: readonly [string, string]): boolean =>
      /^(authorization|x-amz-security-token)$/.test(name);
    const all: [string, string][] = [];
    signed.headers.forEach((value, name) => void all.push([name, value]));
    return {
      url,
      method,
      body,
      headers: Object.fromEntries(all.filter((header) => !isSecret(header))),
      credentials: Object.fromEntries(all.filter(isSecret)),
    };
  }

  protected refusal({ status, headers }: HttpResponse, body: string): LsdbError {
    const code = errorCode(body);
    const detail = `(${code ?? `HTTP ${status}`})`;
    const region = /^[a-z\d-]+$/.exec(headers.get("x-amz-bucket-region") ?? elementText(body, "Region") ?? "")?.[0];
    if (region && (status === 301 || status === 307 || (status === 400 && region !== (this.#region ?? "us-east-1")))) {
      const reason = `the bucket is in the region ${region}; give that as region in the storage options`;
      if (this.access.isRegionGiven) return failure("INVALID_ARGUMENT", reason);
      foundRegions.set(this.#place, region);
      throw new TransientError("server", reason, 0);
    }
    if (code === "RequestTimeout" || code === "ConditionalRequestConflict")
      throw new TransientError("server", `S3 failed ${detail}; try later`);
    if (status === 404) {
      const what = code === "NoSuchBucket" ? "bucket" : "file or folder";
      return failure("NOT_FOUND", `S3 has no such ${what}; check the address and the endpoint`);
    }
    if (status === 412) return failure("ALREADY_EXISTS", "something else was written here meanwhile");
    if (status !== 401 && status !== 403 && !code?.includes("Token"))
      return failure("IO_FAILED", `S3 refused ${detail}`);
    const advice = this.access.accessKeyId
      ? "check the path, the keys and their permissions, or set anonymous for a public bucket"
      : "no keys were found; check the path, or give keys in the storage options, the AWS_ variables or a profile";
    return failure("NOT_ALLOWED", `S3 refuses access ${detail}; ${advice}`);
  }

  isFolderReply(): boolean {
    return false;
  }

  /** Yields every key under a folder. A page may be empty and still not be the last, as after many deletions. */
  async *#keys(folder: string, choices: Call["query"]): AsyncGenerator<string, void> {
    let token: string | undefined;
    do {
      const query = {
        "list-type": "2",
        prefix: folder && `${folder}/`,
        ...choices,
        ...(token && { "continuation-token": token }),
      };
      const page = await this.call({ method: "GET", query }, textOf);
      const isCut = elementText(page, "IsTruncated") === "true";
      const next = isCut ? elementText(page, "NextContinuationToken") : undefined;
      for (const entry of elements(page, "Contents")) yield elementText(entry, "Key") ?? "";
      if (!page.includes("</ListBucketResult>") || (isCut && (next ?? token) === token))
        throw failure("IO_FAILED", "the server's listing is not whole; is the endpoint an S3 service?", {
          file: this.describe(folder),
        });
      token = next;
    } while (token);
  }

  async hasFolder(key: string): Promise<boolean> {
    for await (const _ of this.#keys(key, { "max-keys": "1" })) return true;
    return key === "";
  }

  async *names(folder: string, depth: number): AsyncGenerator<string, void> {
    for await (const key of this.#keys(folder, depth === 1 ? { delimiter: "/" } : {})) {
      // Consoles make an empty object that ends in a slash for each folder.
      if (!key.endsWith("/")) yield this.relative(folder, key);
    }
  }

  /** Some servers refuse the condition in the headers, where others ignore it. */
  async #store(call: Call): Promise<void> {
    const isRefused = await this.call(call, async (reply) => reply.status === 501 || checkBody(reply), [501]);
    if (isRefused) await this.call({ ...call, headers: {} }, checkBody);
  }

  async #begin(key: string): Promise<Upload> {
    const started = await this.call({ method: "POST", key, query: { uploads: "" }, body: new Uint8Array() }, textOf);
    const uploadId = elementText(started, "UploadId") ?? "";
    const tags: string[] = [];
    return {
      send: async (number, body) => {
        const call = { method: "PUT", key, query: { partNumber: String(number), uploadId }, body };
        const tag = await this.call(call, async ({ headers }) => headers.get("etag"));
        if (!tag) throw failure("IO_FAILED", "the bucket's CORS rules must expose ETag", { file: this.describe(key) });
        tags[number - 1] = `<Part><PartNumber>${number}</PartNumber><ETag>${escaped(tag)}</ETag></Part>`;
      },
      finish: (_, headers) => {
        const body = new TextEncoder().encode(`<CompleteMultipartUpload>${tags.join("")}</CompleteMultipartUpload>`);
        return this.#store({ method: "POST", key, query: { uploadId }, headers, body });
      },
      abort: () => this.call({ method: "DELETE", key, query: { uploadId } }, checkBody),
    };
  }

  readonly writing: ObjectWriter = {
    put: (key, body, headers) => this.#store({ method: "PUT", key, headers, body }),
    begin: (key) => this.#begin(key),
    copy: async (from, key, size) => {
      if (size > LARGEST_COPY) return false;
      // Some servers do not decode an equals sign here, and none needs it encoded.
      const headers = { "x-amz-copy-source": `/${this.#bucket}/${encodeKey(from).replaceAll("%3D", "=")}` };
      await this.call({ method: "PUT", key, headers, body: new Uint8Array() }, checkBody);
      return true;
    },
  };
}

export const s3Driver = remoteDriver<S3Spec>({
  kind: "s3",
  schemes: ["s3", "s3a"],
  addressForms: ["s3://"],
  specOf: (address, access) => bucketSpec(address, (parts) => s3Spec(parts, access)),
  Service: S3Service,
});
