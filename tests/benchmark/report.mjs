// The rows of the table, and the table.
export const LEVEL_6 = "rules_pkg at level 6";

const seconds = (value) => (value < 1 ? `${(value * 1000).toFixed(0)} ms` : `${value.toFixed(2)} s`);
const mib = (value) => `${value.toFixed(0)} MiB`;
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(2)} MB`;
const times = (ratio) => `${ratio.toFixed(ratio < 10 ? 2 : 1)}×`;

function ahead(format, word) {
  return (work, ours, peer, theirs, target) => {
    const result = `${times(theirs / ours)} ${word}`;
    return { work, peer, cells: [format(ours), format(theirs), result, `${target}×`], met: theirs / ours >= target };
  };
}

export const leaner = ahead(mib, "smaller");

/** These rows are also drawn. */
export function faster(work, ours, peer, theirs, target) {
  return { ...ahead(seconds, "as fast")(work, ours, peer, theirs, target), bars: { ours, theirs } };
}

export function within(work, ours, peer, theirs, target) {
  const cells = [seconds(ours), seconds(theirs), `${times(ours / theirs)} the time`, `at most ${target}×`];
  return { work, peer, cells, met: ours / theirs <= target };
}

export function larger(work, ours, peer, theirs, target) {
  const percent = (ours / theirs - 1) * 100;
  const result = `${Math.abs(percent).toFixed(1)}% ${percent < 0 ? "smaller" : "larger"}`;
  return {
    work,
    peer,
    cells: [
      megabytes(ours),
      megabytes(theirs),
      result,
      target < 0 ? `at least ${-target}% smaller` : `at most ${target}% larger`,
    ],
    met: percent <= target,
  };
}

export function under(work, ours, target) {
  return { work, peer: "", cells: [mib(ours), "", "", `under ${target} MiB`], met: ours < target };
}

export function smallerThan(work, bytes, target) {
  const kilobytes = (value) => `${(value / 1e3).toFixed(0)} KB`;
  return { work, peer: "", cells: [kilobytes(bytes), "", "", `under ${kilobytes(target)}`], met: bytes < target };
}

/** A figure that has no peer and no target. */
export function takes(work, ours) {
  return { work, peer: "", cells: [seconds(ours), "", "", ""], met: true };
}

export function share(work, ours, target) {
  return {
    work,
    peer: "",
    cells: [`${(ours * 100).toFixed(1)}%`, "", "", `under ${target}%`],
    met: ours * 100 < target,
  };
}

/** The targets are the project's own concern, and stay out of the manual. */
export function tableOf(rows, { withTargets }) {
  const columns = (cells) => (withTargets ? cells : cells.slice(0, -2));
  const head = columns(["Work", "Ours", "Compared with", "Theirs", "Result", "Target", "Met"]);
  const body = rows.map(({ work, peer, cells: [ours, ...rest], met }) =>
    columns([work, ours, peer, ...rest, met ? "yes" : "NO"]),
  );
  const widths = head.map((_, column) => Math.max(...[head, ...body].map((cells) => cells[column].length)));
  const lines = [head, widths.map((width) => "-".repeat(width)), ...body];
  return lines.map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`).join("\n");
}
