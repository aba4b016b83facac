/** The work that is open, and the views that follow it. */

import { button, byId, html } from "./dom.ts";
import { Editor } from "./editor.ts";
import { Inspector } from "./inspector.ts";
import { type Locate, messageList } from "./messages.ts";
import type { Attachment } from "./protocol.ts";
import { Runner } from "./runner.ts";
import { Search } from "./search.ts";
import { introduce, quoted } from "./tables.ts";
import { Tabs } from "./tabs.ts";
import { shownQueries, type Work } from "./work.ts";

/** The milliseconds without a keystroke after which the program is compiled. */
const PAUSE = 250;

export class Playground {
  private readonly locate: Locate = (place) =>
    place?.file === this.name ? () => this.editor.select(place.line) : null;

  private readonly editor = new Editor(byId("editor", HTMLElement), () => this.edited());
  private readonly query = byId("query", HTMLInputElement);
  private readonly choices = byId("queries", HTMLElement);
  private readonly tabs = new Tabs(byId("tabs", HTMLElement), () => this.inspect());
  private readonly checker = new Runner();
  private readonly inspector = new Inspector();
  readonly search = new Search(this.locate);
  private name = "";
  private files: Attachment[] = [];
  private timer = 0;

  /** `onChange` hears of each change, and whether it was to the program. */
  constructor(private readonly onChange: (isProgram: boolean) => void) {
    this.query.addEventListener("input", () => {
      this.markQuery();
      onChange(false);
    });
  }

  get work(): Work {
    return { name: this.name, source: this.editor.text, query: this.query.value, files: this.files };
  }

  open({ name, source, query, files }: Work): void {
    [this.name, this.query.value, this.files] = [name, query, files];
    this.editor.open(source);
    this.run();
    this.refresh();
  }

  run(): void {
    this.tabs.select("answers-tab");
    this.markQuery();
    if (this.query.value.trim()) void this.search.start(this.work, this.query.value);
    else this.search.clear();
  }

  /** Adds a file beside the program. A table that the program does not name yet gets a directive. */
  attach(file: Attachment): void {
    this.files = [...this.files.filter(({ name }) => name !== file.name), file];
    if (!this.editor.text.includes(quoted(file.name))) {
      const { directive, query } = introduce(file);
      this.query.value = query;
      this.editor.prepend(directive);
    }
    this.edited();
    this.run();
  }

  private edited(): void {
    this.onChange(true);
    this.search.outdate();
    // Its messages would be about places in an older text.
    this.checker.stop();
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => this.refresh(), PAUSE);
  }

  private refresh(): void {
    this.showFiles();
    this.showQueries();
    this.inspect();
    void this.checker.run({ ...this.work, task: "check" }, (reply) => {
      if (reply.kind !== "messages" && reply.kind !== "error") return;
      this.editor.underline(reply.messages.filter(({ place }) => place?.file === this.name));
      byId("problems", HTMLElement).replaceChildren(...messageList(reply.messages, this.locate));
    });
  }

  private inspect(): void {
    if (["bytecode-tab", "automata-tab"].includes(this.tabs.current)) void this.inspector.show(this.work);
  }

  private showFiles(): void {
    const tables = this.files.map((file) => {
      const remove = () => {
        this.files = this.files.filter((other) => other !== file);
        this.edited();
      };
      return html(
        "span",
        { class: "file" },
        file.name,
        button({ "aria-label": `Remove ${file.name}` }, remove, "×"),
      );
    });
    byId("files", HTMLElement).replaceChildren(html("b", {}, this.name), ...tables);
  }

  private showQueries(): void {
    const choices = shownQueries(this.editor.text).map((query) => {
      const choose = () => {
        this.query.value = query;
        this.onChange(false);
        this.run();
      };
      return button({ title: query }, choose, query);
    });
    this.choices.replaceChildren(...choices);
    this.markQuery();
  }

  private markQuery(): void {
    for (const choice of this.choices.children)
      choice.ariaCurrent = String(choice.textContent === this.query.value);
  }
}
