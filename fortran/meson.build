subdir('reduction')

integrals_dir = python.get_install_dir() / 'ol2loop' / '_integrals'

# Local arrays must be on the stack: static ones would be shared by threads, and the heap is slow.
fortran_flags = meson.get_compiler('fortran').get_supported_arguments(
  '-frecursive', '-fstack-arrays', '-fno-semantic-interposition', '-Wno-compare-reals',
)

products = []
wide_flags = host_machine.cpu_family() == 'x86_64' ? ['-mavx2', '-mfma'] : []
foreach name, flags : {'baseline': [], 'wide': wide_flags}
  products += static_library(
    'products_' + name,
    'lowering/products_@0@.f90'.format(name),
    fortran_args: fortran_flags + flags,
    pic: true,
  )
endforeach

integrals = shared_library(
  'ol2loop_integrals',
  'api.f90',
  'conventions.f90',
  'libraries/collier.f90',
  'libraries/collier_routines.f90',
  'libraries/guard.c',
  'libraries/guard.f90',
  'libraries/oneloop.f90',
  'lowering/lowering.f90',
  'lowering/processor.c',
  'scalars/integration.f90',
  'scalars/memo.f90',
  'scalars/scalar.f90',
  'tensors/infrared.f90',
  'tensors/monomials.f90',
  'tensors/tensors.f90',
  reduction_sources,
  fortran_args: fortran_flags,
  link_with: products,
  link_language: 'fortran',
  dependencies: [dependency('dl'), dependency('threads')],
  install: true,
  install_dir: integrals_dir,
)
install_data('ol2loop_integrals.h', install_dir: integrals_dir, install_tag: 'runtime')
