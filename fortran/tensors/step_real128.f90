!> step.inc in real128.
! allow(implicit-typing, missing-accessibility-statement)
module ol2loop_step_real128
   use, intrinsic :: iso_fortran_env, only: wp => real128
   include "step.inc"
end module ol2loop_step_real128
