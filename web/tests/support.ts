/** The built module without a browser, and the built page in one. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after } from "node:test";

import { type BrowserContextOptions, chromium, type Page } from "playwright-core";

import { perform } from "../page/machine.ts";
import type { Reply, Request } from "../page/protocol.ts";
import { DIST, serve } from "../tools/site.ts";

/** Long enough that only a search without end meets it, however busy the computer. */
const PATIENCE = 120_000;

export async function loadModule(): Promise<(request: Request) => Promise<Reply[]>> {
  const module = await WebAssembly.compile(readFileSync(join(DIST, "mmlp.wasm")));
  return async (request) => {
    const replies: Reply[] = [];
    await perform(module, request, (reply) => replies.push(reply));
    return replies;
  };
}

type Visit = (
  action: (page: Page) => Promise<void>,
  options?: BrowserContextOptions & { link?: string },
) => Promise<void>;

/** Each visit has a new profile, and fails on an error in the page or a request to another host. */
export async function launch(): Promise<Visit> {
  const server = await serve(0);
  const executablePath = process.env.CHROMIUM;
  assert.ok(executablePath, "CHROMIUM must name the browser, as it does under web/test");
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  after(() => Promise.all([browser.close(), server.close()]));
  return async (action, { link = server.url, ...options } = {}) => {
    const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
    const faults: string[] = [];
    context.setDefaultTimeout(PATIENCE);
    context.on("weberror", (error) => faults.push(String(error.error())));
    context.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    context.on(
      "request",
      (request) => request.url().includes(new URL(server.url).origin) || faults.push(request.url()),
    );
    try {
      const page = await context.newPage();
      await page.goto(link);
      await outcome(page);
      await action(page);
      assert.deepEqual(faults, []);
    } finally {
      await context.close();
    }
  };
}

/** Waits for the search to end. */
export function outcome(page: Page): Promise<string> {
  return page.locator("#outcome:is(.yes, .no, .unknown, .error)").innerText();
}

export async function type(page: Page, source: string): Promise<void> {
  await page.getByRole("textbox", { name: "Program" }).focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(source);
}

export async function start(page: Page, query: string): Promise<void> {
  await page.locator("#query").fill(query);
  await page.locator("#query").press("Enter");
}

export async function ask(page: Page, query: string): Promise<string> {
  await start(page, query);
  return outcome(page);
}

/** The rows of the table as `mmlp-vm` prints answers, sorted. */
export async function answers(page: Page): Promise<string[]> {
  const variables = (await page.locator("#answers th").allTextContents()).slice(0, -1);
  const cells = await page.locator("#answers td:not(.action)").allTextContents();
  const pairs = cells.map((value, index) => `${variables[index % variables.length] ?? ""} = ${value}`);
  const rows = [];
  while (pairs.length > 0) rows.push(pairs.splice(0, variables.length).join(", "));
  return rows.map((row) => (row === "Answer = yes" ? "yes" : row)).sort();
}

/** Waits for the explanation that is being built, and gives its text. */
export async function explanation(page: Page): Promise<string> {
  return page.locator("#explanation:not(:empty, :has(.waiting))").innerText();
}
