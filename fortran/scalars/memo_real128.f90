!> A memo of scalar integrals, in real128.
module ol2loop_memo_real128
   use, intrinsic :: iso_fortran_env, only: wp => real128
   use, intrinsic :: iso_fortran_env, only: int64
   use ol2loop_conventions, only: dp
   use ol2loop_scalar, only: get_scalar_integral
   implicit none(type, external)
   private

   include "memo.inc"

end module ol2loop_memo_real128
