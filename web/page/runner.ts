/** Runs requests off the page's thread. */

import { failure, type Reply, type Request } from "./protocol.ts";
import type { Job } from "./worker.ts";

export const module = fetch("mmlp.wasm").then(async (response) =>
  WebAssembly.compile(await response.arrayBuffer()),
);

/** Works on one request at a time. A new one replaces it. */
export class Runner {
  private worker: Worker | null = null;
  /** Settles the request that is running. */
  private settle: ((finished: boolean) => void) | null = null;

  /** Resolves to false if the request was stopped or replaced. */
  run(request: Request, hear: (reply: Reply) => void): Promise<boolean> {
    this.stop();
    const worker = (this.worker ??= new Worker("worker.js"));
    return new Promise((resolve) => {
      this.settle = resolve;
      const isCurrent = () => this.settle === resolve;
      const finish = () => {
        this.settle = null;
        resolve(true);
      };
      const fail = (reason: string) => {
        if (!isCurrent()) return;
        hear(failure(`the machine could not be loaded (${reason})`));
        this.worker = null;
        worker.terminate();
        finish();
      };
      worker.onmessage = ({ data }: MessageEvent<Reply | null>) => {
        if (!isCurrent()) return;
        if (data) hear(data);
        else finish();
      };
      worker.onerror = () => {
        fail("its worker did not start");
      };
      module.then(
        (module) => {
          if (isCurrent()) worker.postMessage({ module, request } satisfies Job);
        },
        (error: unknown) => {
          fail(String(error));
        },
      );
    });
  }

  /** Ends the worker itself, so it needs no help from the search. */
  stop(): void {
    if (!this.settle) return;
    this.worker?.terminate();
    this.settle(false);
    this.worker = this.settle = null;
  }
}
