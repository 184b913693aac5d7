// Serves a folder with a delay before every answer, and counts what it sends.
// Usage: slow-server.js FOLDER MILLISECONDS. It prints its address; /traffic gives the counts and clears them.
import { readdirSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import send from "send";

const [root, delay] = process.argv.slice(2);
const sockets = new Set<Socket>();
let requests = 0;
let counted = 0;

const server = createServer((request, response) => {
  if (request.url === "/traffic") {
    const bytes = [...sockets].reduce((total, socket) => total + socket.bytesWritten, 0);
    response.end(JSON.stringify({ requests, bytes: bytes - counted }));
    requests = 0;
    counted = bytes;
    return;
  }
  requests++;
  sockets.add(request.socket);
  const list = (_: unknown, folder: string): void => {
    const links = readdirSync(folder).map((name) => `<a href="${encodeURIComponent(name)}">${name}</a>`);
    response.setHeader("Content-Type", "text/html").end(links.join("\n"));
  };
  const answer = (): void => {
    const { pathname } = new URL(request.url ?? "/", "http://localhost");
    send(request, pathname, { root, index: false }).on("directory", list).pipe(response);
  };
  setTimeout(answer, Number(delay));
});
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}`));
