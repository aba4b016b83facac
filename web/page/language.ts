/** Highlighting for `.mml`. It only colours tokens: the compiler decides what is valid. */

import { StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import { tagHighlighter, tags } from "@lezer/highlight";

const MODAL = /^(?:(?:box|diamond)(?=\s*\[)|[□◇])/iu;
/** A variable takes no arguments, so this is a logic or a scheme, such as `S4(` or `5(`. */
const SCHEME = /^(?:[A-Z]\w*|[45])(?=\()/;
const KEYWORD = /^(?:(?:forall|exists|not|and|or|true|false|top|bottom|is)(?![\p{L}\p{N}_'])|[∀∃¬∧∨⊤⊥])/u;
const DIRECTIVE = /^:-\s*(?:use|logic|axiom|facts|table|op|mode|dynamic|discontiguous)\b/;

const TOKENS: [RegExp, string | null][] = [
  [/^%.*/, "comment"],
  [/^(?:'(?:[^'\\]|\\.)*'?|"(?:[^"\\]|\\.)*"?)/, "string"],
  [DIRECTIVE, "keyword"],
  [MODAL, "typeName"],
  [SCHEME, "typeName"],
  [KEYWORD, "keyword"],
  [/^(?:0'\\?.|\d\w*)/, "number"],
  [/^[\p{Lu}_][\p{L}\p{M}\p{N}_']*/u, "variableName"],
  [/^\p{L}[\p{L}\p{M}\p{N}_']*/u, null],
  [/^(?::-|<->|-->|->|\\\+|\|=|[→↔⊨])/, "keyword"],
];

function token(stream: StringStream, state: { inComment: boolean }): string | null {
  if (state.inComment || stream.match("/*")) {
    state.inComment = !stream.match(/^.*?\*\//);
    if (state.inComment) stream.skipToEnd();
    return "comment";
  }
  const found = TOKENS.find(([pattern]) => stream.match(pattern));
  if (!found) stream.next();
  return found?.[1] ?? null;
}

export const highlighting = [
  StreamLanguage.define({
    startState: () => ({ inComment: false }),
    token,
    languageData: { commentTokens: { line: "%" } },
  }),
  syntaxHighlighting(
    tagHighlighter([
      { tag: tags.comment, class: "comment" },
      { tag: [tags.string, tags.number], class: "literal" },
      { tag: tags.keyword, class: "keyword" },
      { tag: tags.typeName, class: "modal" },
      { tag: tags.variableName, class: "variable" },
    ]),
  ),
];
