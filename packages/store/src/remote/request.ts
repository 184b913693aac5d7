// Sends one HTTP request, with its retries, time-out and redirects.

import { failure, isBrowser, joinBytes, LsdbError, offAbort, onAbort, Semaphore } from "@lsdb-ts/wasm";

const REQUESTS_PER_HOST = 8;
const MAX_REDIRECTS = 10;
const FIRST_BACKOFF_MS = 200;
const LONGEST_BACKOFF_MS = 120_000;
/** An upload shows no progress, so it is given the time that this rate would take. */
const SLOWEST_UPLOAD_BYTES_PER_MS = 50;
const RETRYABLE_STATUSES = [408, 429, 500, 502, 503, 504];

export type HeaderValues = Readonly<Record<string, string>>;

export interface HttpRequest {
  readonly url: URL;
  readonly method: string;
  readonly headers?: HeaderValues;
  /** Headers that go to the first host only. */
  readonly credentials?: HeaderValues;
  readonly body?: Uint8Array;
}

export interface RetryOptions {
  readonly retries?: number;
  readonly timeoutSeconds?: number;
  readonly signal?: AbortSignal;
}

/** An error that another attempt may not meet. */
export class TransientError extends Error {
  readonly kind: "network" | "stall" | "server";
  readonly delayMs: number | undefined;

  constructor(kind: TransientError["kind"], reason: string, delayMs?: number) {
    super(reason);
    this.kind = kind;
    this.delayMs = delayMs;
  }
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: Headers;
  /** The address that answered, after any redirects. */
  readonly url: URL;
  chunks(): AsyncGenerator<Uint8Array, void>;
}

export async function bytesOf(reply: HttpResponse, maxBytes: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of reply.chunks()) {
    length += chunk.length;
    if (length > maxBytes)
      throw failure("IO_FAILED", `the server sent more than the ${maxBytes} bytes that were expected`);
    chunks.push(chunk);
  }
  return joinBytes(chunks);
}

export async function textOf(reply: HttpResponse): Promise<string> {
  return new TextDecoder().decode(await bytesOf(reply, 2 ** 28));
}

/** Wraps a failure of `fetch`. Only its code is kept, since some runtimes put the whole URL in the message. */
function networkError(error: unknown, what: string): TransientError {
  const code = (error as { cause?: { code?: unknown } }).cause?.code;
  const detail = typeof code === "string" && /^\w+$/.test(code) ? ` (${code})` : "";
  return new TransientError("network", `${what}${detail}; check the address and the network`);
}

function retryAfterMs(headers: Headers): number | undefined {
  const text = headers.get("retry-after") ?? "";
  const milliseconds = /^\d+$/.test(text) ? 1000 * Number(text) : Date.parse(text) - Date.now();
  return Number.isNaN(milliseconds) ? undefined : Math.max(milliseconds, 0);
}

async function follow(request: HttpRequest, signal: AbortSignal): Promise<[Response, URL]> {
  const { method, headers, credentials = {} } = request;
  const body = request.body as Uint8Array<ArrayBuffer> | undefined;
  if (isBrowser) {
    // A page cannot see where a redirect leads, and the browser would pass on all headers but Authorization.
    const redirect = Object.keys(credentials).some((name) => !/^authorization$/i.test(name)) ? "error" : "follow";
    const all = { ...headers, ...credentials };
    const response = await fetch(request.url, { method, headers: all, body, signal, redirect, cache: "no-store" });
    return [response, new URL(response.url)];
  }
  let url = request.url;
  let isTrusted = true;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const all: HeaderValues = { ...headers, ...(isTrusted && credentials) };
    const response = await fetch(url, { method, headers: all, body, signal, redirect: "manual" });
    const place = [301, 302, 303, 307, 308].includes(response.status) && response.headers.get("location");
    // S3's signature would not hold at another host, so its service signs afresh for that region.
    const needsSigning = credentials.authorization?.startsWith("AWS4") && response.headers.has("x-amz-bucket-region");
    if (!place || needsSigning) return [response, url];
    await response.body?.cancel();
    const next = URL.canParse(place, url.href) ? new URL(place, url) : undefined;
    if (!next || !/^https?:$/.test(next.protocol) || next.username || (body && next.origin !== url.origin))
      throw failure("IO_FAILED", "the server redirects to an address that cannot be followed");
    const isUpgrade = next.protocol === "https:" && next.host === url.host;
    isTrusted &&= next.origin === url.origin || isUpgrade;
    // A token in the query is dropped by servers that add a slash to a folder's name.
    if (isTrusted && next.search === "") next.search = url.search;
    url = next;
  }
  throw failure("IO_FAILED", "the server redirects in a loop");
}

