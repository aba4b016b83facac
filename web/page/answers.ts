/** The table of answers. It is one stop for Tab, and the arrow keys move through its rows. */

import { byId, clipped, html } from "./dom.ts";
import type { Values } from "./protocol.ts";

const LONGEST_VALUE = 2000;

export class AnswerTable {
  private readonly table = byId("answers", HTMLTableElement);
  private body = html("tbody");

  constructor() {
    this.table.addEventListener("keydown", (event) => {
      const row = this.body.querySelector("tr:focus-within");
      const rows: Record<string, Element | null | undefined> = {
        ArrowUp: row?.previousElementSibling,
        ArrowDown: row?.nextElementSibling,
        Home: this.body.firstElementChild,
        End: this.body.lastElementChild,
      };
      const next = rows[event.key]?.querySelector("button");
      if (!next) return;
      event.preventDefault();
      this.body.querySelector("[tabindex='0']")?.setAttribute("tabindex", "-1");
      next.tabIndex = 0;
      next.focus();
    });
  }

  clear(): void {
    this.table.replaceChildren();
    this.body = html("tbody");
  }

  add(values: Values, contradiction: string | null, onChoice: () => void): void {
    const cells: Values = values.length > 0 ? values : [["Answer", "yes"]];
    const isFirst = !this.body.hasChildNodes();
    if (isFirst) {
      const headings = cells.map(([variable]) => html("th", { scope: "col" }, variable));
      this.table.append(
        html("thead", {}, html("tr", {}, ...headings, html("th", { "aria-label": "Proof" }))),
        this.body,
      );
    }
    const row = html("tr", {}, ...cells.map(([, value]) => html("td", {}, clipped(value, LONGEST_VALUE))));
    const warning = contradiction
      ? [html("span", { class: "contradiction", title: contradiction }, "by contradiction")]
      : [];
    // A click on the button reaches the row.
    const proof = html("button", { type: "button", tabindex: isFirst ? 0 : -1 }, "Proof");
    row.append(html("td", { class: "action" }, ...warning, proof));
    row.addEventListener("click", onChoice);
    this.body.append(row);
  }

  /** Marks the row whose proof is shown. */
  mark(index: number): void {
    this.body.querySelector("[aria-current]")?.removeAttribute("aria-current");
    this.body.rows[index]?.setAttribute("aria-current", "true");
  }
}
