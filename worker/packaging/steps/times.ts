import { mainStep } from "./step.ts";

export default mainStep((entries, { options: { latestMtime = Infinity } }) =>
  entries.map((entry) => (entry.mtime > latestMtime ? { ...entry, mtime: latestMtime } : entry)),
);
