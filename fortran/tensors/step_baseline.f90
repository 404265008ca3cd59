!> step.inc in real64, for any processor.
module ol2loop_step_baseline
   use, intrinsic :: iso_fortran_env, only: wp => real64
   use ol2loop_conventions, only: dp
   use ol2loop_limits, only: max_denominators
   use ol2loop_monomials, only: cofactor, degrees, exponents, first_factor, n_monomials, quotients
   use ol2loop_noise, only: jitter, last_jitter, noise_width, width
   use ol2loop_sets, only: set_type, top_level
   implicit none(type, external)
   private

   include "step.inc"

end module ol2loop_step_baseline
