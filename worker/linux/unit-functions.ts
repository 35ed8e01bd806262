// The shell functions with which a deb and an rpm look after their units. docs/internals.md says how they work together.
//
// A format defines `root`, `notes` (a file that lasts for one upgrade), `may_enable UNIT` and `may_run UNIT VERB`.
import { posix } from "node:path";
import type { Entry } from "../model/entry.ts";
import { undotted } from "../common/paths.ts";
import type { ShellLibrary } from "./shell.ts";
import { isUnitName } from "./unit-file.ts";
import type { Unit } from "./units.ts";

/** Later versions read `pkg_units`, `pkg_links` and `pkg_enable` from the installed script, so their form is fixed. */
function tablesOf(units: readonly Unit[], entries: readonly Entry[]): string {
  const those = (test: (unit: Unit) => boolean): string[] => units.filter(test).map(({ name }) => name);
  const pairs = (values: (unit: Unit) => readonly string[]): string[] =>
    units.flatMap((unit) => values(unit).map((value) => `${unit.name}=${value}`));
  const isStarter = ({ name }: Unit): boolean => /\.(?:path|socket|timer)$/.test(name);
  const placed = entries.filter(({ path }) => /^(?:etc|(?:usr\/)?lib)\/systemd\/system\/[^/]+$/.test(undotted(path)));
  const namesOf = (some: readonly Entry[]): string[] => some.map(({ path }) => posix.basename(path)).filter(isUnitName);
  const aliasesOf = ({ name, links }: Unit): string[] => [
    ...links.filter((link) => !link.includes("/")),
    ...namesOf(placed.filter(({ type, target }) => type === "symlink" && posix.basename(target!) === name)),
  ];
  const tables = {
    // What starts other units is stopped before them.
    units: [...those(isStarter), ...those((unit) => !isStarter(unit))],
    shipped: namesOf(placed.filter(({ type }) => type !== "symlink")),
    aliases: pairs(aliasesOf),
    other_names: units.flatMap(aliasesOf),
    links: pairs(({ links }) => links),
    also: pairs(({ name, also, unknown }) => (unknown ? [name, ...also] : also)),
    serves: pairs(({ serves }) => (serves ? [serves] : [])),
    enable: those(({ enable }) => enable),
    start: those(({ start }) => start),
    restart: those(({ restart }) => restart === "always"),
    restart_if_changed: those(({ restart }) => restart === "if changed"),
    lasting: those(({ isJob }) => !isJob),
  };
  return Object.entries(tables)
    .map(([name, words]) => `pkg_${name}='${words.join(" ")}'`)
    .join("\n");
}

const BASICS = `
etc_dir=$root/etc/systemd/system
has() { case " $1 " in *" $2 "*) ;; *) return 1 ;; esac; }
values_of() { for pair in $2; do [ "\${pair%%=*}" != "$1" ] || printf '%s ' "\${pair#*=}"; done; }
# With a second argument, it also looks in /etc, where packages that were made by hand may have their units.
file_of() {
  for file in "$root/usr/lib/systemd/system/$1" "$root/lib/systemd/system/$1" \${2:+"$etc_dir/$1"}; do
    if [ -f "$file" ] && [ ! -L "$file" ]; then printf '%s' "$file"; return; fi
  done
  return 1
}
is_there() { file_of "$@" >/dev/null; }
# Empties what the notes add to, so that nothing in the environment can pass for one.
clear_notes() { unset resume revive fresh heirs incoming nested old_units old_links old_enable old_sums held held_links held_masks held_runs; }
read_notes() { clear_notes; [ -f "$notes" ] && . "$notes"; }
note() { for name; do eval "value=\\$$name"; printf '%s="$%s "%s\\n' "$name" "$name" "'$value'"; done >>"$notes"; }
`;

