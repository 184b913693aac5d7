// Reads a remote file in ranges, and makes sure that they all come from one version of it.

import type { ByteSource } from "@lsdb-ts/wasm";
import { failure } from "@lsdb-ts/wasm";
import { saveDownload } from "#platform";
import { keepDownload, keepSegment, keptDownload, keptSegments, type Segment, type SharedDownload } from "./caches.js";
import { bytesOf, type HttpResponse, TransientError } from "./request.js";
import type { Service } from "./service.js";

/** Fetching a gap this small costs less than another request. */
const MERGED_GAP = 16 * 2 ** 10;
const REQUEST_BYTES = 8 * 2 ** 20;
const STREAMED_BYTES = 4 * 2 ** 20;
const STREAMED_AHEAD = 3;

type Span = readonly [start: number, end: number];

export interface Stat {
  /** The size in bytes, which is unset if the server will not say. */
  readonly size?: number;
  readonly tag?: string;
  readonly modified?: string;
  readonly isFolder: boolean;
}

/** Returns what a reply says of the whole file. */
export function statOf({ status, headers }: HttpResponse, isWhole: boolean): Omit<Stat, "isFolder"> {
  const total = /\/(\d+)$/.exec(headers.get("content-range") ?? "")?.[1];
  const length = status === 416 ? 0 : isWhole || status === 200 ? headers.get("content-length") : null;
  // `fetch` undoes an encoding, so ranges and sizes of the encoded bytes are of no use.
  const size = /^(identity)?$/i.test(headers.get("content-encoding") ?? "") ? (total ?? length) : null;
  return {
    size: size === null ? undefined : Number(size),
    tag: headers.get("etag")?.replace(/^W\/|"/g, ""),
    modified: headers.get("last-modified") ?? undefined,
  };
}

/** Returns the parts of a span that the segments lack. */
function gapsIn([start, end]: Span, segments: readonly Segment[]): Span[] {
  const gaps: Span[] = [];
  let reached = start;
  for (const segment of segments) {
    if (segment.start > reached) gaps.push([reached, segment.start]);
    reached = Math.max(reached, segment.start + segment.bytes.length);
  }
  return reached < end ? [...gaps, [reached, end]] : gaps;
}

function requestsFor(gaps: readonly Span[]): Span[] {
  const merged: [number, number][] = [];
  for (const [start, end] of gaps.toSorted((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && start - last[1] <= MERGED_GAP) last[1] = Math.max(last[1], end);
    else merged.push([start, end]);
  }
  return merged.flatMap(([start, end]) => {
    const count = Math.ceil((end - start) / REQUEST_BYTES);
    const bound = (part: number): number => start + Math.round(((end - start) * part) / count);
    return Array.from({ length: count }, (_, part): Span => [bound(part), bound(part + 1)]);
  });
}

function assemble([start, end]: Span, segments: readonly Segment[]): Uint8Array {
  const partOf = (own: Segment): Uint8Array =>
    own.bytes.subarray(Math.max(start - own.start, 0), Math.max(end - own.start, 0));
  const whole = segments.map(partOf).find((part) => part.length === end - start);
  if (whole) return whole;
  const bytes = new Uint8Array(end - start);
  for (const own of segments) if (own.start < end) bytes.set(partOf(own), Math.max(own.start - start, 0));
  return bytes;
}

class RemoteSource implements ByteSource {
  readonly name: string;
  readonly version: string | undefined;
  size: number;
  readonly #service: Service;
  readonly #key: string;
  readonly #stat: Stat;
  readonly #cacheKey: string;
  #download: SharedDownload | undefined;
  #isClosed = false;
  /** Reads that were asked for together, and what is being fetched for them. */
  #round: { readonly gaps: Span[]; readonly fetched: Promise<Segment[]> } | undefined;

  constructor(service: Service, key: string, id: string, stat: Stat) {
    const mark = stat.tag ?? stat.modified;
    this.name = service.describe(key);
    this.size = stat.size ?? 0;
    this.version = mark && `${stat.size} ${mark}`;
    this.#service = service;
    this.#key = key;
    this.#stat = stat;
    this.#cacheKey = `${id} ${this.version ?? `${stat.size} ${service.access.sessionId}`}`;
    this.#download = keptDownload(this.#cacheKey)?.hold();
  }

  /** Downloads the whole file, which is the only way to learn its size from a server that gives none. */
  async downloadWhole(): Promise<void> {
    if (!this.#download) await this.#service.call({ method: "GET", key: this.#key }, (reply) => this.#save(reply));
    this.size = (this.#download as SharedDownload).download.size;
  }

  async #save(reply: HttpResponse): Promise<void> {
    if (this.#download) return;
    const download = await saveDownload(reply.chunks());
    const isWhole = download.size === (this.#stat.size ?? download.size);
    if (isWhole && !this.#download && !this.#isClosed) this.#download = keepDownload(this.#cacheKey, download).hold();
    else download.free();
    if (!isWhole) throw new TransientError("network", `the server sent ${download.size} of its ${this.size} bytes`);
  }

  #checkUnchanged(reply: HttpResponse): void {
    const now = statOf(reply, false);
    const before = this.#stat;
    const marks = ["size", now.tag && before.tag ? "tag" : "modified"] as const;
    if (reply.status === 416 || marks.some((mark) => (now[mark] ?? before[mark]) !== (before[mark] ?? now[mark])))
      throw failure("IO_FAILED", "the file changed while it was being read; open it again");
  }

  async #fetch([start, end]: Span): Promise<Uint8Array> {
    const receive = async (reply: HttpResponse): Promise<Uint8Array | undefined> => {
      this.#checkUnchanged(reply);
      if (reply.status !== 206 && end - start < this.size) return void (await this.#save(reply));
      const first = /^bytes (\d+)-/.exec(reply.headers.get("content-range") ?? "")?.[1];
      if (Number(first ?? start) !== start)
        throw failure("IO_FAILED", "the server sent another range than was asked for");
      const bytes = await bytesOf(reply, end - start);
      if (bytes.length < end - start) throw new TransientError("network", "the server sent only a part of the range");
      return bytes;
    };
    const call = { method: "GET", key: this.#key, headers: { Range: `bytes=${start}-${end - 1}` } };
    const bytes = this.#download ? undefined : await this.#service.call(call, receive, [416]);
    return bytes ?? (this.#download as SharedDownload).download.read(start, end);
  }

  async #fetchRound(gaps: readonly Span[]): Promise<Segment[]> {
    // This lets the reads that are asked for in the same turn join the round.
    await undefined;
    this.#round = undefined;
    const segmentOf = async (span: Span): Promise<Segment> => {
      const segment = { file: this.#cacheKey, start: span[0], bytes: await this.#fetch(span) };
      if (!this.#download) keepSegment(segment);
      return segment;
    };
    return Promise.all(requestsFor(gaps).map(segmentOf));
  }

  async read(start: number, end: number): Promise<Uint8Array> {
    if (this.#download) return this.#download.download.read(start, end);
    const kept = keptSegments(this.#cacheKey, start, end);
    const missing = gapsIn([start, end], kept);
    if (missing.length === 0) return assemble([start, end], kept);
    const gaps = this.#round?.gaps ?? [];
    gaps.push(...missing);
    this.#round ??= { gaps, fetched: this.#fetchRound(gaps) };
    return assemble([start, end], [...kept, ...(await this.#round.fetched)]);
  }

  /** Reads ahead only once the reader has shown that it wants more than the start. */
  async *chunks(chunkBytes: number): AsyncGenerator<Uint8Array, void> {
    let next = Math.min(chunkBytes, this.size);
    if (next > 0) yield await this.read(0, next);
    const ahead: Promise<Uint8Array>[] = [];
    while (next < this.size || ahead.length > 0) {
      for (; next < this.size && ahead.length < STREAMED_AHEAD; next += STREAMED_BYTES) {
        const fetched = this.#fetch([next, Math.min(next + STREAMED_BYTES, this.size)]);
        // The reader may stop before it comes to this one.
        fetched.catch(() => {});
        ahead.push(fetched);
      }
      const bytes = (await ahead.shift()) as Uint8Array;
      for (let start = 0; start < bytes.length; start += chunkBytes) yield bytes.subarray(start, start + chunkBytes);
    }
  }

  close(): void {
    this.#isClosed = true;
    this.#download?.release();
    this.#download = undefined;
  }
}

export async function openRemoteSource(service: Service, key: string, id: string, stat: Stat): Promise<ByteSource> {
  const source = new RemoteSource(service, key, id, stat);
  if (stat.size === undefined) await source.downloadWhole();
  return source;
}
