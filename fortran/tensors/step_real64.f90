!> The step of the recursion in real64, from the build that suits this processor.
module ol2loop_step_real64
   use ol2loop_conventions, only: dp
   use ol2loop_processor, only: has_wide_vectors
   use ol2loop_sets, only: set_type, top_level
   use ol2loop_step_baseline, only: fill_set_baseline => fill_set, n_parts, set_scalar
   use ol2loop_step_wide, only: fill_set_wide => fill_set
   implicit none(type, external)
   private
   public :: fill_set, n_parts, set_scalar

contains

   subroutine fill_set(set, starts, offsets, invariants, masses2, values, noise, is_regular)
      type(set_type), intent(in) :: set
      integer, intent(in) :: starts(top_level + 1, set%count)
      real(dp), intent(in) :: offsets(4, set%count), invariants(set%count, set%count)
      complex(dp), intent(in) :: masses2(set%count)
      real(dp), contiguous, intent(inout) :: values(:, :, :), noise(:, :)
      logical, intent(out) :: is_regular
      if (has_wide_vectors()) then
         call fill_set_wide(set, starts, offsets, invariants, masses2, values, noise, is_regular)
      else
         call fill_set_baseline(set, starts, offsets, invariants, masses2, values, noise, is_regular)
      end if
   end subroutine fill_set

end module ol2loop_step_real64
