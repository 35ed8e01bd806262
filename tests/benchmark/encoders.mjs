// Our deflate encoder against the fastest libraries, in memory and on one core.
import fs from "node:fs";
import { join } from "node:path";
import { deflateWhole } from "../../worker/codecs/gzip/deflate.ts";
import { run, sideBySide } from "./measure.mjs";
import { faster, larger } from "./report.mjs";

const CHUNK_BYTES = 2 ** 20;
const INPUT_BYTES = 50e6;
const LIBRARIES = ["libdeflate", "zlib-ng"];

function deflateChunks(bytes) {
  const start = process.threadCpuUsage();
  let size = 0;
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    size += deflateWhole(bytes.subarray(at, at + CHUNK_BYTES), 6).bytes.length;
  }
  const { user, system } = process.threadCpuUsage(start);
  return { ours: (user + system) / 1e6, "ours size": size };
}

export async function encoders({ scratch, corpus, samples }) {
  const [peers, program, input] = [process.env.BENCHMARK_PEERS, join(scratch, "encoders"), join(scratch, "input")];
  const libraries = [`-I${peers}/include`, `-L${peers}/lib`, `-Wl,-rpath,${peers}/lib`, "-ldeflate", "-lz-ng"];
  run(["g++", "-O2", join(import.meta.dirname, "encoders.cc"), "-o", program, ...libraries]);
  run(["tar", "--sort=name", "-cf", input, "-C", corpus.tree, "."]);
  const inputs = { tree: fs.readFileSync(input), binary: fs.readFileSync(corpus.binary).subarray(0, INPUT_BYTES) };
  const rows = [];
  for (const [name, bytes] of Object.entries(inputs)) {
    fs.writeFileSync(input, bytes);
    const peer = (library) => () => {
      const [seconds, size] = run([program, library, input]).split(" ").map(Number);
      return { [library]: seconds, [`${library} size`]: size };
    };
    deflateChunks(bytes.subarray(0, 8 * CHUNK_BYTES));
    const figures = await sideBySide(Math.min(samples, 3), [() => deflateChunks(bytes), ...LIBRARIES.map(peer)]);
    const work = `Deflate alone, one core: ${Math.round(bytes.length / 1e6)} MB of the ${name}`;
    for (const library of LIBRARIES) {
      rows.push(
        faster(work, figures.ours, `${library} at level 6`, figures[library], 1),
        larger("Size of that", figures["ours size"], `${library} at level 6`, figures[`${library} size`], 3),
      );
    }
  }
  return rows;
}
