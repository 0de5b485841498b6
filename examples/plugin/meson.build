project('crsn-map', 'c', default_options: ['buildtype=debugoptimized', 'warning_level=2'])

crsn = dependency('crsn')

# A plugin takes the header, and links to nothing.
map = shared_module(
  'map',
  'map.c',
  name_prefix: '',
  dependencies: crsn.partial_dependency(compile_args: true),
  install: true,
  install_dir: crsn.get_variable('extensiondir'),
)

command = find_program('crsn', dirs: crsn.get_variable('bindir'))
environment = {'CRSN_EXT_PATH': meson.current_build_dir()}
test('map', command, args: files('test.csn'), env: environment, depends: map)

sqlite_library = dependency('sqlite3', required: false)
if sqlite_library.found()
  sqlite = shared_module(
    'sqlite',
    'sqlite.c',
    name_prefix: '',
    dependencies: [crsn.partial_dependency(compile_args: true), sqlite_library],
  )
  test('sqlite', command, args: files('planets.csn'), env: environment, depends: sqlite)
endif
