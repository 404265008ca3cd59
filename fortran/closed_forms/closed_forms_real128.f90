!> Scalar integrals in closed form, in real128.
module ol2loop_closed_forms_real128
   use, intrinsic :: iso_fortran_env, only: ap => real128
   use, intrinsic :: iso_fortran_env, only: int64
   use ol2loop_conventions, only: double_pole, dp, finite_part, qp, single_pole, uv_pole
   implicit none(type, external)
   private

   integer, parameter :: wp = qp

   include "closed_forms.inc"

end module ol2loop_closed_forms_real128
