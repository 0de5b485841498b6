window_sources = files(
  'window/sdl.c',
  'window/sdl_controls.c',
  'window/sdl_keys.c',
  'window/sdl_pads.c',
  'window/sdl_window.c',
  'window/sdl_x11.c',
)

extensions += shared_module(
  'screen',
  files(
    'draw/blend.c',
    'draw/canvas.c',
    'draw/cells.c',
    'draw/font.c',
    'draw/pixels.c',
    'draw/runs.c',
    'draw/shapes.c',
    'draw/sprites.c',
    'draw/text.c',
    'draw/truetype.c',
    'frames.c',
    'images/decode.c',
    'images/formats.c',
    'images/images.c',
    'images/png.c',
    'input.c',
    'record/avi.c',
    'record/ffmpeg.c',
    'screen.c',
    'stats.c',
  ),
  media['sdl2'] ? window_sources : files('window/none.c'),
  # The window's handlers for Xlib, and its knowledge of SDL's state, must outlive any one VM.
  link_args: '-Wl,-z,nodelete',
  dependencies: media_libraries,
  kwargs: extension_options,
)
