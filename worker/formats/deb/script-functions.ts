// The shell functions that are particular to dpkg.
import { type ShellLibrary, shellWord } from "../../linux/shell.ts";

/** `command` tells lintian that systemctl is called on purpose: Debian's helpers misread some units and some names. */
const POLICY = `
may_enable() {
  ! command systemctl --root="$root/" --no-legend list-unit-files -- "$1" 2>/dev/null | grep -Eq '^[^ ]+ +[^ ]+ +(disabled|ignored)'
}
may_run() { ! command -v policy-rc.d >/dev/null || { policy-rc.d "$1" "$2"; [ $? != 101 ]; }; }
has_helper() { command -v deb-systemd-helper >/dev/null; }
# Its records tell a version that was built with other tools what an administrator has disabled.
tell_helper() { verb=$1; shift; [ $# = 0 ] || ! has_helper || deb-systemd-helper "$verb" -- "$@" >/dev/null; }
installed_paths() { dpkg-query --listfiles "$package" 2>/dev/null; }
is_shared() {
  dpkg-query --search -- "$(printf '%s' "$1" | sed 's/[][*?\\]/\\\\&/g')" 2>/dev/null | sed 's/: .*//' | tr -s ', ' '\\n' |
    cut -d: -f1 | grep -Fvx -e "$package" >/dev/null
}
installed_member() { dpkg-query --control-show "$package" "$1" 2>/dev/null; }
`;

const UNITS = `
is_since_prerm() { [ -n "$(find "$@" -maxdepth 0 -newermc "$0" 2>/dev/null)" ]; }
# dpkg has run the old prerm already. What changed after it unpacked this script is that prerm's doing.
undo_prerm() {
  prerm=$(installed_member prerm | sed '/^[[:blank:]]*#/d')
  case $prerm in *mask*)
    masks=$held_masks held_masks=
    for unit in $masks; do is_since_prerm "$etc_dir/$unit" || held_masks="$held_masks $unit"; done ;;
  esac
  case $prerm in *disable*) ! is_since_prerm "$etc_dir" "$etc_dir"/*.*s || old_enable= ;; esac
  ! has_systemd || for unit in $pkg_lasting $pkg_other_names; do
    since=$(command systemctl show --value --timestamp=us+utc --property=InactiveEnterTimestamp -- "$unit" 2>/dev/null)
    if [ -z "$since" ]; then
      # systemd is too old to tell, or has forgotten the unit.
      case $prerm in *upgrade*stop*) ;; *remove*) continue ;; *stop*) ;; *) continue ;; esac
      revive="$revive $unit"
    elif [ "$(date -d "$since" +%s%N)" -ge "$(stat -c %.9Z "$0" | tr -cd 0-9)" ]; then
      resume="$resume $unit"
    fi
  done
}
# Of a version that was removed, only the postrm is left to tell.
learn_removed() {
  for unit in $(printf '%s\\n' "$postrm" | sed -n "s/.*deb-systemd-helper purge \\([^>|;&]*\\).*/\\1/p" | tr -cd 'A-Za-z0-9:_.@\\\\ \\n-'); do
    old_units="$old_units $unit" old_enable="$old_enable $unit"
    for link in $(values_of "$unit" "$pkg_links"); do old_links="$old_links $unit=$link"; done
  done
  case $postrm in *systemctl\\ mask*) held=yes ;; esac
}
prepare_units() {
  if read_notes; then
    # The version before was never configured, so the notes on the one before that still hold.
    nested=yes && note nested
  else
    postrm=$(installed_member postrm)
    if ! read_tables "$postrm"; then
      if [ "$1" = upgrade ]; then hold_state; else learn_removed; fi
    fi
    learn_units $(installed_paths | units_among)
    if [ "$1" = install ]; then revive=$pkg_start; elif has "$held" yes; then undo_prerm; fi
    note_old
  fi
  printf 'incoming=%s\\n' "'$3'" >>"$notes"
  [ "$1" = install ] || suspend_units $(dropped_of $(installed_paths | units_among))
}
finish_units() {
  if [ -z "$2" ]; then
    clear_notes
    # A package that this one replaces had enabled it, so an administrator has removed the links.
    for unit in $pkg_enable; do
      [ -z "$(links_to "$unit")" ] && has_helper && tell_helper debian-installed "$unit" && old_enable="$old_enable $unit"
    done
  elif ! read_notes; then
    old_units=$pkg_units old_links=$pkg_links
    for unit in $pkg_enable; do has_helper && ! tell_helper debian-installed "$unit" || old_enable="$old_enable $unit"; done
  fi
  restore_state
  follow_renames
  forget_units $(gone_of $(dropped_of $old_units))
  tell_helper unmask $pkg_units
  relink
  for unit in $pkg_enable; do tell_helper update-state "$unit" 2>/dev/null; done
  activate "$2"
  rm -f "$notes"
}
# The helper also disables the units that these name with Also, so their links are made again.
forget_units() {
  [ $# != 0 ] || return 0
  unlink_units "$@"
  left=$(find "$etc_dir" -type l -printf '%P=%l\\n' 2>/dev/null)
  tell_helper purge "$@"
  printf '%s\\n' "$left" | while IFS='=' read -r link target; do
    [ -z "$link" ] || [ -L "$etc_dir/$link" ] || { mkdir -p "$(dirname "$etc_dir/$link")" && ln -s "$target" "$etc_dir/$link"; }
  done
}
resume_units() {
  read_notes || return 0
  restore_state
  ! has_systemd || start_units $resume
  if has "$nested" yes; then echo incoming= >>"$notes"; else rm -f "$notes"; fi
}
# The new version is unpacked, and dpkg has a backup of each file that it replaced.
leave_units() {
  read_notes
  [ "$incoming" != "$2" ] || return 0
  rm -f "$notes"
  dropped=
  for unit in $(installed_paths | units_among); do
    ! has "$pkg_units" "$unit" || [ -e "$(file_of "$unit").dpkg-tmp" ] || dropped="$dropped $unit"
  done
  hand_over $dropped
  forget_units $dropped
}
`;

