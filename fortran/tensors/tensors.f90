!> Laurent series of tensor integrals, from Collier or from our recursion.
module ol2loop_tensors
   use, intrinsic :: iso_c_binding, only: c_f_pointer, c_loc
   use ol2loop_checked, only: is_delicate
   use ol2loop_collier, only: evaluate_collier
   use ol2loop_conventions, only: bad_input, complex_nan, double_pole, dp, finite_part, is_finite, is_valid_loop, &
                                  is_valid_scale, library_collier, library_failed, nan, rounding, &
                                  single_pole, size_of, success, uv_pole
   use ol2loop_infrared, only: get_infrared_poles
   use ol2loop_memo_real64, only: look_up, memo_type
   use ol2loop_monomials, only: degrees, n_monomials
   use ol2loop_recursion, only: recur
   use ol2loop_shifts, only: shift_integrals
   implicit none(type, external)
   private
   public :: get_tensor_integrals, get_recursive_integrals

   !> The recursion asks Collier too if the relative error of its highest degree exceeds this.
   real(dp), parameter :: tolerance = 1.0e-11_dp
   !> The recursion may differ from Collier by this multiple of its own error, which is an estimate and no bound.
   real(dp), parameter :: leeway = 100

contains

   !> Tensor integrals from Collier. The caller has checked the number of denominators and the rank.
   subroutine get_tensor_integrals(memo, offsets, invariants, masses2, rank, values, errors, status)
      !> The scalar integrals that Collier's tensors are checked against
      type(memo_type), intent(inout) :: memo
      real(dp), intent(in) :: offsets(0:, :), invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      integer, intent(in) :: rank
      complex(dp), intent(out) :: values(4, n_monomials(rank))
      !> Absolute errors of the finite parts
      real(dp), intent(out) :: errors(n_monomials(rank))
      integer, intent(out) :: status
      real(dp) :: mu2

      mu2 = memo%mu2
      status = bad_input
      if (is_valid_loop(offsets, invariants, masses2) .and. is_valid_scale(mu2)) call evaluate()
      if (status == success) then
         if (has_delicate_part(invariants, masses2)) then
            call check_by_recursion(memo, offsets, invariants, masses2, rank, values, errors)
         end if
         if (all(is_finite(values)) .and. all(is_finite(errors))) return
         status = library_failed
      end if
      values = complex_nan
      errors = nan

   contains

      subroutine evaluate()
         complex(dp) :: finite(size(errors)), uv(size(errors)), poles(2, size(errors))
         real(dp) :: errors_by_degree(0:rank)
         logical :: has_closed_form

         call evaluate_collier(offsets, invariants, masses2, rank, mu2, [0.0_dp, 0.0_dp], finite, status, uv, &
                               errors_by_degree)
         if (status /= success) return
         values(finite_part, :) = finite
         values(single_pole:double_pole, :) = 0
         values(uv_pole, :) = uv
         errors = errors_by_degree(degrees(:size(errors)))

         call get_infrared_poles(offsets, invariants, masses2, rank, mu2, poles, has_closed_form)
         if (.not. has_closed_form) call probe_pole(single_pole, [1.0_dp, 0.0_dp])
         if (.not. has_closed_form) call probe_pole(double_pole, [0.0_dp, 1.0_dp])
         call shift_integrals(-offsets(:, 1), rank, values, errors)
         if (has_closed_form) values(single_pole:double_pole, :) = poles
         if (values(single_pole, 1) == 0) return
         errors = max(errors, unseen_error(invariants, masses2)*abs(values(finite_part, :)))
      end subroutine evaluate

      !> Collier's results are linear in the numbers that stand for the poles.
      subroutine probe_pole(place, poles)
         integer, intent(in) :: place
         real(dp), intent(in) :: poles(2)
         complex(dp) :: probed(size(errors)), uv(size(errors))
         if (status /= success) return
         call evaluate_collier(offsets, invariants, masses2, rank, mu2, poles, probed, status, uv)
         values(place, :) = probed - values(finite_part, :)
      end subroutine probe_pole

   end subroutine get_tensor_integrals

   !> Collier's estimate takes its scalar integrals to be right to rounding. Where they may not be, the recursion's
   !> lower degrees, which keep the most digits, show by how much that estimate falls short.
   subroutine check_by_recursion(memo, offsets, invariants, masses2, rank, values, errors)
      type(memo_type), intent(inout) :: memo
      real(dp), intent(in) :: offsets(0:, :), invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      integer, intent(in) :: rank
      complex(dp), intent(inout) :: values(4, n_monomials(rank))
      real(dp), intent(inout) :: errors(n_monomials(rank))
      real(dp) :: own(8, n_monomials(rank)), own_errors(0:rank), shortfall, excess, scalar_error
      complex(dp) :: scalar(4)
      integer :: status, m

      call recur(memo, rank, offsets, invariants, masses2, own, own_errors, status)
      shortfall = 1
      do m = 2, merge(n_monomials(rank), 0, status == success)
         excess = size_of(values(finite_part, m) - cmplx(own(1, m), own(2, m), dp)) - leeway*own_errors(degrees(m))
         if (excess > shortfall*errors(m)) shortfall = excess/max(errors(m), rounding*excess)
         errors(m) = shortfall*errors(m)
      end do
      if (size(masses2) <= 4) then
         call look_up(memo, invariants, masses2, [(m, m=1, size(masses2))], scalar, scalar_error, status)
         if (status /= success) return
         values(:, 1) = scalar
         errors(1) = scalar_error
      else if (status == success) then
         excess = size_of(values(finite_part, 1) - cmplx(own(1, 1), own(2, 1), dp)) - leeway*own_errors(0)
         errors(1) = max(errors(1), excess)
      end if
   end subroutine check_by_recursion

   !> Whether any triangle or box of the loop is beyond what Collier does safely.
   pure logical function has_delicate_part(invariants, masses2)
      real(dp), intent(in) :: invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      integer :: lines(size(masses2)), members(4), mask, n, i

      lines = [(i, i=1, size(masses2))]
      has_delicate_part = .false.
      do mask = 7, 2**size(masses2) - 1
         n = popcnt(mask)
         if (n < 3 .or. n > 4) cycle
         members(:n) = pack(lines, btest(mask, lines - 1))
         has_delicate_part = is_delicate(invariants(members(:n), members(:n)), masses2(members(:n)))
         if (has_delicate_part) return
      end do
   end function has_delicate_part

   !> With an infrared pole and a mass far above the invariants, Collier has relative errors that it does not estimate.
   !> This bounds those that were seen in muon decay, down to MeV energies and to small angles.
   pure real(dp) function unseen_error(invariants, masses2) result(error)
      real(dp), intent(in) :: invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      logical :: is_off_shell(size(masses2), size(masses2))
      real(dp) :: heavy, ratio
      integer :: i

      error = 0
      heavy = maxval(masses2%re)
      is_off_shell = invariants /= 0
      do i = 1, size(masses2)
         is_off_shell = is_off_shell .and. invariants /= masses2(i)%re
      end do
      if (.not. any(is_off_shell)) return
      ratio = heavy/maxval(abs(invariants))
      error = min(1.0_dp, epsilon(error)*max(ratio**3, heavy/minval(abs(invariants), is_off_shell)/100))
   end function unseen_error

   !> Tensor integrals by recursion from scalar ones. Collier's expansions take over where a Gram determinant is small.
   subroutine get_recursive_integrals(memo, offsets, invariants, masses2, rank, values, errors, status)
      type(memo_type), intent(inout) :: memo
      real(dp), intent(in) :: offsets(0:, :), invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      integer, intent(in) :: rank
      complex(dp), target, intent(out) :: values(4, n_monomials(rank))
      real(dp), intent(out) :: errors(n_monomials(rank))
      integer, intent(out) :: status
      real(dp), pointer, contiguous :: parts(:, :)
      real(dp) :: by_degree(0:rank)

      status = bad_input
      call c_f_pointer(c_loc(values), parts, [8, n_monomials(rank)])
      if (is_valid_loop(offsets, invariants, masses2) .and. is_valid_scale(memo%mu2)) then
         call recur(memo, rank, offsets, invariants, masses2, parts, by_degree, status)
      end if
      if (status == success) then
         errors = by_degree(degrees(:size(errors)))
         if (by_degree(rank) <= tolerance*maxval(abs(parts(:2, n_monomials(rank - 1) + 1:)))) return
      else
         values = complex_nan
         errors = nan
      end if
      if (memo%library == library_collier) call ask_collier()

   contains

      subroutine ask_collier()
         complex(dp) :: others(4, size(errors))
         real(dp) :: other_errors(size(errors))
         integer :: other_status, m

         call get_tensor_integrals(memo, offsets, invariants, masses2, rank, others, other_errors, other_status)
         if (other_status /= success) return
         do m = 1, size(errors)
            if (status == success .and. other_errors(m) >= errors(m)) cycle
            values(:, m) = others(:, m)
            errors(m) = other_errors(m)
         end do
         status = success
      end subroutine ask_collier

   end subroutine get_recursive_integrals

end module ol2loop_tensors
