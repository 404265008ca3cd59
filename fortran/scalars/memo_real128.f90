!> A memo of scalar integrals, in real128.
module ol2loop_memo_real128
   use, intrinsic :: iso_fortran_env, only: wp => real128
   use, intrinsic :: iso_fortran_env, only: int64
   use ol2loop_checked, only: get_scalar_integral
   use ol2loop_conventions, only: dp
   implicit none(type, external)
   private

   include "memo.inc"

end module ol2loop_memo_real128
