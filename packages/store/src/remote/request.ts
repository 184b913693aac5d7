// One HTTP request, with its retries, time-out and redirects.

import { failure, isBrowser, joinBytes, LsdbError, offAbort, onAbort, Turns } from "@lsdb-ts/wasm";

const REQUESTS_PER_HOST = 8;
const MOST_REDIRECTS = 10;
const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 120_000;
/** An upload shows no progress, so it is given the time that this rate would take. */
const SLOWEST_UPLOAD_BYTES_PER_MS = 50;
const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];

export type HeaderValues = Readonly<Record<string, string>>;

export interface Outgoing {
  readonly url: URL;
  readonly method: string;
  readonly headers?: HeaderValues;
  /** Headers that go to the first host only. */
  readonly credentials?: HeaderValues;
  readonly body?: Uint8Array;
}

export interface Patience {
  readonly retries?: number;
  readonly timeoutSeconds?: number;
  readonly signal?: AbortSignal;
}

/** A fault that another attempt may not meet. */
export class PassingFault extends Error {
  readonly kind: "network" | "stall" | "server";
  readonly pauseMs: number | undefined;

  constructor(kind: PassingFault["kind"], reason: string, pauseMs?: number) {
    super(reason);
    this.kind = kind;
    this.pauseMs = pauseMs;
  }
}

export interface Reply {
  readonly status: number;
  readonly headers: Headers;
  /** The address that answered, after any redirects. */
  readonly url: URL;
  chunks(): AsyncGenerator<Uint8Array, void>;
}

export async function bytesOf(reply: Reply, most: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of reply.chunks()) {
    length += chunk.length;
    if (length > most) throw failure("IO_FAILED", `the server sent more than the ${most} bytes that were expected`);
    chunks.push(chunk);
  }
  return joinBytes(chunks);
}

export async function textOf(reply: Reply): Promise<string> {
  return new TextDecoder().decode(await bytesOf(reply, 2 ** 28));
}

/** Wraps a failure of `fetch`. Only its code is kept, since some runtimes put the whole URL in the message. */
function networkFault(error: unknown, what: string): PassingFault {
  const code = (error as { cause?: { code?: unknown } }).cause?.code;
  const detail = typeof code === "string" && /^\w+$/.test(code) ? ` (${code})` : "";
  return new PassingFault("network", `${what}${detail}; check the address and the network`);
}

function retryAfterMs(headers: Headers): number | undefined {
  const text = headers.get("retry-after") ?? "";
  const milliseconds = /^\d+$/.test(text) ? 1000 * Number(text) : Date.parse(text) - Date.now();
  return Number.isNaN(milliseconds) ? undefined : Math.max(milliseconds, 0);
}

async function follow(request: Outgoing, signal: AbortSignal): Promise<[Response, URL]> {
  const { method, headers, credentials = {} } = request;
  const body = request.body as Uint8Array<ArrayBuffer> | undefined;
  if (isBrowser) {
    // A page cannot see where a redirect leads, and the browser would pass on all headers but Authorization.
    const redirect = Object.keys(credentials).some((name) => !/^authorization$/i.test(name)) ? "error" : "follow";
    const all = { ...headers, ...credentials };
    const response = await fetch(request.url, { method, headers: all, body, signal, redirect, cache: "no-store" });
    return [response, new URL(response.url)];
  }
  let [url, isTrusted] = [request.url, true];
  for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
    const all = { ...headers, ...(isTrusted && credentials) };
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

async function attempt<T>(request: Outgoing, receive: (reply: Reply) => Promise<T>, patience: Patience): Promise<T> {
  const { timeoutSeconds = 30, signal } = patience;
  const stop = new AbortController();
  const relay = (): void => stop.abort(signal?.reason);
  const stall = `the server sent nothing for ${timeoutSeconds} s; try later, or raise timeoutSeconds in the storage options`;
  async function watched<Value>(step: Promise<Value>, what: string, extraMs = 0): Promise<Value> {
    const timer = setTimeout(() => stop.abort(new PassingFault("stall", stall)), 1000 * timeoutSeconds + extraMs);
    try {
      return await step;
    } catch (error) {
      stop.signal.throwIfAborted();
      throw error instanceof LsdbError ? error : networkFault(error, what);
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
    if (PASSING_STATUSES.includes(status))
      throw new PassingFault(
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
async function isBlocked({ url }: Outgoing): Promise<boolean> {
  if (!isBrowser || url.origin === globalThis.location?.origin) return false;
  const probe = { method: "HEAD", mode: "no-cors", cache: "no-store", signal: AbortSignal.timeout(5000) } as const;
  return fetch(url, probe).then(Boolean, () => false);
}

export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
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

const turnsByHost = new Map<string, Turns>();

/**
 * `prepare` signs each attempt afresh. `receive` reads the body too, so a connection that breaks part-way is
 * tried again, as is anything else for which it throws a {@link PassingFault}. Errors name `file`, never the URL.
 */
export async function exchange<T>(
  file: string,
  prepare: () => Outgoing | Promise<Outgoing>,
  receive: (reply: Reply) => Promise<T>,
  patience: Patience,
): Promise<T> {
  const { retries = 4, signal } = patience;
  for (let tries = 1, stalls = 0; ; tries++) {
    const request = await prepare();
    const turns = turnsByHost.get(request.url.origin) ?? new Turns(REQUESTS_PER_HOST);
    turnsByHost.set(request.url.origin, turns);
    const giveBack = await turns.take(signal);
    let fault: PassingFault;
    try {
      return await attempt(request, receive, patience);
    } catch (error) {
      if (error instanceof LsdbError && error.file === undefined) throw failure(error.code, error.reason, { file });
      if (!(error instanceof PassingFault)) throw error;
      fault = error;
    } finally {
      giveBack();
    }
    if (fault.message.includes("reached") && tries > Math.min(retries, 1) && (await isBlocked(request))) {
      const advice = "it must send Access-Control-Allow-Origin and allow the Range header; or use the command line";
      throw failure("NOT_ALLOWED", `the server does not let this page read it (CORS): ${advice}`, { file });
    }
    const pauseMs = fault.pauseMs ?? FIRST_PAUSE_MS * 2 ** Math.min(tries - 1, 7) * (0.75 + Math.random() / 2);
    if (pauseMs > LONGEST_PAUSE_MS)
      throw failure("IO_FAILED", `the server asks for a wait of ${Math.ceil(pauseMs / 1000)} s; try then`, { file });
    if (fault.kind === "stall") stalls++;
    if (tries > retries || stalls > 1) throw failure("IO_FAILED", fault.message, { file });
    await pause(pauseMs, signal);
  }
}
