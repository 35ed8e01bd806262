import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { checkout } from "./bazel.mjs";

/** Starts BuildBox on loopback with an empty store. Returns the Bazel flags that use it, and `stop()`. */
export async function startRemoteExecutor() {
  const child = spawn(process.execPath, [join(checkout, "tools/remote-executor.mjs")], { stdio: "pipe" });
  const exited = once(child, "exit");
  // A test file that fails while it loads runs no `after` hook.
  process.on("exit", () => child.kill());
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  for await (const address of createInterface(child.stdout)) {
    return {
      flags: [
        `--remote_executor=${address}`,
        "--noremote_accept_cached",
        "--remote_download_all",
        // Else Bazel uploads the files that the build events name, and after a dynamic build may wait for that forever.
        "--nobuild_event_json_file_path_conversion",
      ],
      async stop() {
        child.kill();
        await exited;
      },
    };
  }
  throw new Error(`The remote executor did not start:\n${log}`);
}
