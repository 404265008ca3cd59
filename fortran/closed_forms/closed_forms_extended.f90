!> Scalar integrals in closed form, for arguments in real64.
module ol2loop_closed_forms_extended
   use, intrinsic :: iso_fortran_env, only: ap => real64
   use, intrinsic :: iso_fortran_env, only: int64
   use ol2loop_conventions, only: double_pole, dp, finite_part, qp, single_pole, uv_pole
   implicit none(type, external)
   private

   !> The 80-bit numbers of x86 processors, whose three spare digits absorb most cancellations. Elsewhere it is real64.
   integer, parameter :: wp = merge(dp, selected_real_kind(18), selected_real_kind(18) == qp)

   include "closed_forms.inc"

end module ol2loop_closed_forms_extended
