!> Integration by reduction, in real64.
module ol2loop_integration_real64
   use, intrinsic :: iso_fortran_env, only: wp => real64
   use ol2loop_conventions, only: bad_input, complex_nan, dp, finite_part, is_finite, is_valid_loop, is_valid_scale, &
                                  reduction_failed, size_of, success
   use ol2loop_memo_real64, only: look_up, memo_type
   use ol2loop_reduction_real64, only: reduce
   implicit none(type, external)
   private

   include "integration.inc"

end module ol2loop_integration_real64
