/** Runs a query, and shows its progress, its answers and how it ended. */

import { AnswerTable } from "./answers.ts";
import { button, byId, counted, html } from "./dom.ts";
import { Explanation } from "./explanation.ts";
import { type Locate, messageList } from "./messages.ts";
import type { Outcome, Program, Reply, Values } from "./protocol.ts";
import { module, Runner } from "./runner.ts";

/** A query may have infinitely many answers, and the table must stay light. The visitor can ask for more. */
const FIRST_LIMIT = 1000;
/** Laying out more rows would keep the page from hearing Stop. */
const LAST_LIMIT = 10_000;

const REASONS: Record<Exclude<Outcome, "complete"> | "stopped", string> = {
  limit: "The search stopped at the page's limit.",
  timeout: "Time ran out.",
  memory: "Memory ran out.",
  waiting: "A built-in was left waiting for its arguments.",
  gave_up: "The search found no way to settle the query.",
  stopped: "You stopped the search.",
};

interface Run {
  program: Program;
  query: string;
  limit: number;
  answers: Values[];
}

/** The outcome's class in the style sheet, its headline, and the rest. */
function inWords(outcome: Outcome | "stopped", answers: Values[]): [string, string, string] {
  if (answers[0]?.length === 0) return ["yes", "Yes.", "The query follows from the program."];
  const count = `${counted(answers.length, "answer")}.`;
  if (outcome === "complete") {
    return answers.length > 0
      ? ["yes", count, "There are no others."]
      : ["no", "No.", "The query does not follow from the program."];
  }
  return answers.length > 0
    ? ["unknown", count, `${REASONS[outcome]} There may be more.`]
    : ["unknown", "Unknown.", `${REASONS[outcome]} The query may still follow.`];
}

function duration(seconds: number): string {
  return seconds < 1 ? `${Math.ceil(seconds * 1000)} ms` : `${seconds.toFixed(1)} s`;
}

export class Search {
  private readonly runner = new Runner();
  private readonly explanation: Explanation;
  private readonly table = new AnswerTable();
  private readonly status = byId("outcome", HTMLElement);
  private readonly progress = byId("progress", HTMLElement);
  private readonly outdated = byId("outdated", HTMLElement);
  private readonly messages = byId("query-messages", HTMLElement);
  private readonly stopButton = byId("stop", HTMLButtonElement);
  /** The search that has not ended yet. */
  private running: Run | null = null;
  /** How many searches, for answers or for an explanation, have yet to return. */
  private pending = 0;

  constructor(private readonly locate: Locate) {
    this.explanation = new Explanation(locate);
  }

  clear(): void {
    this.runner.stop();
    this.explanation.clear();
    this.table.clear();
    this.messages.replaceChildren();
    this.end("idle", "", "Type a query, and press Enter.");
    this.outdated.hidden = true;
  }

  async start(program: Program, query: string, limit = FIRST_LIMIT): Promise<void> {
    this.clear();
    const run = (this.running = { program, query, limit, answers: [] });
    this.say("running", "Loading the compiler…", "");
    void Promise.allSettled([module]).then(
      () => this.running === run && this.say("running", "Searching…", ""),
    );
    await this.stoppable(
      this.runner.run({ ...program, task: "ask", query, limit }, (reply) => this.hear(run, reply)),
    );
  }

  stop(): void {
    this.runner.stop();
    this.explanation.stop();
    if (this.running) this.end(...inWords("stopped", this.running.answers));
  }

  /** Says that the results are those of an older program. */
  outdate(): void {
    this.outdated.hidden = this.status.className === "idle";
  }

  /** Offers Stop for as long as the work lasts. */
  private async stoppable(work: Promise<boolean>): Promise<boolean> {
    this.pending += 1;
    this.stopButton.disabled = false;
    const finished = await work;
    if (--this.pending === 0) {
      // A disabled button would drop the keyboard's focus.
      if (document.activeElement === this.stopButton) byId("run", HTMLButtonElement).focus();
      this.stopButton.disabled = true;
    }
    return finished;
  }

  private hear(run: Run, reply: Reply): void {
    if (reply.kind === "answer") {
      this.add(run, reply.values, reply.contradiction);
    } else if (reply.kind === "progress") {
      this.progress.textContent = `${counted(run.answers.length, "answer")}, ${counted(reply.inferences, "inference")}, ${duration(reply.seconds)}`;
    } else if (reply.kind === "messages" || reply.kind === "error") {
      this.messages.append(...messageList(reply.messages, this.locate));
      if (reply.kind === "error") this.end("error", "Error.", "");
    } else if (reply.kind === "outcome") {
      this.conclude(run, reply.outcome, reply.seconds);
    }
  }

  private add(run: Run, values: Values, contradiction: string | null): void {
    const index = run.answers.push(values) - 1;
    this.table.add(values, contradiction, () => {
      void this.explain(run, index).then((finished) => finished && this.explanation.reveal());
    });
    if (contradiction && !this.messages.hasChildNodes()) {
      this.messages.append(
        ...messageList([{ isError: false, text: contradiction, help: null, place: null }], this.locate),
      );
    }
  }

  private conclude(run: Run, outcome: Outcome, seconds: number): void {
    const { program, query, limit, answers } = run;
    this.end(...inWords(outcome, answers));
    this.progress.textContent = duration(seconds);
    if (outcome === "limit" && limit < LAST_LIMIT) {
      this.status.append(
        " ",
        button({}, () => void this.start(program, query, LAST_LIMIT), "Find more"),
      );
    } else if (answers.length === 1 || (answers.length === 0 && outcome === "complete")) {
      void this.explain(run, 0);
    }
  }

  /** Explains the answer at this position, or else the "no". */
  private explain({ program, query, answers }: Run, index: number): Promise<boolean> {
    this.table.mark(index);
    return this.stoppable(this.explanation.show(program, query, answers[index] ?? null));
  }

  private say(look: string, headline: string, rest: string): void {
    this.status.className = look;
    this.status.replaceChildren(html("b", {}, headline), ` ${rest}`);
    this.progress.textContent = "";
  }

  private end(look: string, headline: string, rest: string): void {
    this.running = null;
    this.say(look, headline, rest);
  }
}
