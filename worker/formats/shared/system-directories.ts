// Directories that a distribution's own packages hold. An rpm that claims one with another mode or owner does not
// install, and a deb must not hand one to its service's user.

const SHARE = [
  "X11(/fonts)?|aclocal|appdata|applications|augeas(/lenses)?|backgrounds|bash-completion(/completions|/helpers)?",
  "desktop-directories|dict|doc|empty|fish(/vendor_completions\\.d)?|games|gnome|help|icons|idl|info|licenses",
  "locale(/en_US(/LC_MESSAGES)?)?|man(/man(\\d[px]?|n))?|metainfo|mime-info|misc|omf|pixmaps|sounds|themes",
  "wayland-sessions|xsessions|zsh(/site-functions)?",
].join("|");

const LIB = [
  "\\.build-id|X11|bpf|debug(/usr)?(/\\.dwz|/s?bin|/lib(64)?)?|games|locale|modules|pm-utils(/(module|power|sleep)\\.d)?",
  "sysimage|systemd(/system|/user)?|sysusers\\.d|tmpfiles\\.d",
].join("|");

const ETC = [
  "X11(/applnk|/fontpath\\.d|/xinit(/xinitrc\\.d|/xinput\\.d)?)?|bash_completion\\.d|keys(/ima)?|logrotate\\.d|opt|pki",
  "pm(/(config|power|sleep)\\.d)?|rwtab\\.d|skel|statetab\\.d|sysconfig|xdg(/autostart)?",
].join("|");

const VAR = [
  "adm|cache|db|empty|ftp|games|lib(/games|/logrotate|/misc|/rpm-state)?|local|log|mail|nis|opt|preserve|run",
  "spool(/lpd|/mail)?|tmp|yp",
].join("|");

const SYSTEM_DIRECTORY = new RegExp(
  `^(${[
    "|afs|s?bin|boot|dev|home|media|mnt|opt|proc|root|run|srv|sys|tmp",
    `etc(/(${ETC}))?|var(/(${VAR}))?|(usr(/local)?/)?lib(64)?(/(${LIB}))?`,
    `usr(/local)?(/(s?bin|etc|games|include|libexec|share(/(${SHARE}))?|src(/debug|/kernels)?|tmp))?`,
  ].join("|")})$`,
);

/** `path` has no leading slash. */
export function isSystemDirectory(path: string): boolean {
  return SYSTEM_DIRECTORY.test(path);
}
