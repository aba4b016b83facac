/** Splits the listing of `mmlpc inspect` into its bytecode and its automata. */

export interface Automaton {
  modality: string;
  /** Such as "automaton, 2 states" or "closure fallback". */
  summary: string;
  accepting: boolean[];
  moves: { from: number; to: number; label: string }[];
}

/** A quoted name may hold any of the listing's punctuation. */
const MOVE = / ((?:'(?:[^'\\]|\\.)*'|[^'])+?) -> (\d+)(?:;|$)/gy;

export function parseListing(listing: string): { bytecode: string; automata: Automaton[] } {
  const start = listing.search(/^(?:any other )?modality\b/m);
  const automata: Automaton[] = [];
  for (const line of listing.slice(start).split("\n")) {
    const [, modality, summary] = /^modality (.*): ([^:]*)$/.exec(line) ?? [];
    if (modality && summary) automata.push({ modality, summary, accepting: [], moves: [] });
    const [, from, accepts, moves = ""] = /^ {2}(\d+)( accepts)?(?::(.*))?$/.exec(line) ?? [];
    const automaton = automata.at(-1);
    if (!automaton || !from) continue;
    automaton.accepting.push(Boolean(accepts));
    for (const [, label = "", to] of moves.matchAll(MOVE)) {
      automaton.moves.push({ from: Number(from), to: Number(to), label });
    }
  }
  return { bytecode: listing.slice(0, start).trimEnd(), automata };
}
