hosts_dir = python.get_install_dir() / 'ol2loop' / '_hosts'
modules = [
  configure_file(input: 'ol2loop_bindings.f90.in', output: 'ol2loop_bindings.f90', configuration: limits),
  files('openloops.f90', 'openloops_blha.f90'),
]

# A call passes through many short functions of several files, and the linker can merge them.
across_files = meson.get_compiler('c').get_supported_link_arguments('-flto')

# The Fortran modules need nothing of the Fortran runtime, so hosts in C get no such dependency.
shared_library(
  'openloops',
  'blha.c',
  'calls.c',
  'colours.c',
  'correlators.c',
  'errors.c',
  'evaluate.c',
  'processes.c',
  'python.c',
  'scales.c',
  'settings.c',
  'signals.c',
  has_fortran ? modules : [],
  c_args: ['-fvisibility=hidden', '-DOL2LOOP_VERSION="@0@"'.format(meson.project_version()), across_files],
  fortran_args: ['-frecursive'],
  include_directories: limits_folder,
  link_args: ['-Wl,-z,nodelete', across_files],  # Python cannot be unloaded
  link_language: 'c',
  dependencies: [
    python.dependency().partial_dependency(compile_args: true, includes: true),
    dependency('dl'),
    dependency('threads'),
    meson.get_compiler('c').find_library('m'),
  ],
  install: true,
  install_dir: hosts_dir,
)
install_data('openloops.h', modules, install_dir: hosts_dir, install_tag: 'runtime')

# An editable installation runs the library from the build folder, which does not tell where Python is.
configure_file(
  output: 'ol2loop-python.txt', command: [python, '-c', 'import sys; print(sys.executable)'], capture: true,
)
