"""The rules behind the `pkg_library` macro. worker/packaging/steps/libraries finishes what needs the soname."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load("//rules:providers.bzl", "PackageFilegroupInfo")
load("//rules/private/mappings:attributes.bzl", "read_attributes")
load("//rules/private/mappings:binary.bzl", "bundled_libraries")
load("//rules/private/mappings:content.bzl", "files_by_dest", "label_text", "layout_of")
load("//rules/private/mappings:roles.bzl", "with_role")
load("//rules/private/packagers:package.bzl", "PACKAGE_VARIABLES_ATTRS")
load("//rules/private/stamping:variables.bzl", "substitute")
load(":siblings.bzl", "is_library_name")

_LibraryInfo = provider(doc = "What the files for developers need to know of their library.", fields = ["file", "libdir"])

# rpm would leave `include/<project>` behind.
_DEVELOPERS = {"mode": "0644", "owned": True}

_ImportedInfo = provider(doc = "The shared library of a `cc_import`, which has no files of its own.", fields = ["files"])

def _imported_impl(_, ctx):
    return [_ImportedInfo(files = getattr(ctx.rule.files, "shared_library", []))]

_imported = aspect(implementation = _imported_impl)

def _shared_object(ctx):
    offered = ctx.files.src or (ctx.attr.src[_ImportedInfo].files if _ImportedInfo in ctx.attr.src else [])
    files = sorted([file for file in offered if is_library_name(file.basename)], key = lambda file: len(file.basename))

    # A prebuilt one often comes with its links.
    if not files or not all([files[-1].basename.startswith(file.basename) for file in files]):
        fail("`src` must have one shared library, named as in libfoo.so or libfoo.so.1, but {} has: {}".format(
            label_text(ctx.attr.src.label),
            ", ".join([file.basename for file in offered]) or "no file",
        ))
    return files[-1]

def _pkg_library_impl(ctx):
    file = _shared_object(ctx)
    libdir = substitute(ctx, ctx.attr.libdir, "libdir")
    attributes = read_attributes(ctx, None)
    role = with_role(attributes | {"mode": attributes["mode"] or "0644"}, "sharedLibrary", library = label_text(ctx.label), libdir = libdir or ".", hasMode = bool(attributes["mode"]))
    return layout_of(ctx, [
        ({paths.join(libdir, file.basename): file}, role),
        bundled_libraries(file, ctx.attr.src, libdir, attributes),
    ]) + [_LibraryInfo(file = file, libdir = libdir)]

pkg_library = rule(
    doc = "Lays out a shared library for other programs to use. Use it through the `pkg_library` macro.",
    implementation = _pkg_library_impl,
    attrs = PACKAGE_VARIABLES_ATTRS | {
        "attributes": attr.string(doc = "From `pkg_attributes`. The mode defaults to 0755 in an rpm, and to 0644 elsewhere.", default = "{}"),
        "libdir": attr.string(doc = "The library's directory. The default is where each format's system keeps libraries.", default = "%{_libdir}"),
        "src": attr.label(doc = "A `cc_shared_library`, a `cc_import`, or a linked or prebuilt shared object.", mandatory = True, allow_files = True, aspects = [_imported]),
    },
    provides = [PackageFilegroupInfo],
)

def _path_in_package(file):
    path = file.short_path.split("/", 2)[2] if file.short_path.startswith("../") else file.short_path
    return path.removeprefix(file.owner.package + "/") if file.owner.package else path

def _common_directory(names):
    directory = paths.dirname(names[0])
    for _ in directory.split("/"):
        if not all([name.startswith(directory + "/") for name in names]):
            directory = paths.dirname(directory)
    return directory

def _header_names(ctx):
    """For each header, what a program writes after `#include`."""
    names = {file: _path_in_package(file) for file in ctx.files.hdrs}
    strip = ctx.attr.strip_include_prefix
    if strip:
        directory = paths.normalize(strip).strip("/")
        for file, name in names.items():
            whole = "/" + (paths.join(file.owner.package, name) if strip.startswith("/") else name) + "/"
            start = "/" if directory in ("", ".") else "/" + directory + "/"
            if not whole.startswith(start):
                fail("{} does not lie below strip_include_prefix = {}".format(file.short_path, repr(strip)))
            names[file] = whole.removeprefix(start).removesuffix("/")
        return names
    others = [name for name in names.values() if "/include/" not in "/" + name + "/"]
    common = _common_directory(others) if others else ""
    return {
        file: name.removeprefix(common).lstrip("/") if name in others else ("/" + name + "/").partition("/include/")[2].removesuffix("/")
        for file, name in names.items()
    }

def _headers(ctx, library):
    for file in ctx.files.hdrs:
        if file.extension in ("a", "lo") or is_library_name(file.basename):
            fail("hdrs: {} is no header. List the headers themselves, and not their cc_library".format(file.short_path))
    includedir = substitute(ctx, ctx.attr.includedir, "includedir")
    names = {file: paths.join(ctx.attr.include_prefix, name).strip("/") for file, name in _header_names(ctx).items()}

    # Each tells how far above it the directory lies, wherever a group or a format moves it.
    by_depth = {}
    for dest, file in files_by_dest(names, lambda file: paths.join(includedir, names[file]).rstrip("/")).items():
        by_depth.setdefault(-1 if file.is_directory else names[file].count("/") + 1, {})[dest] = file
    return [(files, with_role(_DEVELOPERS, "header", library = library, depth = depth)) for depth, files in by_depth.items()]

def _pkgconfig(ctx, library, libdir, linker_name):
    name = ctx.attr.pkgconfig.removesuffix(".pc")
    if not name:
        if ctx.attr.pkgconfig_fields:
            fail("pkgconfig_fields needs pkgconfig, the file's name")
        return []
    flag = "-l" + (linker_name[len("lib"):-len(".so")] if linker_name.startswith("lib") and linker_name.endswith(".so") else ":" + linker_name)
    fields = {"Name": name, "Description": "The {} library".format(name), "Version": "{{upstream_version}}"} | ctx.attr.pkgconfig_fields
    fields["Libs"] = "-L${{libdir}} {} {}".format(flag, fields.get("Libs", ""))
    fields["Cflags"] = ("-I${includedir} " if ctx.files.hdrs else "") + fields.get("Cflags", "")
    for key, value in fields.items():
        if "\n" in key + value or not key.replace(".", "").replace("_", "").isalnum():
            fail("pkgconfig_fields: {} is not one line with a name such as Requires.private".format(repr(key + ": " + value)))
    template = ctx.actions.declare_file(ctx.label.name + ".pc.in")
    ctx.actions.write(template, "".join(["{}: {}\n".format(key, value.strip().replace("#", "\\#")) for key, value in fields.items() if value.strip()]))
    requires = " ".join([fields.get(key, "") for key in ("Requires", "Requires.private")]).replace(",", " ").split(" ")
    role = with_role(_DEVELOPERS | {"stamp": True}, "pkgconfig", library = library, requires = [word for word in requires if word])
    return [({paths.join(libdir, "pkgconfig", name + ".pc"): template}, role)]

def _pkg_library_dev_impl(ctx):
    info = ctx.attr.library[_LibraryInfo]
    library = label_text(ctx.attr.library.label)
    name = info.file.basename
    linker_name = ctx.attr.linker_name or (name if name.endswith(".so") else name[:name.index(".so.")] + ".so")

    # The library may have the link's name until its soname is known.
    link = ({paths.join(info.libdir, linker_name + ".link"): info.file}, with_role(_DEVELOPERS, "linkerName", library = library))
    return layout_of(ctx, [link] + _headers(ctx, library) + _pkgconfig(ctx, library, info.libdir, linker_name))

DEV_ATTRS = {
    "hdrs": attr.label_list(doc = "The public headers.", allow_files = True),
    "include_prefix": attr.string(doc = "A directory to put the headers in, as on `cc_library`."),
    "includedir": attr.string(doc = "The directory in which a compiler looks for the headers.", default = "usr/include"),
    "linker_name": attr.string(doc = "The name of the link that `-l` finds. By default the library's, up to `.so`."),
    "pkgconfig": attr.string(doc = "The name of the `.pc` file. There is none if this is unset."),
    "pkgconfig_fields": attr.string_dict(doc = "Its further fields, such as `Description` or `Requires`. `Libs` and `Cflags` add to the library's own."),
    "strip_include_prefix": attr.string(doc = "What to cut from the headers' paths, as on `cc_library`. By default all up to `include/`, or else their common directory."),
}

pkg_library_dev = rule(
    doc = "Lays out what it takes to build against a `pkg_library`, whose macro makes this target.",
    implementation = _pkg_library_dev_impl,
    attrs = PACKAGE_VARIABLES_ATTRS | DEV_ATTRS | {
        "library": attr.label(doc = "The library. The macro sets it.", providers = [_LibraryInfo]),
    },
    provides = [PackageFilegroupInfo],
)
