/** Lists of sentences that point into the program: the compiler's messages, and the steps of an explanation. */

import { button, html } from "./dom.ts";
import type { Line, Message, Step } from "./protocol.ts";

/** The action that selects a line, if the editor holds it. */
export type Locate = (place: Line | null) => (() => void) | null;

const DEEPEST_INDENT = 10;

function item(look: string, select: (() => void) | null, ...children: (Node | string)[]): HTMLElement {
  return html(
    "li",
    { class: look },
    select ? button({ class: "row" }, select, ...children) : html("div", { class: "row" }, ...children),
  );
}

export function messageList(messages: Message[], locate: Locate): HTMLElement[] {
  return messages.map(({ isError, text, help, place }) => {
    const severity = isError ? "error" : "warning";
    const where = place
      ? [html("span", { class: "note" }, `${place.file}:${place.line}:${place.column}`)]
      : [];
    const advice = help ? [html("span", { class: "help" }, help)] : [];
    return item(
      severity,
      locate(place),
      html("span", {}, html("b", {}, `${severity}: `), text),
      ...where,
      ...advice,
    );
  });
}

export function stepList(steps: Step[], locate: Locate): HTMLElement {
  const items = steps.map(({ depth, kind, text, notes, place }) => {
    const step = item(
      kind,
      locate(place),
      html("code", {}, text),
      html("span", { class: "note" }, notes.join("; ")),
    );
    step.style.marginLeft = `${Math.min(depth, DEEPEST_INDENT)}rem`;
    return step;
  });
  return html("ol", { class: "steps" }, ...items);
}
