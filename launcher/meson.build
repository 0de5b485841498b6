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

# It is opened only for the prompt, so it is not linked.
libedit = dependency('libedit', required: get_option('libedit'), include_type: 'system')
libedit_file = []
if libedit.found()
  folder = '-L' + libedit.get_variable(pkgconfig: 'libdir', default_value: '/usr/lib')
  file = run_command(find_library, 'edit', link_command, folder, check: true).stdout().strip()
  libedit_file = '-DCRSN_EDIT_FILE="@0@"'.format(file)
endif

shared_sources = files('console.c', 'report.c', 'setup.c', 'signals.c')
# It takes the command's place in a bundle.
runner = shared_module(
  'runner',
  shared_sources + files('bundle/runner.c'),
  name_prefix: '',
  include_directories: '..',
  dependencies: crsn_dependency,
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: extension_dir / 'bundle',
)

crsn = executable(
  'crsn',
  shared_sources + files(
    'bundle/bundle.c',
    'bundle/libraries.c',
    'bundle/notices.c',
    'bundle/output.c',
    'bundle/tree.c',
    'config.c',
    'config_file.c',
    'debug/debugger.c',
    'debug/debugger_views.c',
    'debug/stepping.c',
    'debug/trace.c',
    'format.c',
    'json5.c',
    'lsp/analysis.c',
    'lsp/assistance.c',
    'lsp/documents.c',
    'lsp/messages.c',
    'lsp/navigation.c',
    'lsp/places.c',
    'lsp/references.c',
    'lsp/rename.c',
    'lsp/server.c',
    'lsp/signatures.c',
    'main.c',
    'options.c',
    'profiler.c',
    'prompt/changes.c',
    'prompt/choices.c',
    'prompt/line_editor.c',
    'prompt/prompt.c',
    'settings.c',
    'show.c',
    'tester.c',
    'watch/files.c',
    'watch/lookout.c',
    'watch/watch.c',
    'words.c',
  ),
  c_args: libedit_file,
  dependencies: [
    crsn_dependency,
    common,
    dependency('dl'),
    dependency('threads'),
    dependency('json-c', version: '>= 0.15'),
    cc.find_library('rt', required: false),
    libedit.partial_dependency(compile_args: true),
  ],
  install: true,
  # Meson would otherwise make room for the path with a folder that is relative to the current one.
  build_rpath: library_path,
  install_rpath: library_path,
)

data = get_option('datadir')
install_man('support/crsn.1')
install_data('support/crsn.bash', rename: 'crsn', install_dir: data / 'bash-completion/completions')
install_subdir('support/vim', install_dir: data / 'vim/vimfiles', strip_directory: true)
install_data('support/crsn.tmLanguage.json', install_dir: data / 'crsn')
