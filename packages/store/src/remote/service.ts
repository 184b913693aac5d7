import { failure, type LsdbError } from "@lsdb-ts/wasm";
import type { StorageOptions } from "../storage-options.js";
import type { StoreSpec } from "../store.js";
import { type HeaderValues, type HttpRequest, type HttpResponse, sendWithRetries, textOf } from "./request.js";

/** What a thread needs to reach a service. It holds secrets, so it is never shown or stored. */
export interface Access extends StorageOptions {
  /** A web address's query, with its `?`. */
  readonly query?: string;
  /** Whether the region was named for this bucket, and is not just a default. */
  readonly isRegionGiven?: boolean;
  /** This is new each time that a location is opened, so that nothing cached outlasts a change unseen. */
  readonly sessionId: string;
}

/** A place on one kind of service. */
export interface ServiceSpec<Kind extends string = string> {
  readonly kind: Kind;
  /** The host or bucket, as messages show it: `https://host`, `s3://bucket` or `az://container`. */
  readonly root: string;
  /** The path under the root. On a web server it is percent-encoded. */
  readonly key: string;
  readonly access: Access;
}

/** The spec of any store that is reached over the network. */
export type RemoteSpec = Extract<StoreSpec, ServiceSpec>;

export interface Call {
  readonly method: string;
  /** The object's key, which is unset for a call on the bucket itself. */
  readonly key?: string;
  readonly query?: HeaderValues;
  readonly headers?: HeaderValues;
  readonly body?: Uint8Array;
}

/** A file that is sent in parts, numbered from one, and appears only on `finish`. */
export interface Upload {
  send(number: number, bytes: Uint8Array): Promise<void>;
  finish(parts: number, headers: HeaderValues): Promise<void>;
  abort(): Promise<void>;
}

export interface ObjectWriter {
  put(key: string, bytes: Uint8Array, headers: HeaderValues): Promise<void>;
  begin(key: string): Promise<Upload>;
  /** Says whether the server could do it by itself. */
  copy(from: string, to: string, size: number): Promise<boolean>;
}

export function encodeKey(key: string): string {
  return encodeURIComponent(key)
    .replace(/[!'()*]/g, (symbol) => `%${symbol.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll("%2F", "/");
}

/** Encodes a query. A space must not become `+`, which signatures treat differently. */
export function encodeQuery(query: HeaderValues = {}): string {
  return Object.entries(query)
    .map(([name, value]) => `${name}=${encodeKey(value).replaceAll("/", "%2F")}`)
    .join("&");
}

/** What differs between a web server, S3 and Azure. */
export abstract class Service {
  readonly root: string;
  readonly access: Access;
  readonly signal: AbortSignal | undefined;
  abstract readonly writing: ObjectWriter | undefined;

  constructor({ root, access }: ServiceSpec, signal: AbortSignal | undefined) {
    this.root = root;
    this.access = access;
    this.signal = signal;
  }

  protected abstract sign(call: Call): HttpRequest | Promise<HttpRequest>;
  /** Returns the error for a status that the caller did not expect. It may throw a `TransientError` instead. */
  protected abstract refusal(reply: HttpResponse, body: string): LsdbError;
  /** Yields the names of the files under a folder, relative to it, down to `depth` or further. */
  abstract names(folder: string, depth: number): AsyncGenerator<string, void>;
  abstract hasFolder(key: string): Promise<boolean>;
  /** Says whether what a server gave for this key is not a file. */
  abstract isFolderReply(reply: HttpResponse, key: string): boolean;

  /** The root in the one spelling that every address of the place shares. */
  get canonicalRoot(): string {
    return this.root;
  }

  keyOf(path: string): string {
    return path;
  }

  describe(key = ""): string {
    return key === "" ? this.root : `${this.root}/${key}`;
  }

  /** Returns a listed key, as a name in the folder that was asked for. */
  protected relative(folder: string, key: string): string {
    const prefix = folder && `${folder}/`;
    if (key.startsWith(prefix)) return key.slice(prefix.length);
    throw failure("INVALID_DATA", `the server lists "${key}", which is outside this folder`, {
      file: this.describe(folder),
    });
  }

  /** Sends a request. `receive` gets any reply of 2xx, or of a status among `also`. */
  call<T>(call: Call, receive: (reply: HttpResponse) => Promise<T>, also: readonly number[] = []): Promise<T> {
    const screened = async (reply: HttpResponse): Promise<T> => {
      if ((reply.status >= 200 && reply.status < 300) || also.includes(reply.status)) return receive(reply);
      throw this.refusal(reply, await textOf(reply));
    };
    const file = this.describe(call.key ?? call.query?.prefix);
    return sendWithRetries(file, () => this.sign(call), screened, { ...this.access, signal: this.signal });
  }
}

export type ServiceClass = new (spec: ServiceSpec, signal: AbortSignal | undefined) => Service;
