integrals_dir = python.get_install_dir() / 'ol2loop' / '_integrals' / 'one_loop'

# Local arrays must be on the stack: static ones would be shared by threads, and the heap is slow.
fortran_flags = meson.get_compiler('fortran').get_supported_arguments(
  '-frecursive', '-fstack-arrays', '-fno-semantic-interposition', '-Wno-compare-reals',
)

# Meson does not follow Fortran's `include`. Reading a file makes it reconfigure when that changes, and the digest in
# a harmless flag then makes it recompile.
list_includes = 'import glob; print(*sorted(glob.glob("*/*.inc")))'
foreach name : run_command(python, '-c', 'import os, sys; os.chdir(sys.argv[1]); ' + list_includes,
                           meson.current_source_dir(), check: true).stdout().split()
  fs.read(name)
  fortran_flags += '-frandom-seed=' + fs.hash(name, 'md5')
endforeach

basics = static_library(
  'basics',
  configure_file(input: 'limits.f90.in', output: 'limits.f90', configuration: limits),
  'conventions.f90',
  'monomials.f90',
  'tensors/noise.f90',
  'tensors/sets.f90',
  fortran_args: fortran_flags,
  pic: true,
)

# The hot loops are built for two kinds of processor.
hot_loops = []
inline_flags = meson.get_compiler('fortran').get_supported_arguments('-finline-limit=400')
wide_flags = host_machine.cpu_family() == 'x86_64' ? ['-mavx2', '-mfma'] : []
foreach name, flags : {'baseline': [], 'wide': wide_flags}
  hot_loops += static_library(
    'hot_loops_' + name,
    'lowering/products_@0@.f90'.format(name),
    'tensors/step_@0@.f90'.format(name),
    fortran_args: fortran_flags + flags + inline_flags,
    link_with: basics,
    pic: true,
  )
endforeach
hot_loops += static_library(
  'hot_loops_real128',
  'tensors/step_real128.f90',
  fortran_args: fortran_flags + inline_flags + '-ffp-contract=off',
  link_with: basics,
  pic: true,
)

integrals = shared_library(
  'ol2loop_integrals',
  'api.f90',
  'closed_forms/closed_forms_extended.f90',
  'closed_forms/closed_forms_real128.f90',
  'libraries/collier.f90',
  'libraries/collier_routines.f90',
  'libraries/guard.c',
  'libraries/guard.f90',
  'libraries/oneloop.f90',
  'libraries/oneloop_routines_real64.f90',
  'libraries/oneloop_routines_real128.f90',
  'lowering/lowering.f90',
  'precise_api.f90',
  'processor.c',
  'processor.f90',
  'reduction/reduction_real64.f90',
  'reduction/reduction_real128.f90',
  'scalars/cayley.f90',
  'scalars/checked.f90',
  'scalars/conditioning.f90',
  'scalars/integration_real64.f90',
  'scalars/integration_real128.f90',
  'scalars/mass_flow_real64.f90',
  'scalars/mass_flow_real128.f90',
  'scalars/memo_real64.f90',
  'scalars/memo_real128.f90',
  'scalars/scalar.f90',
  'tables_api.f90',
  'tensors/infrared.f90',
  'tensors/recursion.f90',
  'tensors/shifts.f90',
  'tensors/step_real64.f90',
  'tensors/table_real64.f90',
  'tensors/table_real128.f90',
  'tensors/tensors.f90',
  fortran_args: fortran_flags,
  link_with: hot_loops,
  link_whole: basics,
  link_language: 'fortran',
  dependencies: [dependency('dl'), dependency('threads')],
  install: true,
  install_dir: integrals_dir,
)
install_data('ol2loop_integrals.h', install_dir: integrals_dir, install_tag: 'runtime')

# Amplitudes use the C interface. The wrappers serve `ol2loop.integrals`, which gives single integrals.
f90wrap = find_program('f90wrap', required: false)
f2py = find_program('f2py-f90wrap', required: false)
if f90wrap.found() and f2py.found() and run_command(python, '-c', 'import f90wrap', check: false).returncode() == 0
  subdir('python')
endif
