// Creates each output empty: what is left of a build's time is Bazel's own.
const { writeFileSync, writeSync } = require("node:fs");

require("node:readline")
  .createInterface({ input: process.stdin })
  .on("line", (line) => {
    const request = JSON.parse(line);
    writeFileSync(request.arguments[0], "");
    writeSync(1, `${JSON.stringify({ requestId: request.requestId })}\n`);
  });
