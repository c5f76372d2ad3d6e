// JupyterLite takes every uploaded text file for UTF-8, and so ruins those that Windows saves in other encodings.
// This decodes them first, by the rules of fishlib/text/decoding.py.

function decoded(bytes) {
  const zeros = (parity) => bytes.filter((byte, place) => byte === 0 && place % 2 === parity).length;
  let encoding = "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) encoding = "utf-16le";
  else if (bytes[0] === 0xfe && bytes[1] === 0xff) encoding = "utf-16be";
  else if (zeros(0) + zeros(1) > bytes.length / 5) encoding = zeros(0) > zeros(1) ? "utf-16be" : "utf-16le";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export function decodeUploads(contents) {
  const save = contents.save.bind(contents);
  contents.save = (path, file) => {
    if (file?.format !== "base64" || file.chunk || !/\.(txt|csv|toml)$/i.test(file.name ?? "")) return save(path, file);
    const bytes = Uint8Array.from(atob(file.content), (letter) => letter.charCodeAt(0));
    return save(path, { ...file, format: "text", content: decoded(bytes) });
  };
}
