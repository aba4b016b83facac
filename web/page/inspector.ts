/** The views of what the compiler made: the bytecode, and each modality's automaton. */

import { byId, clipped, counted, html } from "./dom.ts";
import { drawGraph } from "./graph.ts";
import { type Automaton, parseListing } from "./listing.ts";
import type { Program } from "./protocol.ts";
import { Runner } from "./runner.ts";

const LONGEST_LISTING = 500_000;
const MOST_AUTOMATA = 50;

function drawAutomaton({ modality, summary, accepting, moves }: Automaton): HTMLElement {
  const states = accepting.map((accepts, state) => ({
    title: String(state),
    lines: [],
    look: `${state === 0 ? "first" : ""} ${accepts ? "accepting" : ""}`,
  }));
  const picture = states.length > 0 ? [drawGraph(`The automaton of ${modality}`, states, moves)] : [];
  const caption = html(
    "figcaption",
    {},
    html("code", {}, `box[${modality}]`),
    " ",
    html("span", { class: "note" }, summary),
  );
  return html("figure", {}, caption, ...picture);
}

export class Inspector {
  private readonly runner = new Runner();
  private readonly bytecode = byId("bytecode", HTMLElement);
  private readonly automata = byId("automata", HTMLElement);

  async show(program: Program): Promise<void> {
    await this.runner.run({ ...program, task: "inspect" }, (reply) => {
      if (reply.kind === "listing") {
        const { bytecode, automata } = parseListing(reply.text);
        const further = automata.length - MOST_AUTOMATA;
        this.bytecode.textContent = clipped(bytecode, LONGEST_LISTING);
        this.automata.replaceChildren(
          ...automata.slice(0, MOST_AUTOMATA).map(drawAutomaton),
          further > 0 ? `Left out: ${counted(further, "further picture")}.` : "",
        );
      } else if (reply.kind === "error") {
        this.bytecode.textContent =
          this.automata.textContent = `Nothing was compiled: ${reply.messages[0]?.text ?? ""}`;
      }
    });
  }
}
