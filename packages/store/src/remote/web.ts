// A plain web server. Its folders are its index pages.

import { failure, LsdbError } from "@lsdb-ts/wasm";
import { percentDecoded } from "../addresses.js";
import { links } from "./markup.js";
import { remoteDriver } from "./remote-driver.js";
import { type HttpRequest, type HttpResponse, textOf } from "./request.js";
import { type Access, type Call, encodeKey, Service, type ServiceSpec } from "./service.js";

export interface WebSpec extends ServiceSpec<"web"> {}

declare module "../store.js" {
  interface StoreSpecs {
    web: WebSpec;
  }
}

/** A link to a folder above can make a listing endless. */
const DEEPEST_LISTING = 16;
const PAGE_NAME = /\.(html?|php)$/i;

function webSpec(address: string | URL, access: Access): WebSpec {
  if (!URL.canParse(String(address))) throw failure("INVALID_ARGUMENT", "the web address is not a valid URL");
  const url = new URL(address);
  const login = new TextEncoder().encode(`${percentDecoded(url.username)}:${percentDecoded(url.password)}`);
  const basic = url.username || url.password ? { Authorization: `Basic ${btoa(String.fromCharCode(...login))}` } : {};
  const { headers, retries, timeoutSeconds, sessionId } = access;
  return {
    kind: "web",
    root: url.origin,
    key: url.pathname.replace(/\/index\.html?$/i, "").replace(/^\/|\/+$/g, ""),
    access: {
      headers: { ...(basic as Access["headers"]), ...headers },
      query: url.search,
      retries,
      timeoutSeconds,
      sessionId,
    },
  };
}

function isPage({ headers }: HttpResponse): boolean {
  return /html/i.test(headers.get("content-type") ?? "");
}

/** Returns the page's links to what is directly in its own folder. A folder's name ends with a slash. */
function entriesOf(html: string, page: URL): string[] {
  const folder = percentDecoded(new URL(".", page).pathname);
  const entries = links(html).flatMap((link) => {
    const target = URL.canParse(link, page.href) ? new URL(link, page) : undefined;
    const path = target?.origin === page.origin ? percentDecoded(target.pathname) : "";
    return path.startsWith(folder) && target?.pathname !== page.pathname ? [path.slice(folder.length)] : [];
  });
  return [...new Set(entries)].filter((name) => /^[^/\\]+\/?$/.test(name) && !/^\.\.?\/?$/.test(name));
}

class WebService extends Service {
  readonly writing = undefined;

  override keyOf(path: string): string {
    return encodeKey(path).replaceAll("%3D", "=");
  }

  protected sign({ method, key = "", headers }: Call): HttpRequest {
    const url = new URL(`${this.root}/${key}${this.access.query ?? ""}`);
    return { url, method, headers, credentials: this.access.headers };
  }

  protected refusal({ status }: HttpResponse): LsdbError {
    if (status === 404 || status === 410)
      return failure("NOT_FOUND", `the server has no such file or folder (HTTP ${status}); check the address`);
    if (status !== 401 && status !== 403) return failure("IO_FAILED", `the server answered HTTP ${status}`);
    const hasCredentials = Object.keys(this.access.headers ?? {}).length > 0 || this.access.query;
    const advice = hasCredentials
      ? "check the credentials, which are not passed on if it redirects to another host"
      : "if it needs a login, give it in the address or as headers in the storage options";
    return failure("NOT_ALLOWED", `the server refuses access (HTTP ${status}); ${advice}`);
  }

  /** A page where a name like `data.csv` was asked for is taken as a file, so that its reader says what it is. */
  isFolderReply(reply: HttpResponse, key: string): boolean {
    const isNamedLikeFile = /\.\w+$/.test(key) && !PAGE_NAME.test(key);
    return isPage(reply) && (!isNamedLikeFile || reply.url.pathname.endsWith(`/${key}/`));
  }

  #pageKey(folder: string): string {
    return folder === "" ? "" : `${folder}/`;
  }

  hasFolder(key: string): Promise<boolean> {
    return this.call({ method: "GET", key: this.#pageKey(key) }, async (reply) => isPage(reply));
  }

  async *names(folder: string, depth: number, level = 0): AsyncGenerator<string, void> {
    const unlisted = (): LsdbError =>
      failure("IO_FAILED", "the server gives no index page for this folder, so its files cannot be listed", {
        file: this.describe(folder),
      });
    if (level > DEEPEST_LISTING)
      throw failure("IO_FAILED", "its index pages nest without end", { file: this.describe(folder) });
    const read = async (reply: HttpResponse): Promise<string[]> =>
      isPage(reply) ? entriesOf(await textOf(reply), reply.url) : Promise.reject(unlisted());
    const entries = await this.call({ method: "GET", key: this.#pageKey(folder) }, read).catch((error: unknown) =>
      Promise.reject(error instanceof LsdbError && error.code.startsWith("NOT_") ? unlisted() : error),
    );
    for (const entry of entries) {
      if (!entry.endsWith("/")) yield entry;
      else if (depth > 1)
        for await (const name of this.names(
          this.#pageKey(folder) + this.keyOf(entry.slice(0, -1)),
          depth - 1,
          level + 1,
        ))
          yield entry + name;
    }
  }
}

export const webDriver = remoteDriver<WebSpec>({
  kind: "web",
  schemes: ["http", "https"],
  addressForms: ["https://"],
  specOf: webSpec,
  Service: WebService,
});
