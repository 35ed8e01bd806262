"""Each rule writes what it says as JSON."""

load("//providers:package_attribute_info.bzl", "PackageAttributeInfo")
load("//providers:package_metadata_info.bzl", "PackageMetadataInfo")

_KindInfo = provider(doc = "A kind of licence.", fields = ["identifier"])

def _saying(ctx, suffix, said, info, others):
    file = ctx.actions.declare_file(ctx.label.name + suffix)
    ctx.actions.write(file, json.encode(said))
    return [DefaultInfo(files = depset([file])), info(files = depset([file], transitive = others))]

def _license_impl(ctx):
    said = {"kind": {"identifier": ctx.attr.kind[_KindInfo].identifier}, "text": ctx.file.text.path}
    return _saying(ctx, ".package-attribute.json", said, PackageAttributeInfo, [depset([ctx.file.text])])

def _metadata_impl(ctx):
    others = [target[PackageAttributeInfo].files for target in ctx.attr.attributes]
    return _saying(ctx, ".package-metadata.json", {"purl": ctx.attr.purl}, PackageMetadataInfo, others)

license_kind = rule(implementation = lambda ctx: [_KindInfo(identifier = ctx.attr.identifier)], attrs = {"full_name": attr.string(), "identifier": attr.string()})
license = rule(implementation = _license_impl, attrs = {"kind": attr.label(), "text": attr.label(allow_single_file = True)})
package_metadata = rule(implementation = _metadata_impl, attrs = {"attributes": attr.label_list(), "purl": attr.string()})
