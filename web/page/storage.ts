/** Keeps work in the browser: what is open, and a draft of each program that was edited. */

import { parse, serialise, type Work } from "./work.ts";

/** A draft is known by the time of its first edit, in milliseconds. */
export type Slot = "open" | number;

const PREFIX = "mmlp.";
/** The oldest draft makes way for a new one, so that the menu stays short and the storage has room. */
const MOST_DRAFTS = 12;
/** Browsers keep about 5 MB for a site, and the work is saved at each keystroke. */
const MOST_TABLE_BYTES = 1 << 20;

function write(slot: Slot, work: Work): boolean {
  try {
    localStorage.setItem(`${PREFIX}${slot}`, serialise(work));
    for (const old of drafts().slice(MOST_DRAFTS))
      if (old !== slot) localStorage.removeItem(`${PREFIX}${old}`);
    return true;
  } catch {
    return false;
  }
}

/** False unless all of it is kept. The program comes before its tables, which came from files. */
export function save(slot: Slot, work: Work): boolean {
  const tableBytes = work.files.reduce((sum, file) => sum + file.bytes.length, 0);
  if (tableBytes <= MOST_TABLE_BYTES && write(slot, work)) return true;
  write(slot, { ...work, files: [] });
  return false;
}

export function restore(slot: Slot): Work | null {
  try {
    return parse(localStorage.getItem(`${PREFIX}${slot}`) ?? "");
  } catch {
    return null;
  }
}

/** The newest comes first. There are none if the browser's storage is turned off. */
export function drafts(): number[] {
  try {
    const slots = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
    return slots
      .map((key) => Number(key.slice(PREFIX.length)))
      .filter(Number.isFinite)
      .sort((a, b) => b - a);
  } catch {
    return [];
  }
}
