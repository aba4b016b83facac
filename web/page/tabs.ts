/** A row of tabs that the arrow keys move through, as WAI-ARIA describes. */

import { byId } from "./dom.ts";

export class Tabs {
  private readonly tabs: HTMLElement[];
  current = "";

  constructor(
    list: HTMLElement,
    private readonly onChange: () => void,
  ) {
    this.tabs = Array.from(list.querySelectorAll<HTMLElement>("[role=tab]"));
    this.tabs.forEach((tab, index) => {
      tab.addEventListener("click", () => {
        this.select(tab.id);
      });
      tab.addEventListener("keydown", ({ key }) => {
        const target = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[key];
        const next = target === undefined ? undefined : this.tabs.at(target % this.tabs.length);
        next?.focus();
        next?.click();
      });
    });
  }

  select(id: string): void {
    this.current = id;
    for (const tab of this.tabs) {
      tab.ariaSelected = String(tab.id === id);
      tab.tabIndex = tab.id === id ? 0 : -1;
      byId(tab.getAttribute("aria-controls") ?? "", HTMLElement).hidden = tab.id !== id;
    }
    this.onChange();
  }
}
