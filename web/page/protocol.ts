/** What the page and the WebAssembly module say to each other. `src/request.rs` and `src/reply.rs` are the other side. */

/** A file beside the program, such as a table of facts. */
export interface Attachment {
  name: string;
  bytes: Uint8Array;
}

export interface Program {
  name: string;
  source: string;
  files: Attachment[];
}

/** Each answer variable with its value, in source syntax. */
export type Values = [variable: string, value: string][];

export type Task =
  | { task: "check" }
  | { task: "inspect" }
  | { task: "compile" }
  | { task: "ask"; query: string; limit: number }
  /** With no answer, it explains a "no". */
  | { task: "explain"; query: string; answer: Values | null };

export type Request = Program & Task;

export interface Line {
  file: string;
  line: number;
}

/** Columns and lengths count code points. */
export interface Place extends Line {
  column: number;
  length: number;
}

export interface Message {
  isError: boolean;
  text: string;
  help: string | null;
  place: Place | null;
}

/** One sentence of a proof, or one reason for a "no". */
export interface Step {
  depth: number;
  kind: string;
  text: string;
  notes: string[];
  place: Line | null;
}

/** A countermodel, or the states of the model that `|=` checks. The first world is the root. */
export interface Model {
  names: string[];
  /** The numbers of the announcements that remove each world. */
  removed_by: number[][];
  /** The true atoms of each world. */
  worlds: string[][];
  arrows: { from: number; to: number; modalities: string[] }[];
  remarks: string[];
}

export interface Outline {
  title: string | null;
  steps: Step[];
  summary: string | null;
  model: Model | null;
}

export type Outcome = "complete" | "limit" | "timeout" | "memory" | "waiting" | "gave_up";

export type Reply =
  | { kind: "messages"; messages: Message[] }
  /** The last reply to a request that failed. */
  | { kind: "error"; messages: Message[] }
  | { kind: "answer"; values: Values; contradiction: string | null }
  | { kind: "progress"; inferences: number; seconds: number }
  | { kind: "outcome"; outcome: Outcome; seconds: number }
  | { kind: "reasons"; steps: Step[]; abridged: boolean }
  | { kind: "outline"; outline: Outline }
  | { kind: "checked"; accepted: boolean; text: string }
  | { kind: "listing"; text: string }
  | { kind: "object"; bytes: Uint8Array<ArrayBuffer> };

export function failure(text: string): Reply {
  return { kind: "error", messages: [{ isError: true, text, help: null, place: null }] };
}
