!> The Laurent series of one scalar integral, as either library gives it. The caller has checked the loop.
module ol2loop_scalar
   use ol2loop_collier, only: evaluate_collier
   use ol2loop_conventions, only: bad_input, complex_nan, double_pole, dp, finite_part, is_finite, library_collier, &
                                  library_failed, library_oneloop, qp, single_pole, success, uv_pole
   use ol2loop_infrared, only: get_infrared_poles
   use ol2loop_oneloop, only: evaluate_oneloop, evaluate_oneloop_precisely
   implicit none(type, external)
   private
   public :: get_from_library

   interface get_from_library
      module procedure get_in_real64, get_in_real128
   end interface get_from_library

   real(dp), parameter :: no_offsets(0:3, 4) = 0

contains

   subroutine get_in_real64(library, invariants, masses2, mu2, series, status)
      integer, intent(in) :: library
      real(dp), intent(in) :: invariants(:, :), mu2
      !> One to four of them
      complex(dp), intent(in) :: masses2(:)
      complex(dp), intent(out) :: series(4)
      integer, intent(out) :: status

      series = 0
      status = bad_input
      if (size(masses2) == 1) series(uv_pole) = masses2(1)
      if (size(masses2) == 2) series(uv_pole) = 1
      if (library == library_collier) then
         call get_from_collier(invariants, masses2, mu2, series, status)
      else if (library == library_oneloop) then
         call evaluate_oneloop(invariants, masses2, mu2, series(finite_part:double_pole), status)
         series(single_pole) = series(single_pole) - series(uv_pole)
      end if
      if (status == success .and. .not. all(is_finite(series))) status = library_failed
      if (status /= success) series = complex_nan
   end subroutine get_in_real64

   !> Only OneLOop has quadruple precision.
   subroutine get_in_real128(invariants, masses2, mu2, series, status)
      real(qp), intent(in) :: invariants(:, :), mu2
      complex(qp), intent(in) :: masses2(:)
      complex(qp), intent(out) :: series(4)
      integer, intent(out) :: status

      series = 0
      if (size(masses2) == 1) series(uv_pole) = masses2(1)
      if (size(masses2) == 2) series(uv_pole) = 1
      call evaluate_oneloop_precisely(invariants, masses2, mu2, series(finite_part:double_pole), status)
      series(single_pole) = series(single_pole) - series(uv_pole)
   end subroutine get_in_real128

   subroutine get_from_collier(invariants, masses2, mu2, series, status)
      real(dp), intent(in) :: invariants(:, :), mu2
      complex(dp), intent(in) :: masses2(:)
      complex(dp), intent(inout) :: series(4)
      integer, intent(out) :: status
      complex(dp) :: poles(2, 1)
      logical :: has_closed_form

      call evaluate(finite_part, [0.0_dp, 0.0_dp])
      if (status /= success) return
      call get_infrared_poles(no_offsets, invariants, masses2, 0, mu2, poles, has_closed_form)
      if (has_closed_form) then
         series(single_pole:double_pole) = poles(:, 1)
      else
         call evaluate(single_pole, [1.0_dp, 0.0_dp])
         if (status == success) call evaluate(double_pole, [0.0_dp, 1.0_dp])
         series(single_pole:double_pole) = series(single_pole:double_pole) - series(finite_part)
      end if

   contains

      subroutine evaluate(place, pole_values)
         integer, intent(in) :: place
         real(dp), intent(in) :: pole_values(2)
         call evaluate_collier(no_offsets, invariants, masses2, 0, mu2, pole_values, series(place:place), status)
      end subroutine evaluate

   end subroutine get_from_collier

end module ol2loop_scalar
