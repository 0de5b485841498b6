ffi = dependency('libffi', version: '>= 3.2', required: get_option('ffi'), include_type: 'system')
if ffi.found()
  extensions += shared_module(
    'c',
    files(
      'access.c',
      'c.c',
      'call.c',
      'callbacks.c',
      'copies.c',
      'declare.c',
      'direct.c',
      'formats.c',
      'habits.c',
      'loans.c',
      'mixed_structs.c',
      'operands.c',
      'parser/declarations.c',
      'parser/directives.c',
      'parser/expressions.c',
      'parser/names.c',
      'parser/specifiers.c',
      'parser/structs.c',
      'parser/system.c',
      'parser/tokens.c',
      'pointers.c',
      'sites.c',
      'values.c',
    ),
    dependencies: [common, ffi, libm, dependency('dl'), dependency('threads')],
    # A library may still call a callback once the VM is gone, as at the end of the process.
    link_args: '-Wl,-z,nodelete',
    kwargs: library_options,
  )
endif
