extensions += shared_module(
  'arith',
  files(
    'arith.c',
    'bits.c',
    'compare.c',
    'float.c',
    'integer.c',
    'libm.c',
    'quick.c',
    'random.c',
  ),
  dependencies: libm,
  kwargs: extension_options,
)
