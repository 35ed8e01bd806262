import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { encodeRequest, startWorker } from "../support/worker.mjs";

/** V8 takes this many large requests to compile the worker and to size its heap. */
export const WARM_UP_PASSES = 3;

/** Runs a program that must succeed, and returns its output. */
export function run([program, ...args], options = {}) {
  const { error, status, stdout, stderr } = spawnSync(program, args, {
    encoding: "utf8",
    maxBuffer: 1 << 30,
    ...options,
  });
  if (error || status !== 0) throw error ?? new Error(`${program} ${args.join(" ")} failed:\n${stderr}`);
  return stdout;
}

export const shell = (script) => ["bash", "-o", "pipefail", "-c", script];

export async function secondsOf(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Pages that an earlier step left dirty would be written out during the next. */
export const settleDisk = () => run(["sync"]);

export function timeCommand(command, options) {
  settleDisk();
  return secondsOf(() => run(command, options));
}

/** The time from sending a request to its response. Encoding the request is Bazel's work, and is left out. */
export async function timeRequest(worker, request) {
  const bytes = encodeRequest({ id: 1, ...request });
  settleDisk();
  let response;
  const seconds = await secondsOf(async () => {
    worker.write(bytes);
    response = await worker.response(1);
  });
  if (response.exitCode !== 0) throw new Error(response.output);
  return seconds;
}

export async function withWorker(options, use) {
  const worker = startWorker(options);
  try {
    return await use(worker);
  } finally {
    await worker.close();
  }
}

export function peakMibOf(worker) {
  return Number(/^VmHWM:\s*(\d+)/m.exec(fs.readFileSync(`/proc/${worker.process.pid}/status`, "utf8"))[1]) / 1024;
}

/** Nanoseconds on a processor so far, of the main thread and of all. Threads that have ended are left out. */
export function processorTimeOf({ process: { pid } }) {
  function timeOf(thread) {
    try {
      return Number.parseInt(fs.readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8"));
    } catch (error) {
      if (error.code !== "ENOENT" && error.code !== "ESRCH") throw error;
      return 0;
    }
  }
  return { main: timeOf(pid), all: fs.readdirSync(`/proc/${pid}/task`).reduce((sum, id) => sum + timeOf(id), 0) };
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Takes turns among the contenders, so that a slow spell of the machine hits all of them, and returns the medians by
 * name. A contender returns its own figure, or an object of figures.
 */
export async function sideBySide(samples, contenders) {
  const figures = new Map();
  for (let round = 0; round < samples; round++) {
    for (const [name, contender] of Object.entries(contenders)) {
      const result = await contender(round);
      for (const [key, figure] of typeof result === "number" ? [[name, result]] : Object.entries(result)) {
        figures.set(key, [...(figures.get(key) ?? []), figure]);
      }
    }
  }
  return Object.fromEntries([...figures].map(([name, values]) => [name, median(values)]));
}
