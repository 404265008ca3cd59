! The integral of a polynomial numerator, by reduction to scalar integrals, for the real kind wp.

public :: integrate

contains

!> The caller has checked the number of denominators and the rank.
subroutine integrate(memo, offsets, invariants, masses2, rank, qtilde2_power, numerator, series, error, status)
   type(memo_type), intent(inout) :: memo
   real(wp), intent(in) :: offsets(0:, :), invariants(:, :)
   complex(wp), intent(in) :: masses2(:), numerator(:)
   integer, intent(in) :: rank, qtilde2_power
   complex(wp), intent(out) :: series(4)
   !> What the errors of the scalar integrals add to the finite part
   real(dp), intent(out) :: error
   integer, intent(out) :: status
   complex(wp) :: coefficients(2**size(masses2) - 1), rational, total(4), scalar(4)
   complex(dp) :: undefined
   real(dp) :: scalar_error
   integer :: members(size(masses2)), n_members, subset, i

   undefined = complex_nan  ! no constant may convert it
   series = undefined
   error = 0
   status = bad_input
   if (qtilde2_power < 0 .or. qtilde2_power > 1) return
   if (.not. is_valid_loop(real(offsets, dp), real(invariants, dp), cmplx(masses2, kind=dp))) return
   if (.not. (is_valid_scale(real(memo%mu2, dp)) .and. all(is_finite(numerator)))) return

   call reduce(offsets, invariants, masses2, rank, qtilde2_power, numerator, coefficients, rational, status)
   if (status /= success) then
      status = reduction_failed
      return
   end if
   total = 0
   total(finite_part) = rational
   do subset = 1, size(coefficients)
      if (coefficients(subset) == 0) cycle
      n_members = 0
      do i = 1, size(masses2)
         if (.not. btest(subset, i - 1)) cycle
         n_members = n_members + 1
         members(n_members) = i
      end do
      if (n_members > 4) cycle
      call look_up(memo, invariants, masses2, members(:n_members), scalar, scalar_error, status)
      if (status /= success) return
      total = total + coefficients(subset)*scalar
      error = error + size_of(cmplx(coefficients(subset), kind=dp))*scalar_error
   end do
   if (all(is_finite(total))) then
      series = total
   else
      status = reduction_failed
   end if
end subroutine integrate
