project(
  'ol2loop',
  'c', 'cpp', 'cython',
  version: '0.1.0',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'cpp_std=c++17'],
)

python = import('python').find_installation(pure: false)

install_subdir('src/ol2loop', install_dir: python.get_install_dir(), install_tag: 'python-runtime')
