!> A table of tensor integrals, in real64.
module ol2loop_table_real64
   use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_loc, c_ptr
   use, intrinsic :: iso_fortran_env, only: wp => real64
   use ol2loop_conventions, only: dp, nan, success
   use ol2loop_memo_real64, only: look_up, memo_type
   use ol2loop_monomials, only: n_monomials
   use ol2loop_noise, only: error_of, noise_for, noise_width, width
   use ol2loop_processor, only: has_wide_vectors
   use ol2loop_sets, only: layout_type, needs_parts, set_type, top_level
   use ol2loop_step_baseline, only: fill_set_baseline => fill_set, n_parts, set_scalar
   use ol2loop_step_wide, only: fill_set_wide => fill_set
   implicit none(type, external)
   private

   include "table.inc"

   subroutine fill_set(set, starts, offsets, invariants, masses2, values, noise, is_regular)
      type(set_type), intent(in) :: set
      integer, intent(in) :: starts(top_level + 1, set%count)
      real(wp), intent(in) :: offsets(4, set%count), invariants(set%count, set%count)
      complex(wp), intent(in) :: masses2(set%count)
      real(wp), intent(inout) :: values(width, n_parts, *), noise(noise_width, *)
      logical, intent(out) :: is_regular
      if (has_wide_vectors()) then
         call fill_set_wide(set, starts, offsets, invariants, masses2, values, noise, is_regular)
      else
         call fill_set_baseline(set, starts, offsets, invariants, masses2, values, noise, is_regular)
      end if
   end subroutine fill_set

end module ol2loop_table_real64
