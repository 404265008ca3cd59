project(
  'ol2loop',
  'c', 'cpp', 'cython',
  version: '0.1.0',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'cpp_std=c++17'],
)

fs = import('fs')
python = import('python').find_installation(pure: false)

kernels = 'src/ol2loop/_kernels'

# One source, one module for each precision and kind of processor. `processor_level` in lanes.h asks for the same
# features.
# Vectors are spelt out. If GCC made more, or left chains of products unfused, a point's last bit would differ between a
# batch and a single call.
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
    include_directories: kernels / 'recursion',
    override_options: ['cython_language=cpp'],
    subdir: 'ol2loop/_kernels',
    install: true,
  )
endforeach

hosts = 'src/ol2loop/_hosts'
python.extension_module(
  'tasks',
  hosts / 'tasks.pyx',
  cython_args: ['-I', meson.current_source_dir() / kernels],
  include_directories: 'host',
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
    '_kernels/kernels.pyx', '_kernels/interface.pxi',
    '_hosts/tasks.pyx', '_hosts/conventions.pxi', '_hosts/sources.pxi', '_hosts/terms.pxi',
  ],
)
