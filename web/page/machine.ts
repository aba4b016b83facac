/** Runs one request on the WebAssembly module. It supplies the imports of `src/host.rs` and the clock. */

import { failure, type Reply, type Request } from "./protocol.ts";

interface Exports {
  memory: WebAssembly.Memory;
  serve(): void;
}

/** Each request gets a new instance, since an instance never gives memory back and cannot outlive a trap. */
export async function perform(
  module: WebAssembly.Module,
  request: Request,
  hear: (reply: Reply) => void,
): Promise<void> {
  const header = JSON.stringify({ ...request, files: request.files.map((file) => file.name) });
  const inputs = [new TextEncoder().encode(header), ...request.files.map((file) => file.bytes)];
  // WebAssembly passes its unsigned numbers as signed ones.
  const view = (start: number, length: number) =>
    new Uint8Array(exports.memory.buffer, start >>> 0, length >>> 0);
  const kinds = new Set<Reply["kind"]>();
  const host = {
    milliseconds: () => performance.now(),
    input_length: (index: number) => inputs[index]?.length ?? 0,
    read_input: (index: number, start: number, length: number) => {
      view(start, length).set(inputs[index] ?? []);
    },
    write_reply: (start: number, length: number) => {
      const reply = JSON.parse(new TextDecoder().decode(view(start, length))) as Reply;
      kinds.add(reply.kind);
      hear(reply);
    },
    write_object: (start: number, length: number) => {
      hear({ kind: "object", bytes: view(start, length).slice() });
    },
  };
  let exports: Exports;
  try {
    exports = (await WebAssembly.instantiate(module, { host })).exports as unknown as Exports;
    exports.serve();
  } catch (error) {
    // A panic gives its own message before it traps.
    if (!kinds.has("error")) hear(failure(describe(error)));
  }
}

function describe(error: unknown): string {
  const text = String(error);
  return /stack|recursion/i.test(text)
    ? "this is nested too deeply for a browser's stack; the mmlp-vm command has no such limit"
    : `the machine stopped, perhaps for lack of memory (${text})`;
}
