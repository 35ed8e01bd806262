// The directories that a distribution's own packages hold, and those from which root reads drop-in files. An rpm that
// claims one with another mode or owner does not install, and whoever owns /etc/sudoers.d can become root.

/** `name(a b)` is a directory and those in it. Names are regular expressions. */
const ETC = String.raw`
  acpi(events) alternatives apm([a-z]+\.d) apparmor(init) apparmor\.d(abi abstractions disable force-complain local tunables)
  apt(apt\.conf\.d auth\.conf\.d keyrings preferences\.d sources\.list\.d trusted\.gpg\.d)
  audit(plugins\.d rules\.d) bash_completion\.d binfmt\.d ca-certificates(update\.d) chkconfig\.d chrony(conf\.d sources\.d)
  credstore cron\.(?:d|hourly|daily|weekly|monthly|yearly) crypto-policies(back-ends local\.d) dbus-1(session\.d system\.d) dconf(db(local\.d) profile)
  default(grub\.d) depmod\.d dhcp(dhclient\.d dhclient-[a-z]+-hooks\.d) dkms dnf(modules\.d plugins protected\.d vars)
  dnsmasq\.d dpkg(dpkg\.cfg\.d origins) dracut\.conf\.d environment\.d fail2ban([a-z]+\.d) firewalld(services zones)
  fish(completions conf\.d functions) fonts(conf\.avail conf\.d) grub\.d gss(mech\.d) init init\.d
  initramfs-tools(conf\.d hooks scripts([a-z-]+)) insserv\.conf\.d issue\.d kernel([a-z_]+\.d) keys(ima) krb5\.conf\.d
  ld\.so\.conf\.d logcheck([a-z]+\.d(?:\.[a-z]+)?) logrotate\.d modprobe\.d modules-load\.d motd\.d needrestart([a-z]+\.d)
  network(if-[a-z-]+\.d interfaces\.d) netplan NetworkManager([a-z]+\.d([a-z-]+\.d) system-connections)
  networkd-dispatcher([a-z-]+\.d) opt pam\.d pki(ca-trust(source(anchors)) java rpm-gpg tls(certs private))
  pm([a-z]+\.d) polkit-1(localauthority(\d+-[a-z]+\.d) rules\.d) ppp([a-z0-9-]+\.d) profile\.d
  rc\.d(init\.d rc\d\.d) rc[\dS]\.d rpm rsyslog\.d rwtab\.d security([a-z.]+\.d) selinux skel
  ssh(sshd?_config\.d) ssl(certs private) statetab\.d sudoers\.d sysconfig(modules network-scripts) sysctl\.d
  systemd([a-z-]+\.conf\.d network UNITS) sysusers\.d terminfo tmpfiles\.d udev(hwdb\.d rules\.d) ufw(applications\.d)
  update-motd\.d X11(applnk fontpath\.d xinit(xinitrc\.d xinput\.d) xorg\.conf\.d Xresources Xsession\.d) xdg(autostart menus systemd(user))
  auto\.master\.d cloud(cloud\.cfg\.d) cni(net\.d) containers(systemd [a-z.]+\.d) csh(login\.d cshrc\.d) doas\.d exports\.d
  groff incron\.d iproute2(\w+\.d) kubernetes(manifests) local\.d lvm(profile) monit(conf\.d conf-(?:available|enabled)) monit\.d nftables\.d
  permissions\.d pkcs11(modules) request-key\.d resolvconf([a-z.-]+\.d) runit service supervisor(conf\.d) supervisord\.d sv
  syslog-ng(conf\.d) tuned vim
  xinetd\.d yum(pluginconf\.d vars) yum\.repos\.d zsh zypp(repos\.d)
  (?:apache2|httpd|nginx)((?:conf|mods|modules|sites)-(?:available|enabled) conf(?:\.modules)?\.d)`;

const LIB = String.raw`
  \.build-id apt(methods planners solvers) binfmt\.d bpf cgi-bin cmake debug(\.build-id \.dwz s?bin lib(?:64)? usr(\.dwz s?bin lib(?:64)?))
  dracut(dracut\.conf\.d modules\.d) environment\.d firewalld(services) firmware games init jvm kernel(install\.d) locale
  lsb(init-functions\.d) mime(packages) modprobe\.d modules modules-load\.d NetworkManager([a-z]+\.d) pam\.d pkgconfig
  pm-utils([a-z]+\.d) python[\d.]+((?:dist|site)-packages) rpm(fileattrs macros\.d) security sudo sysctl\.d sysimage
  systemd([a-z-]+\.conf\.d catalog network UNITS) sysusers\.d terminfo(\w) tmpfiles\.d tuned udev(hwdb\.d rules\.d) X11
  [a-z\d_]+-linux-(?:gnu|musl)[a-z\d]*(cmake cryptsetup gconv perl5([\d.]+(auto)) pkgconfig security)`;

