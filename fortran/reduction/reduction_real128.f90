!> One-loop integrand reduction in real128.
module ol2loop_reduction_real128
   use, intrinsic :: iso_fortran_env, only: wp => real128
   implicit none(type, external)
   private
   public :: new_identity, reduce

contains

   pure subroutine new_identity(offsets, invariants, masses2, identity, status)
      real(wp), intent(in) :: offsets(0:3, 4), invariants(4, 4)
      complex(wp), intent(in) :: masses2(4)
      complex(wp), intent(out) :: identity(0:4, 0:5, 10)
      integer, intent(out) :: status
      identity = 0
      status = 1
   end subroutine new_identity

   pure subroutine reduce(offsets, invariants, masses2, rank, qtilde2_power, numerator, coefficients, rational, status)
      real(wp), intent(in) :: offsets(0:, :), invariants(:, :)
      complex(wp), intent(in) :: masses2(:), numerator(:)
      integer, intent(in) :: rank, qtilde2_power
      complex(wp), intent(out) :: coefficients(:), rational
      integer, intent(out) :: status
      coefficients = 0
      rational = 0
      status = 1
   end subroutine reduce

end module ol2loop_reduction_real128
