// Which attributes the reference leaves out, and which it lists after the recommended ones.

/** Users never set such an attribute. */
export const isInternal = ({ doc }) => /(?:macro|extension) sets it|[Ss]et by the macro|What the macro makes/.test(doc);

const ATTRIBUTES = (names) => `\`pkg_attributes(${names})\` in \`pkg_files\``;
const NONE = "Leave it unset";

const OF_PLAIN_SRCS = {
  include_runfiles: "`pkg_app`",
  strip_prefix: "`strip_prefix` of `pkg_files`",
};

const OF_TARS = {
  ...OF_PLAIN_SRCS,
  allow_duplicates_from_deps: NONE,
  compressor: "`extension`",
  compressor_args: "`compression_level`",
  empty_dirs: "`pkg_mkdirs`",
  files: "`renames` of `pkg_files`",
  modes: ATTRIBUTES("mode"),
  ownernames: ATTRIBUTES("user, group"),
  owners: ATTRIBUTES("uid, gid"),
  package_dir_file: "`package_dir` with a status key",
  portable_mtime: "`mtime`",
  preserve_mode: '`mode = "content"`',
  preserve_mtime: '`mtime = "content"`',
  remap_paths: "`prefix` or `renames` of `pkg_files`",
  symlinks: "`pkg_mklink`",
};

const inline = (...names) => Object.fromEntries(names.map((name) => [`${name}_file`, `\`${name}\``]));

/** The attributes that are there for the sake of a rule that ours replaces, each with what to prefer. */
export const FOR_PEERS = {
  copy_to_directory: { exclude_prefixes: "`exclude_srcs_patterns`" },
  mtree_mutate: { package_dir_entries: NONE, verbatim: NONE },
  pkg_deb: {
    ...OF_PLAIN_SRCS,
    ...inline("architecture", "built_using", "depends", "installed_size", "provides", "replaces"),
    changelog: "`changelog` of `pkg_project` or `pkg_docs`",
    conffiles: ATTRIBUTES("config"),
    conffiles_file: ATTRIBUTES("config"),
    data: "`srcs`",
    extra_control_file: "`extra_fields`",
    md5sums: NONE,
    version_file: "`version` with a status key",
  },
  pkg_files: { include_runfiles: "`pkg_app`" },
  pkg_layers: OF_TARS,
  pkg_mklink: { src: "`target`" },
  pkg_rpm: {
    data: "`srcs`",
    debug: NONE,
    release_file: "`release` with a status key",
    rpmbuild_path: NONE,
    source_date_epoch: "`mtime`",
    source_date_epoch_file: "`mtime_from`",
    spec_file: "`srcs`, and the tags as attributes",
    spec_template: "`srcs`, and the tags as attributes",
    unique_paths: NONE,
    version_file: "`version` with a status key",
  },
  pkg_tar: OF_TARS,
  pkg_tar2rpm: { tar2rpm: NONE },
  pkg_wheel: { publish_args: NONE, twine: NONE, twine_binary: NONE },
  pkg_zip: { ...OF_PLAIN_SRCS, timestamp: "`mtime`" },
  tar: { mode: NONE },
  tar_rule: { mode: NONE },
};
