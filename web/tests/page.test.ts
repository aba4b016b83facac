/** Drives the built page in headless Chromium. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { examples } from "../tools/site.ts";
import { answers, ask, explanation, launch, loadModule, outcome, start, type } from "./support.ts";

const CHECKED = /The kernel checked this evidence/;
const visit = await launch();

test("every example gives the answers in its comments, and the kernel checks their proofs", () =>
  visit(async (page) => {
    assert.deepEqual(await answers(page), ["U = carol"]);
    for (const { name, source } of examples()) {
      await page.locator("#menu").selectOption(name);
      const cases = source.split("\n% ?- ").slice(1);
      assert.equal(await page.locator("#queries button").count(), cases.length);
      for (const [index, text] of cases.entries()) {
        const shown = (/(?:\n% {4}.*)*/.exec(text.slice(text.indexOf("\n")))?.[0] ?? "")
          .split("\n%    ")
          .slice(1);
        const expected = shown.filter((line) => line !== "no").sort();
        await page.locator("#queries button").nth(index).click();
        assert.match(
          await outcome(page),
          expected.length > 0 ? /^Yes|There are no others/ : /^No/,
          `${name}: ${text}`,
        );
        assert.deepEqual(await answers(page), expected, name);
        if (expected.length > 1) await page.locator("#answers button").last().click();
        const evidence = expected.length > 0 ? CHECKED : /The kernel checked this evidence|exhausted search/;
        assert.match(await explanation(page), evidence, `${name}: ${text}`);
      }
    }
  }));

test("errors and warnings are underlined as one types", () =>
  visit(async (page) => {
    await type(page, "p(a).\nq('😀') :- p(a) stray.");
    assert.equal(await page.locator(".cm-lintRange-error").innerText(), "stray");
    assert.match(await page.locator("#problems").innerText(), /^error: .*office\.mml:2:16/s);
    assert.match(await ask(page, "p(X)"), /^Error/);
    await type(page, "p(a).\nq(b) :- p(Lonely).");
    assert.equal(await page.locator(".cm-lintRange-warning").first().innerText(), "Lonely");
    assert.match(await ask(page, "p(X"), /^Error/);
    assert.match(await page.locator("#query-messages").innerText(), /expected/);
  }));

test("a search shows its progress, and keeps its answers when it is stopped", () =>
  visit(async (page) => {
    // The second answer is true, so no engine can rule it out, but it is years away.
    await type(page, "p(a).\np(b) :- spin(0).\nspin(N) :- M is N + 1, spin(M).\nspin(100000000000000000).");
    await start(page, "p(X)");
    await page.locator("#progress", { hasText: "1 answer," }).waitFor();
    await page.getByRole("button", { name: "Stop" }).click();
    assert.equal(await outcome(page), "1 answer. You stopped the search. There may be more.");
    assert.deepEqual(await answers(page), ["X = a"]);
    await page.getByRole("button", { name: "Proof" }).click();
    assert.match(await explanation(page), CHECKED);
    assert.match(await ask(page, "p(a)"), /^Yes/);
  }));

test("endless answers pause at a limit", () =>
  visit(async (page) => {
    await type(page, "from(N, N).\nfrom(N, X) :- M is N + 1, from(M, X).");
    assert.match(await ask(page, "from(0, X)"), /^1,000 answers\..*There may be more/);
    await page.getByRole("button", { name: "Find more" }).click();
    assert.match(await outcome(page), /^10,000 answers.*There may be more\.$/);
  }));

test("the arrow keys choose an answer, and an edit marks the answers as old", () =>
  visit(async (page) => {
    await type(page, "n(1). n(2). n(3).");
    await ask(page, "n(X)");
    await page.locator("#answers button").first().focus();
    for (const key of ["End", "ArrowUp", "Enter"]) await page.keyboard.press(key);
    const chosen = await page.locator("#answers [aria-current] td").first().innerText();
    assert.equal(chosen, await page.locator("#answers tbody tr").nth(1).locator("td").first().innerText());
    assert.ok((await explanation(page)).includes(`n(${chosen})`));
    assert.ok(await page.locator("#outdated").isHidden());
    await type(page, "n(4).");
    assert.ok(await page.locator("#outdated").isVisible());
  }));

test("a checked model is drawn, with what its announcements remove", () =>
  visit(async (page) => {
    await type(page, "edge(ann, on, off). edge(ann, on, on). holds(on, lit).");
    assert.match(await ask(page, "on |= box[!lit] box[ann] lit"), /^Yes/);
    assert.match(await explanation(page), CHECKED);
    assert.equal(await page.locator(".vertex.first").textContent(), "onlit");
    assert.equal(await page.locator(".vertex.removed").textContent(), "offgone at 1");
  }));

test("each formula in the guide is valid", () =>
  visit(async (page) => {
    const source = (await page.locator("#guide-panel dt code").allTextContents()).join("\n");
    await type(page, source);
    assert.match(await ask(page, "reads(ann, plan), box[bo] wet"), /^Yes/);
  }));

