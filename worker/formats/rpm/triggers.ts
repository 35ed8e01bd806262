// Scripts that other packages set off, or their files.
import { PackagingError, quote } from "../../common/errors.ts";
import { sortByBytes } from "../../common/text.ts";
import { type Header, UINT32_MAX, integers, texts } from "./header.ts";
import { type Relation, parseRelations, sortKeyOf } from "./relations.ts";
import { TAG } from "./tags.ts";
import type { Trigger } from "./types.ts";

export const TRIGGER_KINDS = [
  "triggerprein",
  "triggerin",
  "triggerun",
  "triggerpostun",
  "filetriggerin",
  "filetriggerun",
  "filetriggerpostun",
  "transfiletriggerin",
  "transfiletriggerun",
  "transfiletriggerpostun",
] as const;

export type TriggerKind = (typeof TRIGGER_KINDS)[number];

const DEFAULT_PRIORITY = 1_000_000;
const MOMENTS: Readonly<Record<string, number>> = { in: 1 << 16, un: 1 << 17, postun: 1 << 18, prein: 1 << 25 };
const FAMILIES = ["TRIGGER", "FILETRIGGER", "TRANSFILETRIGGER"] as const;

export function interpreterOf(trigger: Trigger): string {
  return trigger.interpreter ?? "/bin/sh";
}

export function conditionsOf(trigger: Trigger): Relation[] {
  const { kind, on, priority = 0 } = trigger;
  const invalid = (cause: string) => new PackagingError(`invalid ${kind} on ${quote(on.join(", "))}: ${cause}`);
  if (!TRIGGER_KINDS.includes(kind)) throw invalid(`the kind must be one of ${TRIGGER_KINDS.join(", ")}`);
  if (!/^(?:\/\S+|<lua>)$/.test(interpreterOf(trigger))) {
    throw invalid(
      `the interpreter ${quote(interpreterOf(trigger))} must be <lua> or an absolute path, with no arguments`,
    );
  }
  if (!Number.isInteger(priority) || priority < 0 || priority > UINT32_MAX) throw invalid("-P takes a whole number");
  const conditions = on.flatMap((item) => parseRelations(item, "triggers"));
  if (conditions.length === 0) throw invalid("nothing sets it off");
  if (kind.includes("file") && conditions.some(({ name }) => !name.startsWith("/"))) {
    throw invalid("a file trigger takes absolute paths");
  }
  const moment = MOMENTS[kind.replace(/.*trigger/, "")]!;
  return conditions.map((condition) => ({ ...condition, flags: condition.flags | moment }));
}

export function addTriggers(header: Header, all: readonly Trigger[]): void {
  for (const family of FAMILIES) {
    const triggers = all.filter(({ kind }) => kind.startsWith(family.toLowerCase()));
    if (triggers.length === 0) continue;
    const rows = triggers.flatMap((trigger, index) => conditionsOf(trigger).map((row) => ({ ...row, index })));
    sortByBytes(rows, sortKeyOf);
    header.set(TAG[`${family}SCRIPTS`], texts(triggers.map(({ script }) => script)));
    header.set(TAG[`${family}SCRIPTPROG`], texts(triggers.map(interpreterOf)));
    header.set(TAG[`${family}NAME`], texts(rows.map(({ name }) => name)));
    header.set(TAG[`${family}VERSION`], texts(rows.map(({ version }) => version)));
    header.set(TAG[`${family}FLAGS`], integers(rows.map(({ flags }) => flags)));
    header.set(TAG[`${family}INDEX`], integers(rows.map(({ index }) => index)));
    if (family === "TRIGGER") continue;
    header.set(TAG[`${family}PRIORITIES`], integers(triggers.map(({ priority = DEFAULT_PRIORITY }) => priority)));
  }
}
