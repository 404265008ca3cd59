!> step.inc in real64, for any processor.
! allow(implicit-typing, missing-accessibility-statement)
module ol2loop_step_baseline
   use, intrinsic :: iso_fortran_env, only: wp => real64
   include "step.inc"
end module ol2loop_step_baseline
