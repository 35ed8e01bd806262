// The shell functions that are particular to rpm.
import { type ShellLibrary, shellWord } from "../../linux/shell.ts";

/** Fedora's presets disable whatever they do not name, so they are not asked. */
const POLICY = `
may_enable() { :; }
may_run() { :; }
# Of every version that is installed. It prints nothing in a root that has no rpm of its own.
ask_rpm() { answer=$(rpm --query --queryformat "$1" "$package" 2>/dev/null) && printf '%s\\n' "$answer"; }
`;

const UNITS = `
# A unit's file may also be there from a package that this one replaces. With a second argument, units wait until that is gone.
prepare_units() {
  rm -f "$notes"
  clear_notes
  if [ "$1" -gt 1 ]; then
    read_tables "$(ask_rpm '%{POSTUN}\\n')" || hold_state
    learn_units $(ask_rpm '[%{FILENAMES}\\n]' | units_among)
  elif [ "$(gone_of $pkg_units)" != "$pkg_units " ]; then
    hold_state
  elif [ -z "$2" ]; then
    return
  fi
  for present in $pkg_units; do ! is_there "$present" || learn_units "$present"; done
  mkdir -p "\${notes%/*}" && note_old
}
# The old version's files are still there, so a unit can stop in its own way.
stop_dropped() {
  read_notes || return 0
  suspend_units $(dropped_of $old_units)
  if has "$held" yes && has_systemd; then
    for unit in $pkg_restart; do held_runs="$held_runs $unit=$(run_of "$unit")"; done
  fi
  incoming=yes && note held_runs incoming
}
finish_units() {
  restore_state
  follow_renames
  unlink_units $(gone_of $(dropped_of $old_units))
  relink
  activate "$incoming"
}
# Our earlier releases enable and start units only on a first installation, and name them in the scriptlet for that.
named_after() { ask_rpm '%{POSTIN}\\n' | sed -n "s/^ *systemctl $1 \\([^>]*\\) >.*/\\1/p" | tr -d "'"; }
leave_units() {
  read_notes
  if has "$incoming" yes; then
    # The new version may have had no rpm to ask about these.
    for gone in $(gone_of $pkg_units); do has "$old_units" "$gone" || { suspend_units "$gone"; unlink_units "$gone"; }; done
    return
  fi
  rm -f "$notes"
  known=$pkg_enable
  hand_over $(gone_of $pkg_units)
  pkg_units=$(named_after '--quiet --no-reload enable') pkg_start=$(named_after start)
  pkg_enable=$pkg_units old_enable=$known old_links= pkg_links=
  for added in $pkg_units; do has "$known" "$added" || pkg_links="$pkg_links $(links_in "$added")"; done
  relink
  pkg_restart=$(startable_of $pkg_restart)
  activate again
}
`;

const MOVES = `
digests_of() { ask_rpm '[%{FILEDIGESTS} %{FILENAMES}\\n]' | while read -r digest path; do [ "$path" != "$1" ] || echo "$digest"; done; }
is_as_shipped() {
  [ -f "$1" ] && [ ! -L "$1" ] && for digest in $(digests_of "$1"); do
    case \${#digest} in 32) sum=md5 ;; 40) sum=sha1 ;; *) sum=sha$((\${#digest} * 4)) ;; esac
    [ "$(\${sum}sum <"$1")" != "$digest  -" ] || return 0
  done
  return 1
}
has_shipped_access() {
  ask_rpm '[%{FILEMODES:octal} %{FILEUSERNAME}:%{FILEGROUPNAME} %{FILENAMES}\\n]' | grep -Fx "$(stat -c '10%04a %U:%G %n' "$1")" >/dev/null
}
# Both files are there until rpm erases the old version.
carry_edits() {
  [ -e "$1" ] && [ -n "$(digests_of "$1")" ] && ! is_as_shipped "$1" && is_as_shipped "$2" || return 0
  echo "Moving the edited $1 to $2. The package's own version is $2.rpmnew."
  ! has_shipped_access "$1" || copy_access "$2" "$1"
  mv -f "$2" "$2.rpmnew" && move_file "$1" "$2"
}
# Where rpm cannot be asked, or the file is another package's, it tells that a file was edited only by saving it.
watch_move() { [ ! -f "$1" ] || ln -f "$1" "$1.rpmmoving"; }
start_move() { if [ -n "$(ask_rpm yes)" ]; then carry_edits "$@"; else watch_move "$1"; fi; }
finish_move() {
  if [ ! -e "$1" ] && [ "$1.rpmsave" -ef "$1.rpmmoving" ]; then
    ! has_usual_access "$1.rpmsave" || copy_access "$2" "$1.rpmsave"
    mv -f "$2" "$2.rpmnew" && move_file "$1.rpmsave" "$2"
  fi
  rm -f "$1.rpmmoving"
}
# For a downgrade to a version that has the old path.
move_back() { [ -n "$(digests_of "$1")" ] && [ "$(digests_of "$2" | wc -l)" = 1 ] && rm -f "$2.rpmnew" && carry_edits "$2" "$1"; }
`;

export function rpmFunctions(name: string): ShellLibrary {
  return [`root=\npackage=${shellWord(name)}\nnotes=/var/lib/$package.rpm-upgrade`, POLICY, UNITS, MOVES];
}
