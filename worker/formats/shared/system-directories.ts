// The directories that a distribution's own packages hold, and those from which root reads drop-in files. An rpm that
// claims one with another mode or owner does not install, and whoever owns /etc/sudoers.d can become root.

/** `name(a b)` is a directory and those in it. Names are regular expressions. */
const ETC = String.raw`
  alternatives apparmor(init) apparmor\.d(abi abstractions disable force-complain local tunables)
  apt(apt\.conf\.d auth\.conf\.d keyrings preferences\.d sources\.list\.d trusted\.gpg\.d)
  audit(plugins\.d rules\.d) bash_completion\.d binfmt\.d ca-certificates(update\.d) chkconfig\.d chrony(conf\.d sources\.d)
  credstore cron\.(?:d|hourly|daily|weekly|monthly|yearly) crypto-policies(back-ends local\.d) dbus-1(session\.d system\.d) dconf(db(local\.d) profile)
  default(grub\.d) depmod\.d dhcp(dhclient\.d dhclient-[a-z]+-hooks\.d) dkms dnf(modules\.d plugins protected\.d vars)
  dnsmasq\.d dpkg(dpkg\.cfg\.d origins) dracut\.conf\.d environment\.d fail2ban([a-z]+\.d) firewalld(services zones)
  fish(completions conf\.d functions) fonts(conf\.avail conf\.d) grub\.d gss(mech\.d) init init\.d
  initramfs-tools(conf\.d hooks scripts([a-z-]+)) insserv\.conf\.d issue\.d kernel([a-z_]+\.d) keys(ima) krb5\.conf\.d
  ld\.so\.conf\.d logcheck([a-z]+\.d(?:\.[a-z]+)?) logrotate\.d modprobe\.d modules-load\.d motd\.d needrestart([a-z]+\.d)
  network(if-[a-z-]+\.d interfaces\.d) netplan NetworkManager([a-z]+\.d([a-z-]+\.d) system-connections)
  networkd-dispatcher([a-z-]+\.d) opt pam\.d pki(ca-trust(source(anchors)) rpm-gpg tls(certs private))
  pm([a-z]+\.d) polkit-1(localauthority(\d+-[a-z]+\.d) rules\.d) ppp([a-z0-9-]+\.d) profile\.d
  rc\.d(init\.d rc\d\.d) rc[\dS]\.d rpm rsyslog\.d rwtab\.d security([a-z.]+\.d) selinux skel
  ssh(sshd?_config\.d) ssl(certs private) statetab\.d sudoers\.d sysconfig(modules network-scripts) sysctl\.d
  systemd([a-z-]+\.conf\.d network UNITS) sysusers\.d terminfo tmpfiles\.d udev(hwdb\.d rules\.d) ufw(applications\.d)
  update-motd\.d X11(applnk fontpath\.d xinit(xinitrc\.d xinput\.d) xorg\.conf\.d Xsession\.d) xdg(autostart menus systemd)
  xinetd\.d yum(pluginconf\.d vars) yum\.repos\.d zsh zypp(repos\.d)
  (?:apache2|httpd|nginx)((?:conf|mods|modules|sites)-(?:available|enabled) conf(?:\.modules)?\.d)`;

const LIB = String.raw`
  \.build-id apt(methods) binfmt\.d bpf cgi-bin cmake debug(\.build-id \.dwz s?bin lib(?:64)? usr(\.dwz s?bin lib(?:64)?))
  dracut(dracut\.conf\.d modules\.d) environment\.d firewalld(services) firmware games init jvm kernel(install\.d) locale
  lsb(init-functions\.d) mime(packages) modprobe\.d modules modules-load\.d NetworkManager([a-z]+\.d) pam\.d pkgconfig
  pm-utils([a-z]+\.d) python[\d.]+((?:dist|site)-packages) rpm(macros\.d) security sysctl\.d sysimage
  systemd([a-z-]+\.conf\.d catalog network UNITS) sysusers\.d terminfo tmpfiles\.d udev(hwdb\.d rules\.d) X11
  [a-z\d_]+-linux-(?:gnu|musl)[a-z\d]*(cmake pkgconfig security)`;

const SHARE = String.raw`
  aclocal appdata applications augeas(lenses) backgrounds base-files bash-completion(completions helpers) binfmts bug
  ca-certificates common-licenses dbus-1(interfaces services session\.d system-services system\.d) desktop-directories
  dict doc doc-base empty fish(vendor_[a-z]+\.d) fonts games glib-2\.0(schemas) gnome help icons(hicolor([^/.]+([^/.]+)))
  idl info initramfs-tools(conf\.d hooks scripts([a-z-]+)) java keyrings licenses lintian(overrides)
  locale([^/.]+(LC_MESSAGES)) man([^/.]+(man[^/.]+)) menu metainfo mime(packages) mime-info misc omf pam-configs perl5
  pixmaps pkgconfig polkit-1(actions rules\.d) selinux(packages) sounds terminfo themes wayland-sessions
  X11(fonts xorg\.conf\.d) xsessions zoneinfo zsh(site-functions vendor-completions vendor-functions)`;

const VAR = String.raw`
  adm backups cache db empty ftp games lib(alternatives apt dpkg games logrotate misc rpm rpm-state systemd) local lock
  log(journal) mail nis opt preserve run spool(cron(crontabs) lpd mail) tmp www yp`;

const UNITS = String.raw`(?:system|user)(?:-(?:environment-generators|generators|preset|shutdown|sleep))?([^/]+\.(?:d|requires|wants))`;
const USR = `s?bin etc games include lib(?:32|64|x32)?(${LIB}) libexec man share(${SHARE}) src(debug kernels) tmp`;
const ROOT = `afs s?bin boot(efi grub2?) dev(pts shm) etc(${ETC}) home lib(?:32|64|x32)?(${LIB}) media mnt opt proc root
  run(lock) srv sys tmp usr(${USR} local(${USR})) var(${VAR})`;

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
  return (pattern ??= compile()).test(path);
}

const UNUSUAL_MODES = new Map([
  ...["tmp", "var/tmp", "dev/shm", "run/lock"].map((path) => [path, 0o1777] as const),
  ["root", 0o700],
  ["etc/ssl/private", 0o700],
]);

/** The mode that distributions give a system directory. */
export function standardModeOf(path: string): number {
  return UNUSUAL_MODES.get(path) ?? 0o755;
}
