!> step.inc in real64, for processors with AVX2 and FMA.
! allow(implicit-typing, missing-accessibility-statement)
module ol2loop_step_wide
   use, intrinsic :: iso_fortran_env, only: wp => real64
   include "step.inc"
end module ol2loop_step_wide
