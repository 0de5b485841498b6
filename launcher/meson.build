fs = import('fs')
up_to_prefix = []
foreach part : get_option('bindir').split('/')
  up_to_prefix += '..'
endforeach
is_relocatable = not fs.is_absolute(get_option('libdir')) and not fs.is_absolute(get_option('bindir'))
library_path = get_option('prefix') / get_option('libdir')
if is_relocatable
  library_path = '$ORIGIN' / '/'.join(up_to_prefix) / get_option('libdir')
endif

crsn = executable(
  'crsn',
  files(
    'config.c',
    'config_file.c',
    'console.c',
    'debugger.c',
    'debugger_views.c',
    'json5.c',
    'main.c',
    'options.c',
    'report.c',
    'settings.c',
    'show.c',
    'signals.c',
    'stepping.c',
    'trace.c',
  ),
  include_directories: '..',
  dependencies: [crsn_dependency, dependency('json-c', version: '>= 0.15')],
  install: true,
  # Meson would otherwise make room for the path with a folder that is relative to the current one.
  build_rpath: library_path,
  install_rpath: library_path,
)

data = get_option('datadir')
install_man('support/crsn.1')
install_data('support/crsn.bash', rename: 'crsn', install_dir: data / 'bash-completion/completions')
install_subdir('support/vim', install_dir: data / 'vim/vimfiles', strip_directory: true)
