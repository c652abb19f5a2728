import { call } from "./modem.js";

// Resolves to the bytes of a ZIP archive of files, each a name and its bytes.
export async function zip(files) {
  const joined = new Uint8Array(await new Blob(files.map(file => file.bytes)).arrayBuffer());
  return call("pack", files.map(file => file.name), files.map(file => file.bytes.length), joined);
}