const LINKS = `
leads_to() { [ -L "$etc_dir/$1" ] && target=$(readlink "$etc_dir/$1") && [ "\${target##*/}" = "$2" ]; }
is_masked() { leads_to "$1" null; }
make_link() {
  [ -L "$etc_dir/$1" ] || { mkdir -p "$(dirname "$etc_dir/$1")" && ln -s "/usr/lib/systemd/system/$2" "$etc_dir/$1"; }
}
remove_link() {
  unlink "$etc_dir/$1"
  case $1 in */*) rmdir "$etc_dir/\${1%/*}" 2>/dev/null ;; esac
}
# UNIT=LINK for every link to one of these units, whoever made it.
links_to() {
  [ $# = 0 ] || for path in "$etc_dir"/* "$etc_dir"/*.*s/*; do
    [ -L "$path" ] && target=$(readlink "$path") && has "$*" "\${target##*/}" &&
      printf '%s=%s ' "\${target##*/}" "\${path#"$etc_dir"/}"
  done
}
unlink_units() { for found in $(links_to "$@"); do remove_link "\${found#*=}"; done; }
# The same for the links that a unit's file asks for.
links_in() {
  file=$(file_of "$1" anywhere) || return
  install=$(
    sed '/^[[:blank:]]*[#;]/d' "$file" | tr -cd 'A-Za-z0-9:_.@%=\\\\[] \\t\\n-' | sed -e :a -e '/\\\\$/{N;s/\\\\\\n/ /;ba' -e '}' |
      sed -n -e '/^[[:blank:]]*\\[Install\\]/,/^[[:blank:]]*\\[/!d' -e 's/=/ /' -e 's/^[[:blank:]]*//p'
  )
  stem=\${1%.*}
  case $stem in *@) stem=$stem$(printf '%s\\n' "$install" | sed -n 's/^DefaultInstance *//p' | tail -n 1) ;; esac
  prefix=\${stem%%@*} linked=$stem.\${1##*.}
  printf '%s\\n' "$install" |
    sed -e "s/%n/$linked/g; s/%N/$stem/g; s/%p/$prefix/g; s/%j/\${prefix##*-}/g; s/%i/\${stem#*@}/g" | while read -r key words; do
      for word in $words; do
        case $key in
          Alias) printf '%s=%s ' "$1" "$word" ;;
          RequiredBy) printf '%s=%s ' "$1" "$word.requires/$linked" ;;
          UpheldBy) printf '%s=%s ' "$1" "$word.upholds/$linked" ;;
          WantedBy) printf '%s=%s ' "$1" "$word.wants/$linked" ;;
        esac
      done
    done
}
# From the old version's links to this one's. A unit that the old version enabled, and that has none, was disabled.
relink() {
  enabled=$heirs
  for unit in $pkg_units; do
    for link in $(values_of "$unit" "$old_links"); do
      leads_to "$link" "$unit" || continue
      enabled="$enabled $unit"
      has "$pkg_links" "$unit=$link" || remove_link "$link"
    done
  done
  for unit in $pkg_units; do
    if ! has "$enabled" "$unit"; then
      has "$pkg_enable" "$unit" && ! has "$old_enable" "$unit" && may_enable "$unit" || continue
      fresh="$fresh $unit"
      for other in $(values_of "$unit" "$pkg_also"); do command systemctl --root="$root/" --quiet enable -- "$other"; done
    fi
    for link in $(values_of "$unit" "$pkg_links"); do
      if has "$fresh" "$unit" || ! has "$old_links" "$unit=$link"; then make_link "$link" "$unit"; fi
    done
  done
}
# Those of these units whose files are gone. One that another package has taken over is not.
gone_of() { for unit; do is_there "$unit" || printf '%s ' "$unit"; done; }
`;

const RUNNING = `
has_systemd() { [ -z "$root" ] && [ -d /run/systemd/system ]; }
pattern_of() { case $1 in *@.*) printf '%s' "\${1%%@*}@*.\${1##*.}" ;; *) printf '%s' "$1" ;; esac; }
# Gives systemctl a verb, for those of the units that it may be used on.
control() {
  verb=$1
  shift
  for name; do
    shift
    ! may_run "$name" "$verb" || set -- "$@" "$(pattern_of "$name")"
  done
  [ $# = 0 ] || command systemctl "$verb" -- "$@" >/dev/null
}
active_of() {
  for name; do
    command systemctl list-units --plain --full --no-legend --state=active -- "$(pattern_of "$name")"
  done | while read -r name _; do printf '%s ' "$name"; done
}
is_active() { [ -n "$(active_of "$1")" ]; }
run_of() { command systemctl show --property=InvocationID -- "$(pattern_of "$1")" | cksum | tr ' ' -; }
sum_of() { file=$(file_of "$1") && cat "$file" "$file".d/*.conf 2>/dev/null | cksum | tr ' ' -; }
reload_units() { ! has_systemd || command systemctl daemon-reload; }
# Stops them, and notes which ran, in case the change is undone.
suspend_units() {
  [ $# != 0 ] && has_systemd || return 0
  (resume=$(active_of "$@") && note resume)
  control stop "$@"
}
startable_of() {
  for unit; do
    case $unit in *@*) template=\${unit%%@*}@.\${unit##*.} ;; *) template=$unit ;; esac
    { is_there "$unit" || is_there "$template"; } && ! is_masked "$unit" && printf '%s ' "$unit"
  done
}
start_units() {
  sockets= others=
  for unit in $(startable_of "$@"); do
    case $unit in *.socket) sockets="$sockets $unit" ;; *) others="$others $unit" ;; esac
  done
  control start $sockets
  control start $others
}
# Its argument is empty on a first installation.
activate() {
  has_systemd || return 0
  reload_units
  starting=$resume restarting= changed=
  for unit in $pkg_start; do
    if has "$fresh" "$unit" || { has "$revive" "$unit" && has "$enabled" "$unit"; }; then starting="$starting $unit"; fi
  done
  for unit in $pkg_restart_if_changed; do
    sum=$(values_of "$unit" "$old_sums")
    [ -z "$sum" ] || has "$sum" "$(sum_of "$unit")" || changed="$changed $unit"
  done
  # systemd refuses to start a socket while its service runs.
  for serving in $pkg_serves; do
    socket=\${serving%%=*} service=\${serving#*=}
    if is_active "$socket"; then has "$changed" "$socket"; else has "$starting" "$socket"; fi || continue
    is_active "$service" && may_run "$service" start || continue
    control stop "$service"
    starting="$starting $socket $service"
  done
  [ -z "$1" ] || for unit in $pkg_restart; do
    # The old version's scripts may have restarted it already.
    run=$(values_of "$unit" "$held_runs")
    if ! is_masked "$unit" && { [ -z "$run" ] || has "$run" "$(run_of "$unit")"; }; then restarting="$restarting $unit"; fi
  done
  control try-restart $changed
  control try-restart $restarting
  start_units $starting
}
`;

