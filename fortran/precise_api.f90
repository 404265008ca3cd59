!> The C interface in quadruple precision. Each number is passed as a pair of doubles whose sum it is.
module ol2loop_precise_api
   use, intrinsic :: iso_c_binding, only: c_associated, c_double, c_f_pointer, c_int, c_loc, c_null_ptr, c_ptr
   use ol2loop_conventions, only: bad_input, dp, is_valid_size, nan, qp
   use ol2loop_integration_real128, only: integrate
   use ol2loop_memo_real128, only: memo_type
   use ol2loop_monomials, only: count_monomials
   implicit none(type, external)
   private
   public :: ol2loop_precise_new_scalars, ol2loop_precise_free_scalars, ol2loop_precise_integrate

contains

   type(c_ptr) function ol2loop_precise_new_scalars(library, mu2) result(scalars) bind(c)
      integer(c_int), value :: library
      real(c_double), value :: mu2
      type(memo_type), pointer :: memo
      integer :: failure
      scalars = c_null_ptr
      allocate (memo, stat=failure)
      if (failure /= 0) return
      memo%library = library
      memo%mu2 = mu2
      scalars = c_loc(memo)
   end function ol2loop_precise_new_scalars

   subroutine ol2loop_precise_free_scalars(scalars) bind(c)
      type(c_ptr), value :: scalars
      type(memo_type), pointer :: memo
      if (.not. c_associated(scalars)) return
      call c_f_pointer(scalars, memo)
      deallocate (memo)
   end subroutine ol2loop_precise_free_scalars

   integer(c_int) function ol2loop_precise_integrate(scalars, n, rank, qtilde2_power, offsets, invariants, masses2, &
                                                     numerator, series, error) result(status) bind(c)
      type(c_ptr), value :: scalars
      integer(c_int), value :: n, rank, qtilde2_power
      real(c_double), intent(in) :: offsets(2, 4, n), invariants(2, n, n), masses2(2, 2, n)
      real(c_double), intent(in) :: numerator(2, 2, count_monomials(rank))
      real(c_double), intent(out) :: series(2, 2, 4), error(2)
      type(memo_type), pointer :: memo
      complex(qp) :: total(4)
      series = nan
      error = 0
      status = bad_input
      if (.not. (c_associated(scalars) .and. is_valid_size(n, rank))) return
      call c_f_pointer(scalars, memo)
      call integrate(memo, joined(offsets), joined(invariants), complexes(joined(masses2)), rank, qtilde2_power, &
                     complexes(joined(numerator)), total, error(1), status)
      series(1, 1, :) = real(total, dp)
      series(1, 2, :) = real(aimag(total), dp)
      series(2, 1, :) = real(real(total, qp) - series(1, 1, :), dp)
      series(2, 2, :) = real(aimag(total) - series(1, 2, :), dp)
   end function ol2loop_precise_integrate

   pure function joined(pairs) result(numbers)
      real(dp), intent(in) :: pairs(:, :, :)
      real(qp) :: numbers(size(pairs, 2), size(pairs, 3))
      numbers = real(pairs(1, :, :), qp) + pairs(2, :, :)
   end function joined

   pure function complexes(parts) result(numbers)
      real(qp), intent(in) :: parts(:, :)
      complex(qp) :: numbers(size(parts, 2))
      numbers = cmplx(parts(1, :), parts(2, :), qp)
   end function complexes

end module ol2loop_precise_api
