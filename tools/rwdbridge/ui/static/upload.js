// Hands a file that the user has chosen to `rwdbridge ui`.

import { busy, call } from "./bridge.js";

// In base64, this many bytes are within the server's limit for a request.
const PIECE = 45_000;
const MOST_KEY_BYTES = 8_000;

async function pieceOf(file, offset, size = PIECE) {
  const bytes = await file.slice(offset, offset + size).arrayBuffer().catch(() => {
    throw new Error(`${file.name} has changed or moved since you chose it. Choose it again.`);
  });
  return btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
}

// A key file is small, so it goes inside the request that needs it. The server refuses a longer file.
export const keyText = async (file) => ({ name: file.name, data: await pieceOf(file, 0, MOST_KEY_BYTES) });

// Resolves to the ID by which later calls name the file.
export function upload(file) {
  return busy(`Opening ${file.name}`, async () => {
    let id;
    let offset = 0;
    do {
      id = (await call("upload", { upload: id, offset, data: await pieceOf(file, offset) })).upload;
    } while ((offset += PIECE) < file.size);
    return id;
  });
}
