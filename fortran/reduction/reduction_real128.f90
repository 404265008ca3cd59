!> One-loop integrand reduction in real128. docs/reduction.md gives the conventions and the derivation.
module ol2loop_reduction_real128
   use, intrinsic :: iso_fortran_env, only: wp => real128
   use ol2loop_limits, only: max_denominators, max_rank
   use ol2loop_monomials, only: cofactor, degrees, exponents, first_factor, n_monomials, times_q
   implicit none(type, external)
   private

   include "reduction.inc"

end module ol2loop_reduction_real128
