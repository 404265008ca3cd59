!> The C interface, which ol2loop_integrals.h describes.
module ol2loop_api
   use, intrinsic :: iso_c_binding, only: c_associated, c_double, c_double_complex, c_f_pointer, c_int, c_loc, &
                                          c_null_ptr, c_ptr
   use ol2loop_collier, only: load_collier
   use ol2loop_conventions, only: bad_input, complex_nan, is_valid_size, library_collier, library_oneloop, &
                                  library_precise_flow, library_precise_oneloop
   use ol2loop_integration_real64, only: integrate
   use ol2loop_lowering, only: lower_rank, part_type
   use ol2loop_memo_real64, only: memo_type
   use ol2loop_monomials, only: count_monomials
   use ol2loop_oneloop, only: load_oneloop
   use ol2loop_tensors, only: get_recursive_integrals, get_tensor_integrals
   implicit none(type, external)
   private
   public :: ol2loop_load_library, ol2loop_tensor_integrals, ol2loop_new_scalars, ol2loop_free_scalars, &
             ol2loop_recursive_integrals, ol2loop_integrate, ol2loop_lower_rank

contains

   integer(c_int) function ol2loop_load_library(library, path) result(status) bind(c)
      integer(c_int), value :: library
      type(c_ptr), value :: path
      status = bad_input
      if (.not. c_associated(path)) return
      if (library == library_collier) status = load_collier(path)
      if (library == library_oneloop) status = load_oneloop(path, needs_precision=.false.)
      if (any(library == [library_precise_oneloop, library_precise_flow])) then
         status = load_oneloop(path, needs_precision=.true.)
      end if
   end function ol2loop_load_library

   integer(c_int) function ol2loop_tensor_integrals(n, rank, offsets, invariants, masses2, mu2, values, errors) &
      result(status) bind(c)
      integer(c_int), value :: n, rank
      real(c_double), intent(in) :: offsets(0:3, n), invariants(n, n)
      complex(c_double_complex), intent(in) :: masses2(n)
      real(c_double), value :: mu2
      complex(c_double_complex), intent(out) :: values(4, count_monomials(rank))
      real(c_double), intent(out) :: errors(count_monomials(rank))
      type(memo_type) :: memo
      status = bad_input
      if (.not. is_valid_size(n, rank)) return
      memo%library = library_collier
      memo%mu2 = mu2
      call get_tensor_integrals(memo, offsets, invariants, masses2, rank, values, errors, status)
   end function ol2loop_tensor_integrals

   type(c_ptr) function ol2loop_new_scalars(library, mu2) result(scalars) bind(c)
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
   end function ol2loop_new_scalars

   subroutine ol2loop_free_scalars(scalars) bind(c)
      type(c_ptr), value :: scalars
      type(memo_type), pointer :: memo
      if (.not. c_associated(scalars)) return
      call c_f_pointer(scalars, memo)
      deallocate (memo)
   end subroutine ol2loop_free_scalars

   integer(c_int) function ol2loop_recursive_integrals(scalars, n, rank, offsets, invariants, masses2, values, errors) &
      result(status) bind(c)
      type(c_ptr), value :: scalars
      integer(c_int), value :: n, rank
      real(c_double), intent(in) :: offsets(0:3, n), invariants(n, n)
      complex(c_double_complex), intent(in) :: masses2(n)
      complex(c_double_complex), intent(out) :: values(4, count_monomials(rank))
      real(c_double), intent(out) :: errors(count_monomials(rank))
      type(memo_type), pointer :: memo
      status = bad_input
      if (.not. (c_associated(scalars) .and. is_valid_size(n, rank))) return
      call c_f_pointer(scalars, memo)
      call get_recursive_integrals(memo, offsets, invariants, masses2, rank, values, errors, status)
   end function ol2loop_recursive_integrals

   integer(c_int) function ol2loop_integrate(scalars, n, rank, qtilde2_power, offsets, invariants, masses2, numerator, &
                                             series, error) result(status) bind(c)
      type(c_ptr), value :: scalars
      integer(c_int), value :: n, rank, qtilde2_power
      real(c_double), intent(in) :: offsets(0:3, n), invariants(n, n)
      complex(c_double_complex), intent(in) :: masses2(n), numerator(count_monomials(rank))
      complex(c_double_complex), intent(out) :: series(4)
      real(c_double), intent(out) :: error
      type(memo_type), pointer :: memo
      series = complex_nan
      error = 0
      status = bad_input
      if (.not. (c_associated(scalars) .and. is_valid_size(n, rank))) return
      call c_f_pointer(scalars, memo)
      call integrate(memo, offsets, invariants, masses2, rank, qtilde2_power, numerator, series, error, status)
   end function ol2loop_integrate

   integer(c_int) function ol2loop_lower_rank(offsets, invariants, masses2, rows, spectators, is_complex, open_loop, &
                                              targets, widths) result(status) bind(c)
      real(c_double), intent(in) :: offsets(0:3, 4), invariants(4, 4)
      complex(c_double_complex), intent(in) :: masses2(4)
      integer(c_int), value :: rows, spectators, is_complex
      real(c_double), intent(in) :: open_loop(15, spectators, rows)
      type(c_ptr), intent(in) :: targets(0:5)
      integer(c_int), intent(in) :: widths(0:5)
      type(part_type) :: parts(0:5)
      integer :: k
      status = bad_input
      if (rows < 0 .or. spectators < 0) return
      do k = 0, 5
         if (k == 5 .and. .not. c_associated(targets(k))) exit
         if (.not. c_associated(targets(k)) .or. widths(k) < merge(1, 5, k == 5)) return
         call c_f_pointer(targets(k), parts(k)%terms, [widths(k), spectators, rows])
      end do
      call lower_rank(offsets, invariants, masses2, is_complex /= 0, open_loop, parts, status)
   end function ol2loop_lower_rank

end module ol2loop_api
