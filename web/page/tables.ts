/** A first `:- facts` directive for a table that was dropped in. The compiler does the real reading. */

import type { Attachment } from "./protocol.ts";

export function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, "\\$&")}'`;
}

function name(text: string): string {
  return /^[a-z]\w*$/.test(text) ? text : quoted(text);
}

export function decoded(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** The header is taken to be the first row that is as wide as most, which passes over a title. */
function columns(text: string): string[] {
  if (/^\s*[[{]/.test(text)) {
    const keys = (/\{[^}]*/.exec(text)?.[0] ?? "").matchAll(/"([^"]*)"\s*:/g);
    return Array.from(keys, (match) => match[1] ?? "");
  }
  const lines = text.split(/\r\n?|\n/, 20);
  const rows = (separator: string) =>
    lines
      .map((line) => line.match(new RegExp(`\\s*"(?:[^"]|"")*"|[^${separator}]+`, "g")) ?? [])
      .map((cells) =>
        cells.map((cell) => cell.trim().replace(/^"|"$/g, "").replaceAll('""', '"')).filter(Boolean),
      )
      .filter((cells) => cells.length > 0);
  const headers = [",", ";", "\t", "|"].map((separator) => {
    const all = rows(separator);
    const usual = all.map((cells) => cells.length).sort((a, b) => a - b)[all.length >> 1] ?? 0;
    return all.find((cells) => cells.length >= usual) ?? [];
  });
  return headers.reduce((widest, header) => (header.length > widest.length ? header : widest));
}

/** The directive, and a query for all its rows. */
export function introduce(file: Attachment): { directive: string; query: string } {
  const stem = file.name.replace(/\.[^.]*$/, "");
  const predicate = name(stem.toLowerCase().replace(/[\s-]+/g, "_"));
  const headers = columns(decoded(file.bytes)).map((header) => header.toLowerCase());
  if (headers.some((cell) => /^-?\d+$/.test(cell))) {
    // A number is hardly a column's name, so the table has no header.
    return {
      directive: `:- facts ${predicate}/${headers.length} from ${quoted(file.name)}.`,
      query: `${predicate}(${headers.map((_, index) => `Column${index + 1}`).join(", ")})`,
    };
  }
  const variables = headers.map((header, index) =>
    /^[a-z][\w ]*$/.test(header)
      ? header.replace(/(?:^| +)(\w)/g, (_, first: string) => first.toUpperCase())
      : `Column${index + 1}`,
  );
  return {
    directive: `:- facts ${predicate}(${headers.map(name).join(", ")}) from ${quoted(file.name)}.`,
    query: `${predicate}(${variables.join(", ")})`,
  };
}
