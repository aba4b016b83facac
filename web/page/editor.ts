/** The editor of the program. Tab is left to the browser, so that the keyboard can always leave. */

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightActiveLineGutter, drawSelection, keymap, lineNumbers } from "@codemirror/view";

import { highlighting } from "./language.ts";
import type { Message, Place } from "./protocol.ts";

export class Editor {
  private readonly view: EditorView;
  private readonly extensions: Extension;

  constructor(parent: HTMLElement, onEdit: () => void) {
    this.extensions = [
      lineNumbers(),
      highlightActiveLineGutter(),
      drawSelection(),
      history(),
      bracketMatching(),
      highlighting,
      // The page runs the query on Mod-Enter.
      keymap.of([
        { key: "Mod-Enter", run: () => true },
        ...defaultKeymap,
        ...historyKeymap,
        ...searchKeymap,
        ...lintKeymap,
      ]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Program" }),
      EditorView.updateListener.of((update) => {
        if (update.docChanged) onEdit();
      }),
    ];
    this.view = new EditorView({ parent });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Starts afresh, which is not an edit. */
  open(doc: string): void {
    this.view.setState(EditorState.create({ doc, extensions: this.extensions }));
  }

  prepend(line: string): void {
    this.view.dispatch({
      changes: { from: 0, insert: `${line}\n` },
      selection: { anchor: 0 },
      scrollIntoView: true,
    });
  }

  /** The messages must be about this file. */
  underline(messages: Message[]): void {
    const diagnostics = messages.flatMap(({ isError, text, help, place }) => {
      const severity = isError ? ("error" as const) : ("warning" as const);
      return place ? [{ ...this.range(place), severity, message: help ? `${text}\n${help}` : text }] : [];
    });
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }

  /** Leaves the focus where it is, so that the keyboard can go on to the next step. */
  select(number: number): void {
    const { from, to } = this.line(number);
    this.view.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
  }

  private line(number: number) {
    const { doc } = this.view.state;
    return doc.line(Math.max(1, Math.min(number, doc.lines)));
  }

  private range({ line, column, length }: Place): { from: number; to: number } {
    const { from, text } = this.line(line);
    const offset = (count: number) => from + Array.from(text).slice(0, count).join("").length;
    return { from: offset(column - 1), to: offset(column - 1 + Math.max(length, 1)) };
  }
}
