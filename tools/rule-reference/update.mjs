// Writes docs/rules.md. Needs Bazel on PATH.
import fs from "node:fs";
import { extractModules } from "./extract.mjs";
import { renderReference } from "./render.mjs";
import { publicSymbols } from "./symbols.mjs";

fs.writeFileSync(new URL("../../docs/rules.md", import.meta.url), renderReference(publicSymbols(extractModules())));
