!> A table of tensor integrals, in real128.
module ol2loop_table_real128
   use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_loc, c_ptr
   use, intrinsic :: iso_fortran_env, only: int64, wp => real128
   use ol2loop_conventions, only: dp, nan, success
   use ol2loop_memo_real128, only: look_up, memo_type
   use ol2loop_monomials, only: n_monomials
   use ol2loop_noise, only: error_of, noise_for, noise_width, width
   use ol2loop_sets, only: layout_type, needs_parts, set_type, top_level
   use ol2loop_step_real128, only: fill_set, n_parts, set_scalar
   implicit none(type, external)
   private

   include "table.inc"

end module ol2loop_table_real128
