core_arguments = [
  '-DCRSN_VERSION="@0@"'.format(meson.project_version()),
  '-DCRSN_STANDARD_EXTENSIONS="@0@"'.format('", "'.join(standard_extensions)),
  '-DCRSN_DEFERRED_EXTENSION="@0@"'.format(deferred_extension),
]
# Without these, gcc merges the handlers' dispatch jumps into a few, which predict badly.
core_arguments += cc.get_supported_arguments('-fno-crossjumping', '-fno-gcse', '-fno-tree-slp-vectorize')

# A thousand handlers take minutes to instrument, and add nothing to a build that is not for speed.
if get_option('b_sanitize') != 'none' or get_option('optimization') == '0'
  core_arguments += '-DCRSN_FEW_PAIRS'
endif

# Zydis is opened when code gets hot, so it is not linked. Not every build of it has a .pc file.
zydis_option = get_option('zydis').require(host_machine.cpu_family() == 'x86_64')
zydis = zydis_option.allowed() ? dependency('zydis', method: 'pkg-config', required: false, include_type: 'system') : dependency('', required: false)
zydis_headers = zydis.partial_dependency(compile_args: true)
# This header is new in version 4.
has_jit = cc.has_header('Zydis/Disassembler.h', dependencies: zydis_headers, required: zydis_option)
if has_jit
  folder = zydis.found() ? ['-L' + zydis.get_variable('libdir')] : []
  found = run_command(find_library, 'Zydis', link_command, folder, check: zydis_option.enabled())
  has_jit = found.returncode() == 0
  core_arguments += '-DCRSN_ZYDIS_FILE="@0@"'.format(found.stdout().strip())
endif
jit_sources = [
  'jit/allocate/bundles.c',
  'jit/allocate/classes.c',
  'jit/allocate/live.c',
  'jit/allocate/registers.c',
  'jit/allocate/snapshots.c',
  'jit/builder/build.c',
  'jit/builder/definitions.c',
  'jit/builder/fragments.c',
  'jit/builder/objects.c',
  'jit/builder/region.c',
  'jit/builder/registers.c',
  'jit/builder/routines.c',
  'jit/compile.c',
  'jit/graph/blocks.c',
  'jit/graph/dominators.c',
  'jit/graph/graph.c',
  'jit/graph/variables.c',
  'jit/jit.c',
  'jit/native/dump.c',
  'jit/native/helpers.c',
  'jit/native/run.c',
  'jit/native/space.c',
  'jit/native/stack.c',
  'jit/passes/bounds.c',
  'jit/passes/counters.c',
  'jit/passes/division.c',
  'jit/passes/edges.c',
  'jit/passes/expand.c',
  'jit/passes/fold.c',
  'jit/passes/frequency.c',
  'jit/passes/fuse.c',
  'jit/passes/hoist.c',
  'jit/passes/intervals.c',
  'jit/passes/loops.c',
  'jit/passes/numbering.c',
  'jit/passes/pipeline.c',
  'jit/passes/polls.c',
  'jit/passes/select.c',
  'jit/passes/simplify.c',
  'jit/passes/spans.c',
  'jit/passes/unroll.c',
  'jit/passes/versions.c',
  'jit/x64/access.c',
  'jit/x64/arithmetic.c',
  'jit/x64/control.c',
  'jit/x64/encoder.c',
  'jit/x64/exits.c',
  'jit/x64/features.c',
  'jit/x64/function.c',
  'jit/x64/moves.c',
  'jit/x64/tests.c',
  'jit/x64/thunks.c',
]

libcrsn = shared_library(
  'crsn',
  files(
    'analysis/liveness.c',
    'analysis/units.c',
    'api/extensions.c',
    'api/inspect.c',
    'api/listings.c',
    'api/load.c',
    'api/reference.c',
    'api/run.c',
    'api/step.c',
    'api/vm.c',
    'assembler/adopt.c',
    'assembler/assembler.c',
    'assembler/expansion.c',
    'assembler/files.c',
    'assembler/flow.c',
    'assembler/instruction.c',
    'assembler/link.c',
    'assembler/names.c',
    'assembler/operand.c',
    'assembler/routines.c',
    'assembler/statement.c',
    'guest/guest.c',
    'guest/objects.c',
    'guest/streams.c',
    'interp/anchors.c',
    'interp/crossing.c',
    'interp/dispatch.c',
    'interp/functions.c',
    'interp/generate.c',
    'interp/interp.c',
    'interp/link.c',
    'interp/loops.c',
    'interp/stack.c',
    'interp/tier.c',
    'ir/builder.c',
    'ir/flags.c',
    'ir/inline.c',
    'ir/order.c',
    'ir/translate.c',
    'loader/descriptor.c',
    'loader/host.c',
    'loader/loader.c',
    'loader/search.c',
    'loader/settings.c',
    'loader/shared_object.c',
    'lower/lowering.c',
    'lower/primitives.c',
    'plain/plain.c',
    'program/condition.c',
    'program/listing.c',
    'program/program.c',
    'program/registers.c',
    'reader/balance.c',
    'reader/lexer.c',
    'reader/literal.c',
    'reader/reader.c',
    'registry/registry.c',
    'registry/signature.c',
    'runtime/backtrace.c',
    'runtime/builtins.c',
    'runtime/execute.c',
    'runtime/files.c',
    'runtime/headers.c',
    'runtime/lookahead.c',
    'runtime/memory.c',
    'runtime/objects.c',
    'runtime/runtime.c',
    'runtime/wait.c',
    'source/diagnostics.c',
    'source/source.c',
    'support/paths.c',
    'support/plain_locale.c',
    'support/pool.c',
    'support/suggest.c',
    'support/table.c',
    'support/text.c',
  ),
  has_jit ? jit_sources : 'jit/absent.c',
  c_args: core_arguments,
  include_directories: public_headers,
  dependencies: [dependency('dl'), dependency('threads'), libm, zydis_headers],
  gnu_symbol_visibility: 'hidden',
  version: meson.project_version(),
  install: true,
)
crsn_dependency = declare_dependency(link_with: libcrsn, include_directories: public_headers)

install_headers('include/crsn/crsn.h', 'include/crsn/ext.h', subdir: 'crsn')

# Paths start at the file itself, so the installed tree can be moved.
import('pkgconfig').generate(
  libcrsn,
  description: 'A small register machine, with plugins',
  variables: ['bindir=${prefix}' / get_option('bindir'), 'extensiondir=${prefix}' / extension_dir],
  libraries: '-Wl,-rpath,${libdir}',
)
