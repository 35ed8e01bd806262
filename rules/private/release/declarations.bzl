"""Reads what a target of rules_license or package_metadata declares. worker/release/declarations.ts reads the lines.

Where an aspect reaches such a target, it is told by its attributes, so that neither module is a dependency of this one.
From Bazel 8 on, no aspect runs on what a rule names as its metadata, and the providers come from readers.bzl.
"""

load("@bazel_skylib//lib:paths.bzl", "paths")
load("//rules/private/mappings:content.bzl", "label_text")
load(":readers.bzl", "ReaderInfo")

_DeclarationInfo = provider(
    doc = "What a target of rules_license or package_metadata says.",
    fields = {"declaration": "A struct, or None for a licence's kind.", "kinds": "The kinds that it stands for."},
)

# The texts of a declaration, and what the peers' rules and providers call them.
_TEXTS = {"cpe": "cpe", "name": "package_name", "purl": "purl", "supplier": "supplier", "url": "package_url", "version": "package_version"}

_METADATA_FILES = (".package-metadata.json", ".package-attribute.json")

def targets_in(value):
    """The targets in the value of an attribute of any type."""
    items = value.keys() + value.values() if type(value) == "dict" else value if type(value) == "list" else [value]
    return [item for item in items if type(item) == "Target"]

def _said_by(value):
    return [target[_DeclarationInfo] for target in targets_in(value) if _DeclarationInfo in target]

def _kind(id, conditions = []):
    return struct(id = id, conditions = tuple(conditions))

def _license(kinds, text, copyright = ""):
    return struct(kinds = tuple(kinds), text = text, copyright = copyright)

def _declaration(label, said, licenses = [], files = [], **texts):
    """`said` is a rule's attributes or a provider, which have the same names. `texts` win over it."""
    texts = {key: getattr(said, name, "") or "" for key, name in _TEXTS.items()} | texts
    return struct(label = label, licenses = tuple(licenses), files = tuple(files), **texts)

def _kinds_in(value):
    return [kind for info in _said_by(value) for kind in info.kinds]

def declaration_providers(ctx):
    """For an aspect: what to provide, if its target declares something.

    Args:
      ctx: The aspect's context.

    Returns:
      A list of at most one provider.
    """
    attrs = ctx.rule.attr
    if hasattr(attrs, "conditions") and hasattr(attrs, "long_name"):
        return [_DeclarationInfo(declaration = None, kinds = [_kind(attrs.name, attrs.conditions)])]
    if hasattr(attrs, "identifier") and hasattr(attrs, "full_name"):
        return [_DeclarationInfo(declaration = None, kinds = [_kind(attrs.identifier)])]
    if hasattr(attrs, "license_kinds") and hasattr(attrs, "license_text"):
        licenses = [_license(_kinds_in(attrs.license_kinds), ctx.rule.file.license_text, attrs.copyright_notice)]
    elif _said_by(getattr(attrs, "kind", None)) and hasattr(attrs, "text"):
        licenses = [_license(_kinds_in(attrs.kind), ctx.rule.file.text)]
    elif hasattr(attrs, "purl") and hasattr(attrs, "attributes"):
        licenses = [license for info in _said_by(attrs.attributes) if info.declaration for license in info.declaration.licenses]
    elif hasattr(attrs, "package_url") and hasattr(attrs, "package_version"):
        licenses = []
    else:
        return []
    return [_DeclarationInfo(declaration = _declaration(ctx.label, attrs, licenses), kinds = [])]

def _from_provider(label, info):
    # For a target without a name, rules_license makes one up from the path of its BUILD file.
    made_up = [label.package] + [paths.join(root, label.package, file).rstrip("/BUILD") for root in ("", label.workspace_root) for file in ("BUILD", "BUILD.bazel")]
    texts = {"name": ""} if getattr(info, "package_name", None) in made_up else {}
    if hasattr(info, "license_kinds"):
        kinds = [_kind(kind.name, kind.conditions) for kind in info.license_kinds]
        return _declaration(label, info, [_license(kinds, info.license_text, info.copyright_notice)], **texts)

    # package_metadata says it all in files, which the worker reads.
    return _declaration(label, info, files = info.files.to_list() if hasattr(info, "files") else [], **texts)

def declaration_in(target, readers):
    """What a target declares.

    Args:
      target: One that a rule names as its metadata.
      readers: The targets of `reader_labels`.

    Returns:
      A struct, or None for metadata of another kind.
    """
    if _DeclarationInfo in target:
        return target[_DeclarationInfo].declaration
    for reader in readers:
        for provider in reader[ReaderInfo].providers:
            if provider in target:
                return _from_provider(target.label, target[provider])
    if any([file.basename.endswith(_METADATA_FILES) for file in target[DefaultInfo].files.to_list()]):
        fail(("{} is a declaration of package_metadata, which this Bazel lets us read only if your module depends on that too. " +
              'Add a bazel_dep(name = "package_metadata") with no repo_name').format(label_text(target.label)))
    return None

def files_of(declaration):
    """The Files that the worker reads for a declaration."""
    return list(declaration.files) + [license.text for license in declaration.licenses if license.text]

def declaration_line(declaration):
    """A declaration as a line of JSON."""

    # buildifier: disable=attr-licenses
    return json.encode({
        "files": [file.path for file in declaration.files],
        "label": label_text(declaration.label),
        "licenses": [{"copyright": one.copyright, "kinds": one.kinds, "text": one.text and one.text.path} for one in declaration.licenses],
    } | {key: getattr(declaration, key) for key in _TEXTS})

def _pkg_declaration_impl(ctx):
    attrs = ctx.attr
    kinds = [_kind(attrs.license)] if attrs.license else []
    texts = ctx.files.license_files or ([None] if kinds or attrs.copyright else [])
    licenses = [_license(kinds, text, attrs.copyright) for text in texts]
    return [_DeclarationInfo(declaration = _declaration(ctx.label, attrs, licenses, url = attrs.homepage, version = attrs.version), kinds = [])]

pkg_declaration = rule(
    doc = """Declares a component for `pkg_notices` and `pkg_sbom`. Name it in `applicable_licenses` or `declarations`, alone or
beside a `license` of rules_license, to which it then adds.""",
    implementation = _pkg_declaration_impl,
    attrs = {
        "copyright": attr.string(doc = "The copyright notice."),
        "cpe": attr.string(doc = "The CPE by which scanners look it up, such as `cpe:2.3:a:zlib:zlib:1.3.1:*:*:*:*:*:*:*`."),
        "homepage": attr.string(doc = "The URL of its home page."),
        "license": attr.string(doc = "An SPDX expression, such as `MIT OR Apache-2.0`."),
        "license_files": attr.label_list(doc = "The licence texts.", allow_files = True),
        "package_name": attr.string(doc = "The component's name. That of the purl, or of the directory, if unset."),
        "purl": attr.string(doc = "Its package URL, such as `pkg:maven/org.slf4j/slf4j-api@2.0.9`."),
        "supplier": attr.string(doc = "Who supplies it, as `Name` or `Name <address>`."),
        "version": attr.string(doc = "Its version. That of the purl if unset."),
    },
)
