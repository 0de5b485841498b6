# SDL2 and libpng are opened when they are first needed, so they are not linked.
sdl2 = dependency('sdl2', version: '>= 2.0.5', required: get_option('sdl2'), include_type: 'system')
png = dependency('libpng', version: '>= 1.6', required: get_option('png'), include_type: 'system')

screen_arguments = []
foreach library : [['SDL', 'SDL2', sdl2], ['PNG', 'png', png]]
  if library[2].found()
    folder = '-L' + library[2].get_variable(pkgconfig: 'libdir', default_value: '/usr/lib')
    found = run_command(find_library, library[1], link_command, folder, check: true)
    screen_arguments += '-DCRSN_@0@_FILE="@1@"'.format(library[0], found.stdout().strip())
  endif
endforeach

window_sources = ['sdl.c', 'sdl_controls.c', 'sdl_keys.c', 'sdl_window.c', 'sdl_x11.c']

extensions += shared_module(
  'screen',
  files(
    'cells.c', 'draw.c',
    'font.c',
    'frames.c',
    'input.c',
    'library.c',
    'screen.c',
    'screenshot.c',
    'stats.c',
  ),
  sdl2.found() ? window_sources : ['window_none.c'],
  c_args: screen_arguments,
  # The window's handlers for Xlib, and its knowledge of SDL's state, must outlive any one VM.
  link_args: '-Wl,-z,nodelete',
  dependencies: [
    dependency('dl'),
    dependency('threads'),
    sdl2.partial_dependency(compile_args: true),
    png.partial_dependency(compile_args: true),
  ],
  kwargs: extension_options,
)
