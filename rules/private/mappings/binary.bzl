"""`pkg_binary`."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load("//rules:providers.bzl", "PackageFilegroupInfo")
load("//rules/private/app:lost_runfiles.bzl", "lost_runfiles_text", "needed_runfiles")
load("//rules/private/packagers:package.bzl", "PACKAGE_VARIABLES_ATTRS")
load("//rules/private/stamping:variables.bzl", "substitute")
load(":attributes.bzl", "read_attributes")
load(":content.bzl", "label_text", "layout_of")
load(":roles.bzl", "with_role")

# These are about the program, and would make one library differ between two programs that share it.
_PROGRAMS_OWN = ["capabilities", "mode", "rpm_filetag", "runpath"]

def _is_library(file):
    return (file.extension == "so" or ".so." in file.basename) and not file.is_directory

def _program(target):
    """The target's executable, or else its one shared library. A `cc_shared_library` has no executable."""
    info = target[DefaultInfo]
    program = info.files_to_run and info.files_to_run.executable
    if program and not program.is_directory:
        return program
    files = info.files.to_list()
    found = [file for file in files if not file.is_directory and (len(files) == 1 or _is_library(file))]
    if len(found) != 1:
        fail("`src` must be a program or one shared library, but {} gives {}".format(
            label_text(target.label),
            ", ".join([file.basename + ("/" if file.is_directory else "") for file in files]) or "no file",
        ))
    return found[0]

def _libraries(program, runfiles):
    """Every library that the program may need, by name. Only its bytes tell which it does, so the worker chooses."""
    files = [file for file in (runfiles.files.to_list() if runfiles else []) if _is_library(file)]
    linked_last = sorted(files, key = lambda file: "_solib_" in file.short_path)
    return {file.basename: file for file in linked_last if file.basename != program.basename}

def bundled_libraries(program, target, libdir, attributes):
    """The mapping, for `layout_of`, of the libraries that the File `program` of `target` may need."""
    shared = {name: value for name, value in attributes.items() if name not in _PROGRAMS_OWN} | {"mode": "0644"}
    libraries = _libraries(program, target[DefaultInfo].default_runfiles)
    return {paths.join(libdir, name): file for name, file in libraries.items()}, with_role(shared, "library", libdir = libdir or ".")

def _pkg_binary_impl(ctx):
    info = ctx.attr.src[DefaultInfo]
    program = _program(ctx.attr.src)
    bindir, libdir = [substitute(ctx, getattr(ctx.attr, name), name) for name in ("bindir", "libdir")]
    attributes = read_attributes(ctx, "0755")
    shared = {name: value for name, value in attributes.items() if name not in _PROGRAMS_OWN}
    lost = [] if ctx.attr.omit_runfiles else [file for file in needed_runfiles(info) if not _is_library(file)]
    if lost:
        # buildifier: disable=print
        print("{}: warning: {}".format(label_text(ctx.label), lost_runfiles_text(ctx.attr.src.label, lost)))
    return layout_of(ctx, [
        ({paths.join(bindir, program.basename): program}, with_role(attributes, "program", libdir = libdir or ".")),
        bundled_libraries(program, ctx.attr.src, libdir, attributes),
        ({paths.join(bindir, program.basename + ".dwp"): dwp for dwp in ctx.files.dwp}, shared | {"mode": "0644"}),
    ])

pkg_binary = rule(
    doc = """Lays out a native program with the shared libraries of this build that it needs, and search paths that find them.

Programs with the same `libdir` share one copy of each library. A program with other runfiles needs `pkg_app`.""",
    implementation = _pkg_binary_impl,
    attrs = PACKAGE_VARIABLES_ATTRS | {
        "attributes": attr.string(
            doc = "From `pkg_attributes`. The libraries take them too, but for `mode`, `capabilities`, `runpath` and `rpm_filetag`.",
            default = "{}",
        ),
        "bindir": attr.string(doc = "The program's directory in the package.", default = "bin"),
        "dwp": attr.label(
            doc = "With `--fission`, the program's `.dwp`, such as `:server.dwp`. It goes to the debug package if the program is stripped.",
            allow_single_file = True,
        ),
        "libdir": attr.string(doc = "The libraries' directory. In a deb or an rpm, `%{_libdir}` needs no search path, and with a project the default becomes `usr/lib/<package>`.", default = "lib"),
        "omit_runfiles": attr.bool(doc = "Whether the program is meant to lack its other runfiles, which otherwise gives a warning."),
        "src": attr.label(doc = "The program, or a library that is loaded as a plug-in, such as a `cc_shared_library`.", mandatory = True, allow_files = True),
    },
    provides = [PackageFilegroupInfo],
)
