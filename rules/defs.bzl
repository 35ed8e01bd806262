"""Every public rule, macro and provider."""

load(":app.bzl", _pkg_app = "pkg_app")
load(
    ":copy_to_directory.bzl",
    _DirectoryPathInfo = "DirectoryPathInfo",
    _copy_to_directory = "copy_to_directory",
    _copy_to_directory_bin_action = "copy_to_directory_bin_action",
    _copy_to_directory_lib = "copy_to_directory_lib",
)
load(":deb.bzl", _pkg_deb = "pkg_deb")
load(":expand_make_vars.bzl", _expand_locations = "expand_locations", _expand_variables = "expand_variables")
load(":expand_template.bzl", _expand_template = "expand_template", _expand_template_rule = "expand_template_rule")
load(":install.bzl", _pkg_install = "pkg_install")
load(":layers.bzl", _pkg_layers = "pkg_layers")
load(":mappings.bzl", _REMOVE_BASE_DIRECTORY = "REMOVE_BASE_DIRECTORY", _filter_directory = "filter_directory", _merge_attributes = "merge_attributes", _pkg_attributes = "pkg_attributes", _pkg_binary = "pkg_binary", _pkg_docs = "pkg_docs", _pkg_filegroup = "pkg_filegroup", _pkg_files = "pkg_files", _pkg_mkdirs = "pkg_mkdirs", _pkg_mklink = "pkg_mklink", _pkg_service = "pkg_service", _pkg_unpack = "pkg_unpack", _pkg_user = "pkg_user", _strip_prefix = "strip_prefix")
load(
    ":mtree.bzl",
    _mtree_mutate = "mtree_mutate",
    _mtree_spec = "mtree_spec",
    _mutate = "mutate",
    _tar = "tar",
    _tar_lib = "tar_lib",
    _tar_rule = "tar_rule",
)
load(":package_variables.bzl", _add_ctx_variables = "add_ctx_variables")
load(":product.bzl", _PackageProjectInfo = "PackageProjectInfo", _pkg_component = "pkg_component", _pkg_library = "pkg_library", _pkg_project = "pkg_project")
load(
    ":providers.bzl",
    _PackageArtifactInfo = "PackageArtifactInfo",
    _PackageDirsInfo = "PackageDirsInfo",
    _PackageFilegroupInfo = "PackageFilegroupInfo",
    _PackageFilesInfo = "PackageFilesInfo",
    _PackageSymlinkInfo = "PackageSymlinkInfo",
    _PackageVariablesInfo = "PackageVariablesInfo",
)
load(":release.bzl", _pkg_contents_test = "pkg_contents_test", _pkg_declaration = "pkg_declaration", _pkg_notices = "pkg_notices", _pkg_release = "pkg_release", _pkg_sbom = "pkg_sbom")
load(
    ":rpm.bzl",
    _PackageSubRPMInfo = "PackageSubRPMInfo",
    _pkg_rpm = "pkg_rpm",
    _pkg_sub_rpm = "pkg_sub_rpm",
    _pkg_tar2rpm = "pkg_tar2rpm",
)
load(":stamping.bzl", _STAMP_ATTRS = "STAMP_ATTRS", _maybe_stamp = "maybe_stamp")
load(":tar.bzl", _pkg_tar = "pkg_tar")
load(":toolchain.bzl", _node_toolchain = "node_toolchain")
load(":verify_archive.bzl", _verify_archive_test = "verify_archive_test")
load(":wheel.bzl", _pkg_wheel = "pkg_wheel")
load(":zip.bzl", _pkg_zip = "pkg_zip")

DirectoryPathInfo = _DirectoryPathInfo
PackageArtifactInfo = _PackageArtifactInfo
PackageDirsInfo = _PackageDirsInfo
PackageFilegroupInfo = _PackageFilegroupInfo
PackageFilesInfo = _PackageFilesInfo
PackageProjectInfo = _PackageProjectInfo
PackageSubRPMInfo = _PackageSubRPMInfo
PackageSymlinkInfo = _PackageSymlinkInfo
PackageVariablesInfo = _PackageVariablesInfo
REMOVE_BASE_DIRECTORY = _REMOVE_BASE_DIRECTORY
STAMP_ATTRS = _STAMP_ATTRS
add_ctx_variables = _add_ctx_variables
copy_to_directory = _copy_to_directory
copy_to_directory_bin_action = _copy_to_directory_bin_action
copy_to_directory_lib = _copy_to_directory_lib
expand_locations = _expand_locations
expand_template = _expand_template
expand_template_rule = _expand_template_rule
expand_variables = _expand_variables
filter_directory = _filter_directory
maybe_stamp = _maybe_stamp
merge_attributes = _merge_attributes
mtree_mutate = _mtree_mutate
mtree_spec = _mtree_spec
mutate = _mutate
node_toolchain = _node_toolchain
pkg_app = _pkg_app
pkg_attributes = _pkg_attributes
pkg_binary = _pkg_binary
pkg_component = _pkg_component
pkg_contents_test = _pkg_contents_test
pkg_deb = _pkg_deb
pkg_docs = _pkg_docs
pkg_filegroup = _pkg_filegroup
pkg_files = _pkg_files
pkg_install = _pkg_install
pkg_layers = _pkg_layers
pkg_library = _pkg_library
pkg_mkdirs = _pkg_mkdirs
pkg_mklink = _pkg_mklink
pkg_declaration = _pkg_declaration
pkg_notices = _pkg_notices
pkg_project = _pkg_project
pkg_release = _pkg_release
pkg_rpm = _pkg_rpm
pkg_sbom = _pkg_sbom
pkg_service = _pkg_service
pkg_sub_rpm = _pkg_sub_rpm
pkg_tar = _pkg_tar
pkg_tar2rpm = _pkg_tar2rpm
pkg_unpack = _pkg_unpack
pkg_user = _pkg_user
pkg_wheel = _pkg_wheel
pkg_zip = _pkg_zip
strip_prefix = _strip_prefix
tar = _tar
tar_lib = _tar_lib
tar_rule = _tar_rule
verify_archive_test = _verify_archive_test
