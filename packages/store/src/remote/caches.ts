// What a thread keeps of remote files. Every key holds the file's version, so nothing stale is ever found.

/** Forgets what was used longest ago once its entries weigh too much, but always keeps the newest. */
export class LruCache<Key, Value> {
  readonly #entries = new Map<Key, { readonly value: Value; readonly weight: number }>();
  capacity: number;
  readonly #onEvict: ((value: Value) => void) | undefined;
  #weight = 0;

  constructor(capacity: number, onEvict?: (value: Value) => void) {
    this.capacity = capacity;
    this.#onEvict = onEvict;
  }

  get(key: Key): Value | undefined {
    const entry = this.#entries.get(key);
    if (entry && this.#entries.delete(key)) this.#entries.set(key, entry);
    return entry?.value;
  }

  set(key: Key, value: Value, weight = 1): void {
    this.delete(key);
    this.#entries.set(key, { value, weight });
    this.#weight += weight;
    for (const oldest of this.#entries.keys()) {
      if (this.#weight <= this.capacity || oldest === key) break;
      this.delete(oldest);
    }
  }

  delete(key: Key): void {
    const entry = this.#entries.get(key);
    if (!entry) return;
    this.#entries.delete(key);
    this.#weight -= entry.weight;
    this.#onEvict?.(entry.value);
  }
}

export interface Segment {
  readonly file: string;
  readonly start: number;
  readonly bytes: Uint8Array;
}

const FOOTER_BYTES = 2 ** 18;
const segmentsByFile = new Map<string, Set<Segment>>();

function forget(segment: Segment): void {
  const siblings = segmentsByFile.get(segment.file);
  if (siblings?.delete(segment) && siblings.size === 0) segmentsByFile.delete(segment.file);
}

// Footers and page indexes have a share of their own, so that a stream of data cannot push them out.
const footers = new LruCache<Segment, Segment>(16 * 2 ** 20, forget);
const data = new LruCache<Segment, Segment>(96 * 2 ** 20, forget);

/** Sets how many bytes of remote data this thread caches. The cache shrinks when it is next added to. */
export function limitRemoteCache(bytes: number): void {
  data.capacity = bytes;
}

function shareOf({ bytes }: Segment): typeof data {
  return bytes.length <= FOOTER_BYTES ? footers : data;
}

export function keepSegment(segment: Segment): void {
  segmentsByFile.set(segment.file, (segmentsByFile.get(segment.file) ?? new Set()).add(segment));
  shareOf(segment).set(segment, segment, segment.bytes.length + 256);
}

export function keptSegments(file: string, start: number, end: number): Segment[] {
  const found = [...(segmentsByFile.get(file) ?? [])].filter(
    (own) => own.start < end && own.start + own.bytes.length > start,
  );
  for (const segment of found) shareOf(segment).get(segment);
  return found.sort((a, b) => a.start - b.start);
}

/** A whole file, from a server that would not send a part. */
export interface Download {
  readonly size: number;
  read(start: number, end: number): Promise<Uint8Array>;
  free(): void;
}

const DOWNLOAD_BYTES = 8 * 2 ** 30;
const MAX_DOWNLOADS = 256;

/** Frees a download once the cache and every reader have let go of it. */
export class SharedDownload {
  readonly download: Download;
  #holders = 0;

  constructor(download: Download) {
    this.download = download;
  }

  hold(): this {
    this.#holders++;
    return this;
  }

  release(): void {
    if (--this.#holders === 0) this.download.free();
  }
}

const downloads = new LruCache<string, SharedDownload>(DOWNLOAD_BYTES, (shared) => shared.release());

export function keepDownload(file: string, download: Download): SharedDownload {
  const shared = new SharedDownload(download).hold();
  downloads.set(file, shared, Math.max(download.size, DOWNLOAD_BYTES / MAX_DOWNLOADS));
  return shared;
}

export function keptDownload(file: string): SharedDownload | undefined {
  return downloads.get(file);
}
