project(
  'ol2loop',
  'c', 'cpp', 'cython',
  version: '0.1.0',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'cpp_std=c++17'],
)

fs = import('fs')
python = import('python').find_installation(pure: false)

# The limits are stated in Python. C and Cython get them from a header, and Fortran from templates.
limits_file = files('src/ol2loop/_base/limits.py')
fs.read(limits_file[0])  # makes meson configure again when that file changes
limits = configuration_data()
print_limit = 'import runpy, sys; print(eval(sys.argv[2], runpy.run_path(sys.argv[1])))'
foreach name, expression : {
  'MAX_LEGS': 'max(MAX_LEGS.values())',
  'MAX_LOOP_LEGS': 'MAX_LOOP_LEGS',
  'MAX_PROPAGATORS': 'MAX_ONE_LOOP_PROPAGATORS',
  'MAX_RANK': 'MAX_ONE_LOOP_RANK',
  'SMALLEST_INPUT': 'INPUT_RANGE[0]',
  'LARGEST_INPUT': 'INPUT_RANGE[1]',
}
  printed = run_command(python, '-c', print_limit, limits_file, expression, check: true)
  limits.set(name, printed.stdout().strip())
endforeach
configure_file(output: 'ol2loop_limits.h', configuration: limits)
limits_folder = include_directories('.')

kernels = 'src/ol2loop/_kernels'

# The kernels have one source, which is compiled for each precision and each kind of processor. `processor_level` in
# lanes.h tests for the same features as these flags.
# The kernels spell out their vector operations. If GCC added more of them, or left chains of products unfused, a
# point's last bit would differ between a batch and a single call.
plain = ['-ffp-contract=fast', '-fno-math-errno', '-fno-tree-vectorize']
plain += meson.get_compiler('cpp').get_supported_arguments('--param=avoid-fma-max-bits=0')
precise = ['-DPRECISE', '-ffp-contract=off', '-Wno-psabi']
builds = {'baseline': plain, 'baseline_precise': precise}
if host_machine.cpu_family() == 'x86_64'
  avx2 = ['-mavx2', '-mfma']
  builds += {'avx2': plain + avx2, 'avx2_precise': precise + avx2, 'avx512': plain + avx2 + ['-mavx512f', '-mavx512vl']}
endif
foreach name, flags : builds
  python.extension_module(
    name,
    fs.copyfile(kernels / 'kernels.pyx', name + '.pyx'),
    cython_args: ['-I', meson.current_source_dir() / kernels, '--module-name', 'ol2loop._kernels.' + name],
    cpp_args: flags,
    include_directories: [kernels / 'recursion', limits_folder],
    override_options: ['cython_language=cpp'],
    subdir: 'ol2loop/_kernels',
    install: true,
  )
endforeach

# Arithmetic with whole numbers needs one build only.
foreach name, folder : {'modular': '_kernels', 'elimination': '_integrals/ibp', 'recurrence': '_integrals/masters'}
  python.extension_module(
    name,
    'src/ol2loop' / folder / name + '.pyx',
    cython_args: ['-I', meson.current_source_dir() / kernels],
    include_directories: kernels / 'recursion',
    override_options: ['cython_language=cpp'],
    subdir: 'ol2loop' / folder,
    install: true,
  )
endforeach

hard_functions = 'src/ol2loop/_hard_functions'
python.extension_module(
  'reader',
  hard_functions / 'reader.pyx',
  cython_args: ['-I', meson.current_source_dir() / kernels],
  include_directories: limits_folder,
  subdir: 'ol2loop/_hard_functions',
  install: true,
)

hosts = 'src/ol2loop/_hosts'
python.extension_module(
  'tasks',
  hosts / 'tasks.pyx',
  cython_args: ['-I', meson.current_source_dir() / kernels, '-I', meson.current_source_dir() / hard_functions],
  include_directories: ['host', limits_folder],
  subdir: 'ol2loop/_hosts',
  install: true,
)

# Only loop integrals and Fortran hosts need Fortran. Loading other libraries is written for 64-bit Linux.
if host_machine.system() == 'linux' and meson.get_compiler('c').sizeof('void*') == 8
  has_fortran = add_languages('fortran', required: false, native: false)
  if has_fortran
    subdir('fortran')
  endif
  subdir('host')
endif

install_subdir(
  'src/ol2loop',
  install_dir: python.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_directories: ['_kernels/recursion', '_kernels/physics'],
  exclude_files: [
    '_kernels/kernels.pyx', '_kernels/interface.pxi', '_kernels/one_loop_methods.pxi',
    '_kernels/modular.pyx', '_integrals/ibp/elimination.pyx', '_integrals/masters/recurrence.pyx',
    '_hard_functions/reader.pyx', '_hard_functions/hard_values.pxi',
    '_hosts/tasks.pyx', '_hosts/conventions.pxi', '_hosts/sources.pxi', '_hosts/terms.pxi',
  ],
)
