!> OneLOop's routines, in real64.
module ol2loop_oneloop_routines_real64
   use, intrinsic :: iso_fortran_env, only: wp => real64
   use, intrinsic :: iso_c_binding, only: c_f_procpointer, c_ptr
   use ol2loop_conventions, only: is_finite, library_failed, not_loaded, success
   use ol2loop_guard, only: find_procedure, quiet, run_guarded, task_type
   implicit none(type, external)
   private

   include "oneloop_routines.inc"

end module ol2loop_oneloop_routines_real64