const MOVES = `
is_as_shipped() {
  [ -f "$root$1" ] && [ ! -L "$root$1" ] && sum=$(md5sum <"$root$1") || return
  { dpkg-query --show --showformat='\${Conffiles}\\n' "$package"; installed_member md5sums; } | sed 's/ obsolete$//' |
    grep -Fx -e " $1 \${sum%% *}" -e "\${sum%% *}  \${1#/}" >/dev/null
}
is_on_disk() { [ -e "$root$1" ] || [ -L "$root$1" ]; }
# dpkg forgets a conffile that is not there when it unpacks, and can then install it again for an earlier version.
set_aside() {
  is_on_disk "$1" && installed_paths | grep -Fx -e "$1" >/dev/null || return 0
  if is_as_shipped "$1"; then mv -f "$root$1" "$root$1.dpkg-remove"; else mv -f "$root$1" "$root$1.dpkg-backup"; fi
}
# The conffiles that no package ships any more, with their sums.
abandoned() {
  dpkg-query --show --showformat='@\${db:Status-Status}\\n\${Conffiles}\\n' |
    sed -n -e '/^@/{h;d' -e '}' -e 's/ obsolete$//p' -e t -e G -e 's/\\n@config-files$//p'
}
# From a package that this one replaces. That keeps its file, in case it comes back.
take_over() {
  [ -f "$root$1" ] && record=$(abandoned | grep -F -e " $1 ") && sum=$(md5sum <"$root$1") || return 0
  [ ! -L "$root$1" ] && [ "$record" = " $1 \${sum%% *}" ] || cp -a "$root$1" "$root$1.dpkg-backup"
}
put_back() { for end in dpkg-remove dpkg-backup; do ! is_on_disk "$1.$end" || mv -f "$root$1.$end" "$root$1"; done; }
finish_move() {
  rm -f "$root$1.dpkg-remove"
  is_on_disk "$1.dpkg-backup" || return 0
  if is_as_shipped "$2"; then
    echo "Moving the edited $1 to $2. The package's own version is $2.dpkg-dist."
    # dpkg keeps no record of a file's mode and owner, unless an administrator has set them through it.
    if has_usual_access "$1.dpkg-backup" && ! dpkg-statoverride --list "$1" >/dev/null; then copy_access "$2" "$1.dpkg-backup"; fi
    [ "$(access_of "$1.dpkg-backup")" = "$(access_of "$2")" ] || echo "It keeps its mode and owner, which differ from the package's."
    mv -f "$root$2" "$root$2.dpkg-dist" && move_file "$1.dpkg-backup" "$2"
  else
    echo "$2 has changes of its own, so the edited $1 is kept as $1.dpkg-bak."
    mv -f "$root$1.dpkg-backup" "$root$1.dpkg-bak"
  fi
}
# For a downgrade to a version that has the old path.
move_back() {
  [ -e "$root$1.dpkg-new" ] && [ ! -e "$root$2.dpkg-new" ] || return 0
  put_back "$1"
  is_on_disk "$2" && ! is_on_disk "$1" || return 0
  [ "$(access_of "$2")" != "$(access_of "$2.dpkg-dist")" ] || copy_access "$1.dpkg-new" "$2"
  if is_as_shipped "$2"; then rm -f "$root$2"; else move_file "$2" "$1"; fi
  rm -f "$root$2.dpkg-dist"
}
purge_move() {
  rm -f "$root$1.dpkg-remove" "$root$1.dpkg-backup" "$root$1.dpkg-bak"
  is_on_disk "$1" || rm -f "$root$1.dpkg-dist" "$root$1.dpkg-old"
}
`;

/** It works from inside the directory, since whoever can write to a parent could replace it with a link to anywhere. */
const OWNERS = `
# dpkg leaves a directory that exists as it is. The arguments are its path, user, group and mode.
claim_directory() (
  cd -P "$1" 2>/dev/null && [ "$(pwd -P)" = "$1" ] && [ "$(stat -c %u:%g .)" = 0:0 ] || exit 0
  dpkg-statoverride --list "$1" >/dev/null || { chown "$2:$3" . && chmod "$4" .; }
)
`;

export function dpkgFunctions(name: string): ShellLibrary {
  const places = `root=\${DPKG_ROOT:-}\npackage=${shellWord(name)}\nnotes=$root/var/lib/$package.dpkg-upgrade`;
  return [places, POLICY, UNITS, MOVES, OWNERS];
}
