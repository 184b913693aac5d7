// Encodes the picture inside a sky plot as PNG, since no canvas is common to Node, Deno and workers.
import { itemAt } from "@lsdb-ts/wasm";

const CRC_TABLE = new Uint32Array(256).map((_, byte) => {
  let bits = byte;
  for (let round = 0; round < 8; round++) bits = bits & 1 ? 0xedb88320 ^ (bits >>> 1) : bits >>> 1;
  return bits;
});

function words(...values: number[]): number[] {
  return values.flatMap((value) => [value >>> 24, (value >>> 16) & 255, (value >>> 8) & 255, value & 255]);
}

function chunk(kind: string, data: ArrayLike<number>): Uint8Array {
  const bytes = new Uint8Array(data.length + 12);
  bytes.set([...words(data.length), ...new TextEncoder().encode(kind)]);
  bytes.set(data, 8);
  const sum = bytes.subarray(4, -4).reduce((crc, byte) => itemAt(CRC_TABLE, (crc ^ byte) & 255) ^ (crc >>> 8), -1);
  bytes.set(words(~sum), data.length + 8);
  return bytes;
}

/** Encodes a picture as a PNG data URL. `colours` has 0xRRGGBBAA for each pixel, row by row. */
export async function pngAddress(width: number, colours: Uint32Array): Promise<string> {
  const height = colours.length / width;
  // Each row starts with a byte that says it is unfiltered.
  const rows = new DataView(new ArrayBuffer(4 * colours.length + height));
  colours.forEach((colour, at) => void rows.setUint32(4 * at + Math.floor(at / width) + 1, colour));
  const packed = await new Response(
    new Blob([rows]).stream().pipeThrough(new CompressionStream("deflate")),
  ).arrayBuffer();
  const chunks = [
    chunk("IHDR", [...words(width, height), 8, 6, 0, 0, 0]),
    chunk("IDAT", new Uint8Array(packed)),
    chunk("IEND", []),
  ];
  const text = chunks.map((bytes) => Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")).join("");
  return `data:image/png;base64,${btoa(`\x89PNG\r\n\x1a\n${text}`)}`;
}
