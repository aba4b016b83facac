/** What a visitor has typed and added, and its one spelling for links, storage and the examples. */

import type { Program } from "./protocol.ts";

export interface Work extends Program {
  query: string;
}

function toBase64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}

export function serialise({ name, source, query, files }: Work): string {
  return JSON.stringify({
    name,
    source,
    query,
    files: files.map((file) => [file.name, toBase64(file.bytes)]),
  });
}

/** Throws unless the text is one that `serialise` could have made. */
export function parse(text: string): Work {
  const string = (value: unknown): string => {
    if (typeof value !== "string") throw new TypeError("expected a string");
    return value;
  };
  const { name, source, query, files } = JSON.parse(text) as Record<string, unknown>;
  return {
    name: string(name),
    source: string(source),
    query: string(query),
    files: (files as unknown[][]).map(([name, bytes]) => ({
      name: string(name),
      bytes: fromBase64(string(bytes)),
    })),
  };
}

export async function toFragment(work: Work): Promise<string> {
  const packed = new Blob([serialise(work)]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  return `#${toBase64(bytes).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

export async function fromFragment(fragment: string): Promise<Work> {
  const bytes = fromBase64(fragment.slice(1).replaceAll("-", "+").replaceAll("_", "/"));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return parse(await new Response(text).text());
}

/** The queries that a program shows in its comments, as `% ?- query.` */
export function shownQueries(source: string): string[] {
  return Array.from(source.matchAll(/^% \?- (.*?)\.?\s*$/gm), (match) => match[1] ?? "");
}
