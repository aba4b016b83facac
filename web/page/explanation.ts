/** Shows why: the proof of an answer, or the reasons and the countermodel for a "no". */

import { byId, html } from "./dom.ts";
import { drawGraph } from "./graph.ts";
import { type Locate, messageList, stepList } from "./messages.ts";
import type { Model, Outline, Program, Reply, Values } from "./protocol.ts";
import { Runner } from "./runner.ts";

/** A world with more atoms would push the rest of its picture out of sight. */
const MOST_ATOMS = 8;

function drawModel({ names, removed_by, worlds, arrows, remarks }: Model): HTMLElement[] {
  const notes: string[] = [];
  const vertices = worlds.map((atoms, world) => {
    const [title = "", removals = []] = [names[world], removed_by[world]];
    const isLong = atoms.length > MOST_ATOMS;
    if (isLong) notes.push(`${title}: ${atoms.join(", ")}`);
    const lines = isLong ? [...atoms.slice(0, MOST_ATOMS - 1), "…"] : [...atoms];
    if (removals.length > 0) lines.push(`gone at ${removals.join(", ")}`);
    return { title, lines, look: `${world === 0 ? "first" : ""} ${removals.length > 0 ? "removed" : ""}` };
  });
  notes.push(...remarks);
  const labelled = arrows.map(({ from, to, modalities }) => ({ from, to, label: modalities.join(", ") }));
  const details = html(
    "details",
    { class: "note" },
    html("summary", {}, "More about this model"),
    ...notes.map((note) => html("p", {}, note)),
  );
  const legend =
    "Each world lists what is true there. An arrow leads to a world that its modalities allow for.";
  const removal =
    removed_by.flat().length > 0 ? " A dashed world is gone at the announcement with that number." : "";
  return [
    drawGraph("The worlds", vertices, labelled),
    html("p", { class: "note" }, legend, removal),
    ...(notes.length > 0 ? [details] : []),
  ];
}

function drawOutline({ title, steps, summary, model }: Outline, locate: Locate): HTMLElement[] {
  return [
    ...(title ? [html("h2", {}, title), stepList(steps, locate)] : []),
    ...(model ? [html("h2", {}, "The worlds")] : []),
    ...(summary ? [html("p", {}, summary)] : []),
    ...(model ? drawModel(model) : []),
  ];
}

function draw(reply: Reply, locate: Locate): HTMLElement[] {
  switch (reply.kind) {
    case "reasons":
      return [
        html("h2", {}, "Nearest misses"),
        stepList(reply.steps, locate),
        ...(reply.abridged ? [html("p", { class: "note" }, "Further misses are left out.")] : []),
      ];
    case "outline":
      return drawOutline(reply.outline, locate);
    case "checked":
      return reply.accepted
        ? [
            html(
              "p",
              { class: "checked accepted", title: reply.text },
              "✓ The kernel checked this evidence, here in the page.",
            ),
          ]
        : [html("p", { class: "checked refused" }, `The kernel did not accept this evidence: ${reply.text}`)];
    case "error":
      return [html("ul", { class: "messages" }, ...messageList(reply.messages, locate))];
    default:
      return [];
  }
}

export class Explanation {
  private readonly runner = new Runner();
  private readonly element = byId("explanation", HTMLElement);

  constructor(private readonly locate: Locate) {}

  clear(): void {
    this.stop();
    this.element.replaceChildren();
  }

  /** Keeps what has been shown so far. */
  stop(): void {
    this.runner.stop();
  }

  reveal(): void {
    this.element.scrollIntoView({ block: "nearest" });
  }

  /** With no answer, it explains the "no". Resolves to false if it was stopped or replaced. */
  async show(program: Program, query: string, answer: Values | null): Promise<boolean> {
    const waiting = html(
      "p",
      { class: "note waiting" },
      answer ? "Building the proof…" : "Looking for a countermodel…",
    );
    this.element.replaceChildren(waiting);
    const finished = await this.runner.run({ ...program, task: "explain", query, answer }, (reply) => {
      waiting.before(...draw(reply, this.locate));
    });
    waiting.remove();
    return finished;
  }
}
