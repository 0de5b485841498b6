project(
  'crsn',
  'c',
  version: '1.1.0',
  meson_version: '>= 0.63',
  default_options: [
    'buildtype=debugoptimized',
    'warning_level=2',
    'pkgconfig.relocatable=true',
  ],
)

cc = meson.get_compiler('c')
least_version = {'gcc': '16', 'clang': '22'}.get(cc.get_id(), '0')
if cc.version().version_compare('< ' + least_version)
  error('crsn needs GCC 16 or Clang 22, but this is', cc.get_id(), cc.version(), '; name another in $CC')
endif
add_project_arguments(
  # Older releases of Meson do not know this value for c_std.
  '-std=gnu23',
  '-D_GNU_SOURCE',
  '-Wshadow',
  # A switch without a default must name every value, such as a new primitive.
  '-Werror=switch',
  '-Wstrict-prototypes',
  '-Wmissing-prototypes',
  '-Wformat=2',
  '-Wno-missing-field-initializers',
  # Every engine must round a product and a sum apart.
  '-ffp-contract=off',
  '-fno-math-errno',
  language: 'c',
)

# Fewer mappings and page faults, which are most of the time that start-up takes.
add_project_link_arguments(cc.get_supported_link_arguments('-Wl,-z,noseparate-code'), language: 'c')
# Not every linker lets $LD_LIBRARY_PATH come before the folders that the build names.
add_project_link_arguments(cc.get_supported_link_arguments('-Wl,--enable-new-dtags'), language: 'c')

public_headers = include_directories('core/include')
libm = cc.find_library('m', required: false)
extension_dir = get_option('libdir') / 'crsn'
standard_extensions = ['arith', 'buf', 'stdio']
# Standard too, but few programs use it, so it is loaded once that could make a difference.
deferred_extension = 'screen'

# Optional libraries are opened when they are first needed, by the names that this finds.
find_library = files('scripts/find-library')
link_command = cc.cmd_array() + get_option('c_link_args')
archive = files('scripts/archive')

subdir('core')

extensions = []
extension_options = {
  'name_prefix': '',
  'include_directories': public_headers,
  'gnu_symbol_visibility': 'hidden',
  'install': true,
  'install_dir': extension_dir,
}
# A folder of their own keeps these from replacing a plugin of the same name that a user installed.
library_options = extension_options + {'install_dir': extension_dir / 'standard'}
library_extensions = ['dict', 'text', 'regex', 'json', 'os', 'sound', 'net', 'c']
subdir('common')

# These are opened when they are first needed, so they are not linked. Each is a macro's name, the
# library's, its package's, its option, and its version.
media = {}
media_headers = []
media_files = []
decoders = get_option('sdl2_mixer').auto() ? 'decoders' : 'sdl2_mixer'
foreach row : [
  ['SDL', 'SDL2', 'sdl2', 'sdl2', '2.0.14'],
  ['PNG', 'png', 'libpng', 'png', '1.6'],
  ['IMAGE', 'SDL2_image', 'SDL2_image', 'sdl2_image', '2.0.2'],
  ['TTF', 'SDL2_ttf', 'SDL2_ttf', 'sdl2_ttf', '2.0.15'],
  ['FRIBIDI', 'fribidi', 'fribidi', 'fribidi', '1.0'],
  ['SNDFILE', 'sndfile', 'sndfile', decoders, '1.0.28'],
  ['MPG123', 'mpg123', 'libmpg123', decoders, '1.25'],
  ['OPENMPT', 'openmpt', 'libopenmpt', decoders, '0.3'],
  ['SOXR', 'soxr', 'soxr', decoders, '0.1.2'],
]
  option = get_option(row[3]).require(row[0] not in ['IMAGE', 'TTF'] or media['sdl2'])
  library = dependency(row[2], version: '>= ' + row[4], required: option, include_type: 'system')
  media += {row[3]: library.found()}
  if library.found()
    folder = '-L' + library.get_variable(pkgconfig: 'libdir', default_value: '/usr/lib')
    file = run_command(find_library, row[1], link_command, folder, check: true).stdout().strip()
    media_files += '-DCRSN_@0@_FILE="@1@"'.format(row[0], file)
    media_headers += library.partial_dependency(compile_args: true)
  endif
endforeach
media_libraries = declare_dependency(
  compile_args: media_files,
  dependencies: [media_headers, common, libm, dependency('dl'), dependency('threads')],
)

# The library finds extensions in the folder "crsn" beside itself, here as when it is installed.
link_dir = meson.project_build_root() / 'core' / 'crsn'
run_command('mkdir', '-p', link_dir / 'standard', check: true)
run_command('ln', '-sfn', meson.project_source_root() / 'lib', link_dir / 'lib', check: true)
install_subdir('lib', install_dir: extension_dir)
foreach name : standard_extensions + [deferred_extension, 'blancmange', 'bvm'] + library_extensions
  count = extensions.length()
  subdir('ext_' + name)
  if extensions.length() > count
    up = name in library_extensions ? '../../..' : '../..'
    folder = name in library_extensions ? link_dir / 'standard' : link_dir
    run_command('ln', '-sf', up / 'ext_@0@/@0@.so'.format(name), folder, check: true)
  endif
endforeach

subdir('launcher')
bundle_parts = []
if cc.has_header_symbol('features.h', '__GLIBC__') and cc.sizeof('long') == 8
  subdir('stub')
endif
# All that scripts/run needs.
alias_target('command', crsn, extensions, bundle_parts)
if get_option('tests').allowed()
  subdir('tests')
endif

documents = get_option('datadir') / 'doc' / 'crsn'
# Laid out as they are here, so that the links between them work.
install_subdir('docs', install_dir: documents)
install_subdir('examples', install_dir: documents, exclude_directories: ['embed/build', 'plugin/build'])
install_data('README.md', 'crsn.example.json', install_dir: documents)
