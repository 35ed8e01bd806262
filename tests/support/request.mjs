// Runs source code as one request, without the bundle.
import { Runtime } from "../../worker/runtime/runtime.ts";

/** Calls `work(request)`. `options` are a Runtime's and a Request's; `inlineBytes: 0` sends every task to the pool. */
export async function withRequest(work, options = {}) {
  const runtime = new Runtime(options);
  try {
    return await runtime.withRequest(options, work);
  } finally {
    await runtime.close();
  }
}
