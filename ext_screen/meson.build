# SDL2 and libpng are opened when they are first needed, so only their headers count here.
sdl2 = dependency('sdl2', version: '>= 2.0.5', required: get_option('sdl2'), include_type: 'system')
png = dependency('libpng', version: '>= 1.6', required: get_option('png'), include_type: 'system')

extensions += shared_module(
  'screen',
  files(
    'draw.c',
    'font.c',
    'frames.c',
    'input.c',
    'screen.c',
    'screenshot.c',
    'stats.c',
  ),
  sdl2.found() ? ['window_sdl.c', 'window_sdl_events.c'] : ['window_none.c'],
  c_args: png.found() ? ['-DCRSN_HAS_PNG'] : [],
  dependencies: [
    dependency('dl'),
    dependency('threads'),
    sdl2.partial_dependency(compile_args: true),
    png.partial_dependency(compile_args: true),
  ],
  kwargs: extension_options,
)
