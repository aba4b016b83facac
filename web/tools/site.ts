/** How the page is bundled into `dist/`, and served from there. */

import { copyFileSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import * as esbuild from "esbuild";

import { quoted } from "../page/tables.ts";
import { serialise, shownQueries, type Work } from "../page/work.ts";

export const WEB = join(import.meta.dirname, "..");
export const ROOT = join(WEB, "..");
export const DIST = join(WEB, "dist");
/** The menu starts with these, and the page opens on the first. */
const FIRST_EXAMPLES = ["office.mml", "access.mml", "birthday.mml", "wise_men.mml"];

/** Each program in `examples/`, with the files that it names and its first query. */
export function examples(): Work[] {
  const read = (name: string) => readFileSync(join(ROOT, "examples", name));
  const names = readdirSync(join(ROOT, "examples"), { recursive: true, encoding: "utf8" }).sort();
  const programs = new Set([...FIRST_EXAMPLES, ...names.filter((name) => /^[^/]*\.mml$/.test(name))]);
  return Array.from(programs, (name) => {
    const source = read(name).toString();
    const files = names
      .filter((other) => source.includes(quoted(other)))
      .map((name) => ({ name, bytes: read(name) }));
    return { name, source, query: shownQueries(source)[0] ?? "", files };
  });
}

export async function bundle(): Promise<void> {
  mkdirSync(DIST, { recursive: true });
  copyFileSync(join(WEB, "page/index.html"), join(DIST, "index.html"));
  copyFileSync(
    join(ROOT, "target/wasm32-unknown-unknown/playground/mmlp_playground.wasm"),
    join(DIST, "mmlp.wasm"),
  );
  await esbuild.build({
    entryPoints: ["main.ts", "worker.ts", "style.css"].map((name) => join(WEB, "page", name)),
    outdir: DIST,
    bundle: true,
    minify: true,
    define: { EXAMPLES: JSON.stringify(examples().map(serialise)) },
  });
}

/** Serves `dist/` to this computer alone. Port 0 is any free one. */
export async function serve(port: number): Promise<{ url: string; close: () => Promise<void> }> {
  const context = await esbuild.context({});
  const server = await context.serve({ servedir: DIST, host: "127.0.0.1", port });
  return { url: `http://127.0.0.1:${server.port}/`, close: () => context.dispose() };
}