const VERSIONS = `
# The units among the paths on standard input.
units_among() {
  sed -n -E 's,^/(etc|lib|usr/lib)/systemd/system/([A-Za-z0-9:_.@\\\\-]*)$,\\2,p' |
    while read -r unit; do ! is_there "$unit" $held || printf '%s ' "$unit"; done
}
# Takes the installed version's tables from its script. It fails if that has none.
read_tables() {
  tables=$(printf '%s\\n' "$1" | sed -n -E "s/^ *pkg_(units|links|enable)(='[^']*')$/old_\\\\1\\\\2/p")
  [ -n "$tables" ] && eval "$tables"
}
# Adds units that the tables do not cover, as their files tell. Any of them may have been enabled.
learn_units() {
  for unit; do
    ! has "$old_units" "$unit" || continue
    links=$(links_in "$unit")
    old_units="$old_units $unit" old_links="$old_links $links" old_enable="$old_enable \${links:+$unit}"
  done
}
note_old() {
  for unit in $pkg_restart_if_changed; do old_sums="$old_sums $unit=$(sum_of "$unit")"; done
  note old_units old_links old_enable old_sums revive resume held held_links held_masks
}
# Scripts that are not ours may yet stop, disable or mask a unit. These two keep its state and bring it back.
hold_state() {
  held=yes held_links=$(links_to $pkg_units $pkg_other_names)
  for unit in $pkg_units $pkg_other_names; do ! is_masked "$unit" || held_masks="$held_masks $unit"; done
  ! has_systemd || resume="$resume $(active_of $pkg_lasting $pkg_other_names)"
}
restore_state() {
  has "$held" yes || return 0
  for unit in $pkg_units $pkg_other_names; do ! is_masked "$unit" || has "$held_masks" "$unit" || remove_link "$unit"; done
  for found in $held_links; do make_link "\${found#*=}" "\${found%%=*}"; done
}
dropped_of() { for unit; do has "$pkg_shipped" "$unit" || printf '%s ' "$unit"; done; }
# A new unit is a dropped one under another name if either has the other as its alias. It takes over that one's state.
follow_renames() {
  for former in $(dropped_of $old_units); do
    for heir in $pkg_units; do
      ! has "$old_units" "$heir" && { has "$pkg_aliases" "$heir=$former" || has "$old_links" "$former=$heir"; } || continue
      [ -z "$(links_to "$former")" ] || heirs="$heirs $heir"
      ! has "$old_enable" "$former" || old_enable="$old_enable $heir"
      ! has "$resume" "$former" || resume="$resume $heir"
      ! has "$revive" "$former" || revive="$revive $heir"
      ! leads_to "$heir" "$former" || remove_link "$heir"
      ! is_masked "$former" || ln -s /dev/null "$etc_dir/$heir" 2>/dev/null
    done
  done
}
# For the version that goes, when the one that comes has none of these functions. The arguments are the units that it drops.
hand_over() {
  ! has_systemd || control stop "$@"
  unlink_units "$@"
  old_links=$pkg_links kept= pkg_links= pkg_enable=
  for unit in $pkg_units; do has "$*" "$unit" || kept="$kept $unit"; done
  for unit in $kept; do pkg_links="$pkg_links $(links_in "$unit")"; done
  pkg_units=$kept
  relink
}
`;

export function unitFunctions(units: readonly Unit[], entries: readonly Entry[]): ShellLibrary {
  return [tablesOf(units, entries), BASICS, LINKS, RUNNING, VERSIONS];
}
