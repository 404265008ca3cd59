generated = custom_target(
  'f90wrap',
  input: ['bindings.f90', 'kind_map'],
  output: ['_bindings.py', 'f90wrap_bindings.f90', '_f2pymodule.c'],
  command: [python, files('generate.py'), f90wrap, f2py, '@INPUT@', '@OUTDIR@'],
  install: true,
  install_dir: [integrals_dir, false, false],
  install_tag: ['python-runtime', false, false],
)

numpy_folders = run_command(
  python, '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().split('\n')

# Meson refuses absolute paths into the source tree, where ./run keeps numpy: hence the copy and the flags.
python.extension_module(
  '_f2py',
  'bindings.f90',
  generated[1],
  generated[2],
  configure_file(input: numpy_folders[1] / 'fortranobject.c', output: 'fortranobject.c', copy: true),
  c_args: ['-I' + numpy_folders[0], '-I' + numpy_folders[1]],
  fortran_args: fortran_flags,
  link_with: integrals,
  link_args: '-Wl,-rpath,$ORIGIN',
  link_language: 'fortran',
  subdir: 'ol2loop/_integrals/one_loop',
  install: true,
)
