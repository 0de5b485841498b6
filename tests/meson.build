# The rest of the tests are run by scripts/test.
cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  host = executable('host', 'abi/host.c', dependencies: [crsn_dependency, cmocka, dependency('threads')])
  test('embedding', host, depends: extensions, timeout: 300)
endif
