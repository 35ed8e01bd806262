"""Rules with the attributes of package_metadata's, which Debian does not package."""

license_kind = rule(implementation = lambda _: [], attrs = {"full_name": attr.string(), "identifier": attr.string()})
license = rule(implementation = lambda _: [], attrs = {"kind": attr.label(), "text": attr.label(allow_single_file = True)})
package_metadata = rule(implementation = lambda _: [], attrs = {"attributes": attr.label_list(), "purl": attr.string()})
