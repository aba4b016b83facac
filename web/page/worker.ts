/** The script of a worker. It posts each reply to a request, and then `null`. */

import { perform } from "./machine.ts";
import type { Request } from "./protocol.ts";

export interface Job {
  module: WebAssembly.Module;
  request: Request;
}

addEventListener("message", ({ data }: MessageEvent<Job>) => {
  void perform(data.module, data.request, (reply) => {
    postMessage(reply);
  }).then(() => {
    postMessage(null);
  });
});
