// Two random versions and a random life, under the real dpkg and rpm, against a model.
import { test } from "node:test";
import * as fc from "fast-check";
import { expectStates } from "../../support/system/index.mjs";
import { config, FORMATS, link, unit, versionsOf, wantedBy } from "../../support/system/packages.mjs";

const NAMES = ["app.service", "app-b.service", "app-t.timer"];
const mostly = fc.constantFrom(true, true, true, false);

const unitArbitrary = fc.record({
  targets: fc.constantFrom(["multi-user"], ["multi-user"], ["graphical"], ["graphical", "multi-user"], []),
  enable: mostly,
  start: mostly,
  restart: mostly,
});
const versionArbitrary = (...files) =>
  fc.record({
    units: fc.dictionary(fc.constantFrom(...NAMES), unitArbitrary, { minKeys: 1, maxKeys: NAMES.length }),
    file: fc.constantFrom(...files),
    text: fc.constantFrom("one", "two"),
  });
const eventArbitrary = fc.oneof(
  { weight: 6, arbitrary: fc.tuple(fc.constantFrom("put", "put", "put", "fail"), fc.constantFrom(0, 1)) },
  {
    weight: 5,
    arbitrary: fc.tuple(
      fc.constantFrom("stop", "start", "disable", "enable", "mask", "unmask"),
      fc.constantFrom(...NAMES),
    ),
  },
  { weight: 3, arbitrary: fc.tuple(fc.constantFrom("edit", "edit", "drop", "drop", "purge")) },
);

function entriesOf({ units, file, text }) {
  const declared = Object.entries(units).map(([name, { targets, ...wishes }]) =>
    unit(name, targets.map(wantedBy).join(""), wishes),
  );
  return [...declared, config(file, text, file === "new.conf" ? { moved_from: "etc/app/old.conf" } : {})];
}

class Model {
  links = new Set();
  masked = new Set();
  running = new Set();
  started = [];
  files = {};
  edits = 0;
  /** The version that is installed, and the one that a removed deb has left its choices of. */
  installed;
  removed;

  constructor(format) {
    this.format = format;
  }

  linksOf = (version, name) => version?.units[name]?.targets.map((target) => link(name, target)) ?? [];
  isEdited = (file) => this.files[file]?.startsWith("edit");

  start(name) {
    this.running.add(name);
    const texts = Object.keys(this.files)
      .sort()
      .map((file) => this.files[file]);
    if (name.endsWith(".service")) this.started.push([name, ...texts].join(" "));
  }

  unlink(name) {
    for (const one of this.links) if (one.endsWith(`/${name}`)) this.links.delete(one);
  }

  put(version) {
    const old = this.installed ?? this.removed;
    const from = version.file === "new.conf" ? "old.conf" : this.installed?.file;
    if (from && from !== version.file) {
      if (this.isEdited(from) && !this.isEdited(version.file)) this.files[version.file] = this.files[from];
      delete this.files[from];
    }
    if (!this.isEdited(version.file)) this.files[version.file] = version.text;
    for (const name of NAMES) {
      const wishes = version.units[name];
      if (!wishes) {
        this.running.delete(name);
        this.unlink(name);
        continue;
      }
      const [had, wanted] = [this.linksOf(old, name), this.linksOf(version, name)];
      const isEnabled = had.some((one) => this.links.has(one));
      const mayEnable = wishes.enable && wanted.length > 0;
      const isNew = !isEnabled && mayEnable && !(old?.units[name]?.enable && had.length > 0);
      for (const one of had) if (!wanted.includes(one)) this.links.delete(one);
      if (isEnabled || isNew) for (const one of wanted) this.links.add(one);
      const isDue = mayEnable && wishes.start && (isNew || (isEnabled && !this.installed));
      if (!this.masked.has(name) && (this.running.has(name) ? wishes.restart : isDue)) this.start(name);
    }
    [this.installed, this.removed] = [version, undefined];
  }

  remove(isPurge) {
    this.running.clear();
    [this.installed, this.removed] = [undefined, isPurge ? undefined : this.installed];
    if (isPurge) [this.links, this.files] = [new Set(), {}];
  }

  /** Gives the event's command, or nothing if it cannot happen now. */
  apply([verb, what], versions) {
    if (verb === "fail") return `! put ${what + 3}`;
    if (verb === "put") return (this.put(versions[what]), `put ${what + 1}`);
    if (verb === "purge" && this.removed) return (this.remove(true), verb);
    if (!this.installed) return undefined;
    if (verb === "purge" || verb === "drop") return (this.remove(verb === "purge" || this.format === "rpm"), verb);
    if (verb === "edit")
      return `echo ${(this.files[this.installed.file] = `edit${++this.edits}`)} > /etc/app/${this.installed.file}`;
    if (!this.installed.units[what] || (this.masked.has(what) && !["stop", "unmask"].includes(verb))) return undefined;
    const changes = {
      stop: () => this.running.delete(what),
      start: () => this.running.has(what) || this.start(what),
      disable: () => this.unlink(what),
      enable: () => this.linksOf(this.installed, what).forEach((one) => this.links.add(one)),
      mask: () => this.masked.add(what),
      unmask: () => this.masked.delete(what),
    };
    changes[verb]();
    return `systemctl -q ${verb} ${what}`;
  }

  takeState() {
    const sorted = (key) => [key, [...this[key]].sort()];
    const state = {
      ...Object.fromEntries(["links", "masked", "running", "started"].map(sorted)),
      read: { ...this.files },
    };
    this.started = [];
    return state;
  }
}

for (const [index, format] of FORMATS.entries()) {
  test(`${format}: what is enabled, what runs and what is in the files follow the model`, async () => {
    const lives = fc.tuple(
      fc.tuple(versionArbitrary("old.conf"), versionArbitrary("old.conf", "new.conf", "new.conf")),
      fc.array(eventArbitrary, { minLength: 10, maxLength: 14 }),
    );
    const check = async ([versions, events]) => {
      const model = new Model(format);
      const rows = [["put", 0], ...events].flatMap((event) => {
        const command = model.apply(event, versions);
        return command ? [[command, model.takeState()]] : [];
      });
      const entries = versions.map(entriesOf);
      const failing = entries.map((all) => ({ entries: all, scripts: { preinst: "exit 1" } }));
      expectStates(format, await versionsOf(format, ...entries, ...failing), rows);
    };
    const numRuns = 4 * Number(process.env.FUZZ_SCALE ?? 1);
    // Shrinking would take minutes, and the message has the events up to the first difference.
    await fc.assert(fc.asyncProperty(lives, check), {
      seed: 34 + index,
      numRuns,
      endOnFailure: true,
      includeErrorInReport: true,
    });
  });
}
