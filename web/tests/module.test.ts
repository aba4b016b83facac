/** The WebAssembly build gives the same answers and objects as the native one. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";

import type { Values } from "../page/protocol.ts";
import { DIST, examples, ROOT } from "../tools/site.ts";
import { loadModule } from "./support.ts";

type Answer = Record<string, string>;

interface Case {
  id: string;
  program: string;
  query: string;
  /** The most general ones, or null if the case must be refused. */
  answers: Answer[] | null;
}

const request = await loadModule();

async function ask(source: string, query: string) {
  const replies = await request({ name: "case.mml", source, files: [], task: "ask", query, limit: 10_000 });
  const answers = replies.flatMap((reply) =>
    reply.kind === "answer" ? [Object.fromEntries(reply.values)] : [],
  );
  const last = replies.at(-1);
  return { answers, ending: last?.kind === "outcome" ? last.outcome : JSON.stringify(last) };
}

/** The machine matches each general answer against this one, whose variables become constants. */
async function isCovered(special: Answer, generals: Answer[]): Promise<boolean> {
  const list = (answer: Answer) =>
    `[${Object.keys(special)
      .map((variable) => answer[variable])
      .join(", ")}]`;
  if (generals.some((general) => list(general) === list(special))) return true;
  const facts = generals.map((general) => `covered(${list(general)}).`).join("\n");
  const { answers } = await ask(facts, `covered(${list(special).replace(/\b_(\d+)\b/g, "frozen_$1")})`);
  return answers.length > 0;
}

const CONFORMANCE = join(ROOT, "tests/conformance");
const caseFiles = readdirSync(CONFORMANCE).filter((name) => name.endsWith(".jsonl"));

function cases(file: string): Case[] {
  const lines = readFileSync(join(CONFORMANCE, file), "utf8").trim().split("\n");
  return lines.map((line) => JSON.parse(line) as Case);
}

for (const file of caseFiles) {
  test(`the conformance cases in ${file}`, async () => {
    for (const { id, program, query, answers: expected } of cases(file)) {
      const { answers, ending } = await ask(program, query);
      assert.match(ending, expected ? /^complete$/ : /"isError":true.*"place":\{/, id);
      if (!expected) continue;
      for (const answer of answers)
        assert.ok(await isCovered(answer, expected), `${id}: ${JSON.stringify(answer)} is wrong`);
      for (const answer of expected)
        assert.ok(await isCovered(answer, answers), `${id}: ${JSON.stringify(answer)} is missing`);
    }
  });
}

test("each example and conformance case compiles to the bytes that mmlpc writes", async (context) => {
  const folder = mkdtempSync(join(tmpdir(), "mmlp-"));
  context.after(() => rmSync(folder, { recursive: true }));
  const mmlpc = resolve(process.env.MMLP_BIN ?? join(ROOT, "target/debug"), "mmlpc");
  const programs = caseFiles
    .flatMap(cases)
    .filter(({ answers }) => answers)
    .map(({ id, program }) => ({ name: `${id}.mml`, source: program, files: [] }));
  for (const program of [...examples(), ...programs]) {
    writeFileSync(join(folder, program.name), program.source);
    for (const { name, bytes } of program.files) writeFileSync(join(folder, name), bytes);
    execFileSync(mmlpc, ["compile", program.name, "-o", "native.mmo"], { cwd: folder, stdio: "pipe" });
    const [reply] = await request({ ...program, task: "compile" });
    assert.ok(
      reply?.kind === "object" && readFileSync(join(folder, "native.mmo")).equals(reply.bytes),
      program.name,
    );
  }
});

test("an answer is proved even if a more general one comes when its values are bound", async () => {
  const [source, query] = ["p(a, f(_)). p(X, _) :- X \\= b.", "p(X, Y)"];
  const answer: Values = [
    ["X", "a"],
    ["Y", "f(_1)"],
  ];
  const replies = await request({ name: "case.mml", source, files: [], task: "explain", query, answer });
  assert.match(JSON.stringify(replies), /Y = f\(_1\).*"accepted":true/);
});

test("a query that outgrows its memory has no verdict", async () => {
  const source =
    "grow(N, L) :- N < 1000000000, M is N + 1, grow(M, [N, N, N, N|L]). grow(1000000000, [_|_]).";
  assert.deepEqual(await ask(source, "grow(0, [])"), { answers: [], ending: "memory" });
});

test("a program too deep for the stack is an error, not a crash", async () => {
  const { answers, ending } = await ask(`${"not (".repeat(40_000)}p${")".repeat(40_000)}.`, "p");
  assert.ok(answers.length === 1 || ending.includes("nested too deeply"), ending);
});

test("the whole page is under 3 MB when compressed", () => {
  const sizes = readdirSync(DIST).map((name) => gzipSync(readFileSync(join(DIST, name))).length);
  assert.ok(sizes.reduce((sum, size) => sum + size) < 3e6);
});
