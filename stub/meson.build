# The stub replaces functions of glibc under both their names, so it must see them unchanged.
stub = executable(
  'stub',
  files('archive.c', 'files.c', 'folders.c', 'libraries.c', 'main.c'),
  c_args: ['-U_FILE_OFFSET_BITS', '-U_FORTIFY_SOURCE'] + cc.get_supported_arguments('-Wno-attribute-alias', '-Wno-nonnull-compare', '-Wno-pointer-bool-conversion'),
  include_directories: '..',
  dependencies: [dependency('dl'), dependency('threads')],
  export_dynamic: true,
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: extension_dir / 'bundle',
)
bundle_parts = [stub, runner]
run_command('mkdir', '-p', link_dir / 'bundle', check: true)
run_command('ln', '-sf', '../../../stub/stub', '../../../launcher/runner.so', link_dir / 'bundle', check: true)
