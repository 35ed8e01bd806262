"""The layouts that a system's packager gives a meaning: `pkg_service` and `pkg_user`."""

load("//rules:providers.bzl", "PackageFilegroupInfo")
load(":content.bzl", "files_by_dest", "layout_of")
load(":roles.bzl", "with_role")

_READABLE = {"mode": "0644"}
_UNIT_KINDS = ["automount", "mount", "path", "service", "slice", "socket", "swap", "target", "timer"]
_LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"

def _pkg_service_impl(ctx):
    for file in ctx.files.units:
        if file.extension not in _UNIT_KINDS:
            fail("{} is no unit: its name must end in one of .{}".format(file.short_path, ", .".join(_UNIT_KINDS)))
    wishes = {"enable": ctx.attr.enable, "restart": ctx.attr.restart_after_upgrade, "start": ctx.attr.start}
    units = files_by_dest(ctx.files.units, lambda file: "/usr/lib/systemd/system/" + file.basename)
    return layout_of(ctx, [(units, with_role(_READABLE, "unit", **wishes))])

pkg_service = rule(
    doc = "Lays out systemd units. A deb and an rpm get the scripts that enable, start, restart and stop them, and a layer the links that enable them.",
    implementation = _pkg_service_impl,
    attrs = {
        "enable": attr.bool(doc = "Whether the units that have an `[Install]` section are enabled when they are first installed.", default = True),
        "restart_after_upgrade": attr.bool(doc = "Whether an upgrade restarts the units that are running, except jobs and connections.", default = True),
        "start": attr.bool(doc = "Whether installing starts the units that it has enabled, where systemd is running.", default = True),
        "units": attr.label_list(doc = "Unit files: services, sockets, timers and others, templates included.", mandatory = True, allow_files = True),
    },
    provides = [PackageFilegroupInfo],
)

def _account_name(name, attribute):
    if not name or name[0] not in _LETTERS or name.lstrip(_LETTERS + "0123456789-") or len(name) > 31:
        fail("{} = {} cannot name an account: use up to 31 letters, digits, `_` and `-`, and start with a letter".format(attribute, repr(name)))
    return name

def _pkg_user_impl(ctx):
    user = _account_name(ctx.attr.user or ctx.label.name, "user")
    group = _account_name(ctx.attr.group or user, "group")
    home = ctx.attr.home and "/" + ctx.attr.home.strip("/")
    if home.lstrip(_LETTERS + "0123456789-./+@"):
        fail("home = {} may hold only letters, digits and `_ - . / + @`".format(repr(ctx.attr.home)))
    number = str(ctx.attr.uid) if ctx.attr.uid > 0 else "-"
    lines = [] if group == user else ["g {} {}".format(group, number)]
    lines.append("u {0} {1} {0} {2}".format(user, number + ("" if group == user else ":" + group), home or "-"))
    lines += ["m {} {}".format(user, _account_name(name, "groups")) for name in ctx.attr.groups]
    file = ctx.actions.declare_file(ctx.label.name + ".sysusers")
    ctx.actions.write(file, "\n".join(lines) + "\n")
    return layout_of(ctx, [({"/usr/lib/sysusers.d/{}.conf".format(user): file}, with_role(_READABLE, "account", lookup = ctx.attr.lookup, names = [user, group]))])

pkg_user = rule(
    doc = "Declares a system user. A deb or an rpm makes it before its files are unpacked, and leaves it when it is removed.",
    implementation = _pkg_user_impl,
    attrs = {
        "group": attr.string(doc = "Its group, which is made too. The user's name if unset."),
        "groups": attr.string_list(doc = "Further groups that it is a member of. One that does not exist is made."),
        "home": attr.string(doc = "Its home directory, which is not made: declare it with `pkg_mkdirs`. `/` if unset."),
        "lookup": attr.bool(
            doc = "Whether an image must know the user's name, for which its layers need `/etc/passwd` and `/etc/group`. Turn it off if the image runs by number, or runs `systemd-sysusers`.",
            default = True,
        ),
        "uid": attr.int(doc = "The number of the user and of its group. In a layer, its files get this number. 0 lets the system choose."),
        "user": attr.string(doc = "The user's name. The target's name if unset."),
    },
    provides = [PackageFilegroupInfo],
)
