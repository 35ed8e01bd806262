"""The rule behind the `pkg_docs` macro."""

load("//rules:providers.bzl", "PackageFilegroupInfo")
load("//rules/private/product:project.bzl", "PROJECT_ATTRS", "project_of")
load(":content.bzl", "files_by_dest", "layout_of")
load(":roles.bzl", "with_role")

def _page_path(file):
    name = file.basename.removesuffix(".gz")
    section = name.rpartition(".")[2]
    if "." not in name or not section[:1].isdigit():
        fail("{} is no manual page: its name must end in its section, as in tool.1".format(file.short_path))
    return "usr/share/man/man{}/{}.gz".format(section[0], name)

def _completion_path(file):
    command, _, shell = file.basename.rpartition(".")
    if shell in ("bash", "bash-completion") and command:
        return "usr/share/bash-completion/completions/" + command
    if shell == "fish" and command:
        return "usr/share/fish/vendor_completions.d/" + file.basename
    if shell == "zsh" or file.basename.startswith("_"):
        return "usr/share/zsh/site-functions/_" + file.basename.removesuffix(".zsh").removeprefix("_")
    fail("{} is for no known shell: name it tool.bash, tool.fish, tool.zsh or _tool".format(file.short_path))

def _license_names(files):
    """Licences from several directories often share a name, and then each gets that of its directory too."""
    names = [file.basename for file in files]
    twins = {name: True for index, name in enumerate(names) if name in names[:index]}
    folders = {file: file.short_path.rpartition("/")[0].rpartition("/")[2] for file in files}
    return {file: file.basename + ("." + folders[file] if file.basename in twins and folders[file] else "") for file in files}

def documents(ctx, package, licenses, changelog, **others):
    """Lays out documents.

    Args:
      ctx: The rule's context.
      package: The name of their directory. A deb and an rpm put their own name in its place.
      licenses: Files.
      changelog: A File, or None to ask for an entry that the packager makes.
      **others: The Files of the types `doc`, `man` and `completion`.

    Returns:
      The mappings for `layout_of`.
    """
    directory = "usr/share/doc/{}/".format(package.replace("/", "_"))
    if not changelog:
        # It is never packed.
        changelog = ctx.actions.declare_file(ctx.label.name + ".no_changelog")
        ctx.actions.write(changelog, "")
    names = _license_names(depset(licenses).to_list())
    types = {
        "changelog": {directory + changelog.basename: changelog},
        "completion": files_by_dest(others.get("completion", []), _completion_path),
        "doc": files_by_dest(others.get("doc", []), lambda file: directory + file.basename),
        "license": files_by_dest(licenses, lambda file: directory + names[file]),
        "man": files_by_dest(others.get("man", []), _page_path),
    }
    return [(files, with_role({"mode": "0644"}, "document", type = name)) for name, files in types.items()]

def _pkg_docs_impl(ctx):
    project = project_of(ctx) or struct(package = ctx.label.name, license_files = [], changelog = None)
    return layout_of(ctx, documents(
        ctx,
        package = project.package,
        licenses = ctx.files.license + ctx.files.license_files or project.license_files,
        changelog = ctx.file.changelog or project.changelog,
        completion = ctx.files.completions,
        doc = ctx.files.srcs,
        man = ctx.files.man,
    ))

pkg_docs = rule(
    doc = "Lays out a package's documents where its format wants them.",
    implementation = _pkg_docs_impl,
    attrs = PROJECT_ATTRS | {
        "changelog": attr.label(
            doc = "A changelog in Debian's or rpm's syntax, for both. Its newest entry gets the package's version. If unset, one entry is made.",
            allow_single_file = True,
        ),
        "completions": attr.label_list(doc = "Shell completions, named as in `tool.bash`, `tool.fish`, and `tool.zsh` or `_tool`.", allow_files = True),
        "license": attr.label(doc = "The licence, or a `pkg_notices`: a deb's `copyright`, and an rpm's `%license`. The macro also takes a list.", allow_files = True),
        "license_files": attr.label_list(doc = "Several licences. A deb's `copyright` holds them all.", allow_files = True),
        "man": attr.label_list(doc = "Manual pages, such as `tool.1`. They are compressed and put in their sections.", allow_files = True),
        "srcs": attr.label_list(doc = "Other documents, for `/usr/share/doc/<package>`. In a deb, one such as `ChangeLog.txt` becomes `changelog.gz`.", allow_files = True),
    },
    provides = [PackageFilegroupInfo],
)