const SHARE = String.raw`
  aclocal appdata applications augeas(lenses) backgrounds base-files bash-completion(completions helpers) binfmts bug
  ca-certificates common-licenses dbus-1(interfaces services session\.d system-services system\.d) desktop-directories
  dict doc doc-base empty fish(vendor_[a-z]+\.d) fonts games glib-2\.0(schemas) gnome help icons((?:hi|lo)color([^/.]+([^/.]+)))
  idl info initramfs-tools(conf\.d hooks scripts([a-z-]+)) java keyrings licenses lintian(overrides profiles)
  locale([^/.]+(LC_[A-Z]+)) man([^/.]+(man[^/.]+)) menu metainfo mime(packages) mime-info misc omf pam pam-configs perl5(Debian vendor_perl)
  pixmaps pkgconfig pki(ca-trust-source(anchors)) polkit-1(actions rules\.d) selinux(packages) sounds systemd tabset terminfo(\w) themes wayland-sessions
  X11(fonts xorg\.conf\.d) xsessions zoneinfo zsh(site-functions vendor-completions vendor-functions)`;

const VAR = String.raw`
  adm backups cache db empty ftp games lib(alternatives games logrotate misc pam polkit-1 rpm rpm-state systemd) local lock
  log(apt journal) mail nis opt preserve run spool(anacron at cron(atjobs crontabs) lpd mail) tmp www(html) yp`;

const UNITS = String.raw`(?:system|user)(?:-(?:environment-generators|generators|preset|shutdown|sleep))?([^/]+\.(?:d|requires|wants))`;
const USR = `s?bin etc games include lib(?:32|64|x32)?(${LIB}) libexec man share(${SHARE}) src(debug kernels) tmp`;
const ROOT = `afs s?bin boot(efi grub2?) dev(pts shm) etc(${ETC}) home lib(?:32|64|x32)?(${LIB}) media mnt opt proc root
  run(lock) srv sys tmp usr(${USR} local(${USR})) var(${VAR})`;

/** Each belongs to one base package, with all that is in it. */
const WHOLE_TREES = new RegExp(
  "^(?:(?:usr/(?:lib|libexec|share)|var/(?:cache|lib))/" +
    "(?:adduser|apt|base-passwd|coreutils|debconf|debianutils|dpkg|groff|ldconfig|libc-bin|locale/C\\.\\w+|man-db|util-linux|vim)" +
    "|var/cache/man)(?:/|$)",
);

let pattern: RegExp | undefined;

function compile(): RegExp {
  let source = ROOT.replaceAll("UNITS", UNITS).replace(/\(\s+/g, "(");
  // From the inside out, each list in brackets becomes an optional further name.
  for (let earlier = ""; earlier !== source;) {
    earlier = source;
    source = source.replace(/\(([^()]*)\)/g, (_, inner: string) =>
      inner.startsWith("?:") ? `<${inner}>` : `<?:/<?:${inner}>>?`,
    );
  }
  return new RegExp(`^(?:${source.replace(/\s+/g, "|").replaceAll("<", "(").replaceAll(">", ")")})?$`);
}

/** `path` is clean, and has no leading slash. The root is one too. */
export function isSystemDirectory(path: string): boolean {
  return mustBeDirectory(path) || WHOLE_TREES.test(path);
}

/** Whether the system has a directory of this very name, in whose place no file can go. */
export function mustBeDirectory(path: string): boolean {
  return (pattern ??= compile()).test(path);
}

const UNUSUAL_MODES = new Map([
  ...["tmp", "var/tmp", "dev/shm", "run/lock"].map((path) => [path, 0o1777] as const),
  ["root", 0o700],
  ["etc/ssl/private", 0o700],
  ["var/spool/cron/crontabs", 0o1730],
]);

/** The mode that distributions give a system directory. */
export function standardModeOf(path: string): number {
  return UNUSUAL_MODES.get(path) ?? 0o755;
}