async function attempt<T>(
  request: HttpRequest,
  receive: (reply: HttpResponse) => Promise<T>,
  options: RetryOptions,
): Promise<T> {
  const { timeoutSeconds = 30, signal } = options;
  const stop = new AbortController();
  const relay = (): void => stop.abort(signal?.reason);
  const stall = `the server sent nothing for ${timeoutSeconds} s; try later, or raise timeoutSeconds in the storage options`;
  async function watched<Value>(step: Promise<Value>, what: string, extraMs = 0): Promise<Value> {
    const timer = setTimeout(() => stop.abort(new TransientError("stall", stall)), 1000 * timeoutSeconds + extraMs);
    try {
      return await step;
    } catch (error) {
      stop.signal.throwIfAborted();
      throw error instanceof LsdbError ? error : networkError(error, what);
    } finally {
      clearTimeout(timer);
    }
  }
  signal?.throwIfAborted();
  onAbort(signal, relay);
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  try {
    const uploadMs = (request.body?.length ?? 0) / SLOWEST_UPLOAD_BYTES_PER_MS;
    const [response, url] = await watched(follow(request, stop.signal), "the server cannot be reached", uploadMs);
    const { status, headers } = response;
    reader = response.body?.getReader();
    if (RETRYABLE_STATUSES.includes(status))
      throw new TransientError(
        "server",
        `the server is busy or failing (HTTP ${status}); try later`,
        retryAfterMs(headers),
      );
    async function* chunks(): AsyncGenerator<Uint8Array, void> {
      while (reader) {
        const { value } = await watched(reader.read(), "the connection broke");
        if (!value) return;
        yield value;
      }
    }
    return await receive({ status, headers, url, chunks });
  } finally {
    offAbort(signal, relay);
    await reader?.cancel().catch(() => {});
  }
}

/** A page is not told why a request failed. If one that it may not read gets through, the cause is CORS. */
async function isBlocked({ url }: HttpRequest): Promise<boolean> {
  if (!isBrowser || url.origin === globalThis.location?.origin) return false;
  const probe = { method: "HEAD", mode: "no-cors", cache: "no-store", signal: AbortSignal.timeout(5000) } as const;
  return fetch(url, probe).then(Boolean, () => false);
}

export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resume) => {
    const wake = (): void => {
      clearTimeout(timer);
      offAbort(signal, wake);
      resume();
    };
    const timer = setTimeout(wake, milliseconds);
    onAbort(signal, wake);
  });
}

const semaphoresByHost = new Map<string, Semaphore>();

/**
 * Sends a request, and retries it with backoff after a transient error.
 * `prepare` signs each attempt afresh. `receive` reads the body too, so a connection that breaks part-way is
 * tried again, as is anything else for which it throws a {@link TransientError}. Errors name `file`, never the URL.
 */
export async function sendWithRetries<T>(
  file: string,
  prepare: () => HttpRequest | Promise<HttpRequest>,
  receive: (reply: HttpResponse) => Promise<T>,
  options: RetryOptions,
): Promise<T> {
  const { retries = 4, signal } = options;
  for (let tries = 1, stalls = 0; ; tries++) {
    const request = await prepare();
    const semaphore = semaphoresByHost.get(request.url.origin) ?? new Semaphore(REQUESTS_PER_HOST);
    semaphoresByHost.set(request.url.origin, semaphore);
    const release = await semaphore.acquire(signal);
    let fault: TransientError;
    try {
      return await attempt(request, receive, options);
    } catch (error) {
      if (error instanceof LsdbError && error.file === undefined) throw failure(error.code, error.reason, { file });
      if (!(error instanceof TransientError)) throw error;
      fault = error;
    } finally {
      release();
    }
    if (fault.message.includes("reached") && tries > Math.min(retries, 1) && (await isBlocked(request))) {
      const advice = "it must send Access-Control-Allow-Origin and allow the Range header; or use the command line";
      throw failure("NOT_ALLOWED", `the server does not let this page read it (CORS): ${advice}`, { file });
    }
    const delayMs = fault.delayMs ?? FIRST_BACKOFF_MS * 2 ** Math.min(tries - 1, 7) * (0.75 + Math.random() / 2);
    if (delayMs > LONGEST_BACKOFF_MS)
      throw failure("IO_FAILED", `the server asks for a wait of ${Math.ceil(delayMs / 1000)} s; try then`, { file });
    if (fault.kind === "stall") stalls++;
    if (tries > retries || stalls > 1) throw failure("IO_FAILED", fault.message, { file });
    await sleep(delayMs, signal);
  }
}
