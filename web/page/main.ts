/** Starts the page, and connects its controls: examples, links, storage and files. */

import { byId, html } from "./dom.ts";
import { Menu } from "./menu.ts";
import { Playground } from "./playground.ts";
import { Runner } from "./runner.ts";
import { decoded } from "./tables.ts";
import { fromFragment, shownQueries, toFragment } from "./work.ts";

const notice = byId("notice", HTMLElement);
const picker = byId("picker", HTMLInputElement);
const compiler = new Runner();
const playground = new Playground(changed);
const menu = new Menu((work) => {
  playground.open(work);
  changed(false);
});

function changed(isEdited: boolean): void {
  // A reload would otherwise go back to the link.
  if (location.hash) history.replaceState(null, "", location.pathname + location.search);
  const isKept = menu.keep(playground.work, isEdited);
  notice.textContent = isKept ? "" : "This browser will not keep all of this across a reload.";
}

/** Opens the link in the address, or else what was open last time. */
async function start(): Promise<void> {
  const linked = location.hash ? await fromFragment(location.hash).catch(() => null) : null;
  notice.textContent =
    location.hash && !linked ? "The link is damaged, perhaps cut short, so it was not opened." : "";
  const work = linked ?? menu.usual;
  menu.show(work);
  playground.open(work);
}

async function share(): Promise<void> {
  history.replaceState(null, "", await toFragment(playground.work));
  try {
    await navigator.clipboard.writeText(location.href);
    notice.textContent = "The link is copied. It holds the program, its tables and the query.";
  } catch {
    notice.textContent = "The link is in the address bar. It holds the program, its tables and the query.";
  }
}

async function download(): Promise<void> {
  const { work } = playground;
  await compiler.run({ ...work, task: "compile" }, (reply) => {
    if (reply.kind === "error") notice.textContent = `Nothing was compiled: ${reply.messages[0]?.text ?? ""}`;
    if (reply.kind !== "object") return;
    const href = URL.createObjectURL(new Blob([reply.bytes]));
    html("a", { href, download: work.name.replace(/(?:\.[^.]*)?$/, ".mmo") }).click();
    URL.revokeObjectURL(href);
  });
}

/** A program replaces the one that is open. Any other text is a table. */
async function add(files: File[]): Promise<void> {
  const isProgram = (file: File) => /\.(?:mml|pl)$/i.test(file.name);
  for (const file of files.toSorted((a, b) => Number(isProgram(b)) - Number(isProgram(a)))) {
    const [name, bytes] = [file.name, new Uint8Array(await file.arrayBuffer())];
    if (isProgram(file)) {
      const source = decoded(bytes);
      const work = { name, source, query: shownQueries(source)[0] ?? "", files: [] };
      menu.show(work);
      playground.open(work);
      changed(true);
    } else if (/\.(?:p|tptp)$/i.test(name) || decoded(bytes.subarray(0, 1024)).includes("\0")) {
      notice.textContent = `${name} was not added. The page takes a .mml program, and tables saved as CSV, TSV or JSON.`;
    } else {
      playground.attach({ name, bytes });
    }
  }
}

function addOrTell(files: FileList | null | undefined): void {
  add(Array.from(files ?? [])).catch((error: unknown) => {
    notice.textContent = `The file could not be read (${String(error)}).`;
  });
}

byId("ask", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  playground.run();
});
byId("stop", HTMLElement).addEventListener("click", () => playground.search.stop());
addEventListener("keydown", (event) => {
  if (event.key === "Escape") playground.search.stop();
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    playground.run();
  }
});

byId("share", HTMLElement).addEventListener("click", () => void share());
byId("download", HTMLElement).addEventListener("click", () => void download());
byId("add", HTMLElement).addEventListener("click", () => picker.click());
picker.addEventListener("change", () => {
  addOrTell(picker.files);
  picker.value = "";
});
// These capture, or the editor would paste a file that is dropped on it.
for (const type of ["dragover", "drop"] as const) {
  const take = (event: DragEvent) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    if (type === "drop") addOrTell(event.dataTransfer.files);
  };
  addEventListener(type, take, { capture: true });
}

addEventListener("hashchange", () => void start());
void start();
