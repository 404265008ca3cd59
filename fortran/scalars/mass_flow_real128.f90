!> Finite triangles and boxes by auxiliary mass flow, in real128.
module ol2loop_mass_flow_real128
   use, intrinsic :: iso_fortran_env, only: wp => real128
   use ol2loop_cayley, only: cayley_of, cayley_type
   use ol2loop_conventions, only: dp, is_finite, pi, qp
   implicit none(type, external)
   private

   include "mass_flow.inc"

end module ol2loop_mass_flow_real128