test("a step of a proof and a reason for a no select their lines", () =>
  visit(async (page) => {
    const selectedLine = () => page.locator(".cm-activeLineGutter").innerText();
    await type(page, "box[ann] owns(bo, _).\n\nbox[ann] (reads(U, D) :- owns(U, D)).\n");
    await ask(page, "box[ann] reads(U, D)");
    assert.match(await explanation(page), /Proof for D = _1/);
    await page.locator(".steps button", { hasText: "since owns" }).click();
    assert.equal(await selectedLine(), "3");

    await type(page, "box[ann] (reads(U) :- owns(U)).\nbox[ann] owns(bo).\n");
    assert.match(await ask(page, "box[ann] reads(cy)"), /^No/);
    assert.match(await explanation(page), /Nearest misses.*owns\(cy\).*Countermodel.*The kernel checked/s);
    await page.locator(".steps button", { hasText: "owns(cy)" }).first().click();
    assert.equal(await selectedLine(), "1");
    assert.match((await page.locator("#explanation svg").textContent()) ?? "", /w0.*owns\(bo\).*ann/);
  }));

test("the bytecode and the automata follow the program, by keyboard alone", () =>
  visit(async (page) => {
    await type(page, ":- axiom B('b; c -> 7', a).\nbox[a] likes(tea).");
    const tabTo = async (id: string) => {
      for (let presses = 0; (await page.locator(`#${id}:focus`).count()) === 0; presses++) {
        assert.ok(presses < 20, `Tab never reaches ${id}`);
        await page.keyboard.press("Tab");
      }
    };
    await tabTo("answers-tab");
    await page.keyboard.press("ArrowRight");
    await page.locator("#bytecode", { hasText: "procedure likes/" }).waitFor();
    await page.keyboard.press("ArrowRight");
    const labels = page.locator("figure", { hasText: "box[a]" }).locator(".label");
    await labels.first().waitFor();
    assert.match((await labels.allTextContents()).join(" "), /~'b; c -> 7'/);
    await page.keyboard.press("ControlOrMeta+Enter");
    assert.match(await outcome(page), /^No/);
  }));

test("a link holds the program and the query, and work survives a reload", () =>
  visit(async (page) => {
    await type(page, "mag('Käse 😀').");
    await ask(page, "mag(Was)");
    await page.getByRole("button", { name: "Share" }).click();
    await page.waitForURL(/#./);
    const link = page.url();
    await visit(async (other) => assert.deepEqual(await answers(other), ["Was = 'Käse 😀'"]), { link });
    await visit(async (other) => assert.match(await other.locator("#notice").innerText(), /damaged/), {
      link: link.slice(0, -9),
    });

    await type(page, "mag(tee).");
    await page.waitForURL((url) => !url.hash);
    await page.reload();
    await outcome(page);
    assert.deepEqual(await answers(page), ["Was = tee"]);
    await page.locator("#menu").selectOption("office.mml");
    await type(page, "mag(wasser).");
    // The second draft leaves the first one be.
    await page
      .locator("#menu")
      .selectOption(await page.locator("#menu option", { hasText: "office, " }).last().elementHandle());
    await outcome(page);
    assert.deepEqual(await answers(page), ["Was = tee"]);
  }));

test("a dropped table becomes facts, in the page and in the downloaded object", () =>
  visit(async (page) => {
    const [name, table] = ["Team list.csv", "Our team\nUser;Home town\nO'Neil;Cork\n"];
    await type(page, "% Nothing yet.");
    const dataTransfer = await page.evaluateHandle(
      ([name = "", table = ""]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([table], name));
        return transfer;
      },
      [name, table],
    );
    await page.locator(".cm-content").dispatchEvent("drop", { dataTransfer });
    await page.locator("#answers", { hasText: "Cork" }).waitFor();
    await page.reload();
    await outcome(page);
    assert.deepEqual(await answers(page), ["User = 'O\\'Neil', HomeTown = 'Cork'"]);

    const [download] = await Promise.all([page.waitForEvent("download"), page.locator("#download").click()]);
    const source = ":- facts team_list(user, 'home town') from 'Team list.csv'.\n% Nothing yet.";
    const files = [{ name, bytes: Buffer.from(table) }];
    const [reply] = await (await loadModule())({ name: "office.mml", source, files, task: "compile" });
    assert.equal(download.suggestedFilename(), "office.mmo");
    assert.ok(reply?.kind === "object" && readFileSync(await download.path()).equals(reply.bytes));
  }));

test("a name made of HTML stays text everywhere", () =>
  visit(async (page) => {
    const name = "'</text><img src=x><i>'";
    await type(page, `:- axiom D(${name}).\nbox[${name}] p(${name}).`);
    const shows = async (selector: string) => {
      await page.locator(selector, { hasText: name }).first().waitFor();
      assert.equal(await page.locator("i, img[src=x]").count(), 0);
    };
    await ask(page, `box[${name}] p(X)`);
    await shows("#answers td");
    await shows(".steps");
    await ask(page, `p(${name})`);
    await shows("#explanation svg .label");
    await page.getByRole("tab", { name: "Automata" }).click();
    await shows("#automata svg .label");
    await page.getByRole("tab", { name: "Bytecode" }).click();
    await shows("#bytecode");
  }));

test("a narrow dark screen shows the page without sideways scrolling", () =>
  visit(
    async (page) => {
      await page.locator("#queries button").last().click();
      await explanation(page);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
      assert.equal(
        await page.evaluate(() => getComputedStyle(document.body).backgroundColor),
        "rgb(22, 24, 29)",
      );
    },
    { viewport: { width: 360, height: 720 }, colorScheme: "dark" },
  ));
