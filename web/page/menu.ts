/** The menu of programs: the examples, and the visitor's drafts. To edit anything else starts a new draft. */

import { byId, html } from "./dom.ts";
import { drafts, restore, save } from "./storage.ts";
import { parse, type Work } from "./work.ts";

/** The files in `examples/`, which the build supplies. The page opens on the first. */
declare const EXAMPLES: string[];

const examples = EXAMPLES.map(parse);
const BLANK: Work = { name: "program.mml", source: "", query: "", files: [] };
const TIME = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "numeric",
  minute: "numeric",
});

function option(value: string | number, label: string): HTMLOptionElement {
  return html("option", { value }, label);
}

function title({ name }: Work): string {
  return name.replace(/\.mml$/, "").replaceAll("_", " ");
}

export class Menu {
  private readonly select = byId("menu", HTMLSelectElement);
  /** The draft that edits go to. */
  private draft: number | null = null;

  constructor(onChoice: (work: Work) => void) {
    this.select.addEventListener("change", () => {
      const { value } = this.select;
      const draft = restore(Number(value));
      this.draft = draft && Number(value);
      onChoice(draft ?? examples.find(({ name }) => name === value) ?? BLANK);
    });
  }

  /** What was open last time, or else the first example. */
  get usual(): Work {
    return restore("open") ?? examples[0] ?? BLANK;
  }

  /** Shows where work that was not chosen here belongs. */
  show(work: Work): void {
    const isSame = (other: Work | null) => other?.name === work.name && other.source === work.source;
    const example = examples.find(isSame);
    this.draft = example ? null : (drafts().find((draft) => isSame(restore(draft))) ?? null);
    this.fill(example?.name ?? String(this.draft ?? ""), work);
  }

  /** False if the browser will not keep all of it. */
  keep(work: Work, isEdited: boolean): boolean {
    const isNew = isEdited && this.draft === null;
    if (isNew) this.draft = Date.now();
    const kept = [save("open", work), this.draft === null || save(this.draft, work)];
    if (isNew) this.fill(String(this.draft), work);
    return !kept.includes(false);
  }

  private fill(value: string, open: Work): void {
    const own = drafts().flatMap((draft) => {
      const work = restore(draft);
      return work ? [option(draft, `${title(work)}, ${TIME.format(draft)}`)] : [];
    });
    this.select.replaceChildren(
      html("option", { value: "", hidden: "" }, title(open)),
      html("optgroup", { label: "Examples" }, ...examples.map((work) => option(work.name, title(work)))),
      html("optgroup", { label: "Your work" }, ...own, option("new", "a new program")),
    );
    this.select.value = value;
    if (this.select.selectedIndex < 0) this.select.value = "";
  }
}
