!> Laurent series of tensor integrals, from Collier.
module ol2loop_tensors
   use ol2loop_collier, only: evaluate_collier
   use ol2loop_conventions, only: bad_input, complex_nan, count_monomials, double_pole, dp, finite_part, is_finite, &
                                  is_valid_loop, is_valid_scale, library_failed, nan, single_pole, success, uv_pole
   use ol2loop_infrared, only: get_infrared_poles
   use ol2loop_monomials, only: degrees, shift_integrals
   implicit none(type, external)
   private
   public :: get_tensor_integrals

contains

   !> The caller has checked the number of denominators and the rank.
   subroutine get_tensor_integrals(offsets, invariants, masses2, rank, mu2, values, errors, status)
      real(dp), intent(in) :: offsets(0:, :), invariants(:, :), mu2
      complex(dp), intent(in) :: masses2(:)
      integer, intent(in) :: rank
      complex(dp), intent(out) :: values(4, count_monomials(rank))
      !> Absolute errors of the finite parts
      real(dp), intent(out) :: errors(count_monomials(rank))
      integer, intent(out) :: status

      status = bad_input
      if (is_valid_loop(offsets, invariants, masses2) .and. is_valid_scale(mu2)) call evaluate()
      if (status == success) then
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

end module ol2loop_tensors
