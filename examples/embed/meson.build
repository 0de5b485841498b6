project('crsn-host', 'c', default_options: ['warning_level=2'])

host = executable('host', 'host.c', dependencies: dependency('crsn'))
test('host', host)
