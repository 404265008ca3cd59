!> Lowers the rank of open loops from two to one, by applying the reduction identity of their four denominators.
module ol2loop_lowering
   use ol2loop_conventions, only: bad_input, dp, is_finite, is_valid_loop, reduction_failed, success
   use ol2loop_processor, only: has_wide_vectors
   use ol2loop_products_baseline, only: add_products_baseline => add_products
   use ol2loop_products_wide, only: add_products_wide => add_products
   use ol2loop_reduction_real64, only: new_identity
   implicit none(type, external)
   private
   public :: part_type, lower_rank

   !> The array (monomial, spectator, row) that one part of the result is added to. A spectator is an index that the
   !> identity does not act on, such as the helicities of the legs that are still to be attached.
   type :: part_type
      real(dp), pointer, contiguous :: terms(:, :, :) => null()
   end type part_type

contains

   !> See ol2loop_lower_rank in ol2loop_integrals.h.
   subroutine lower_rank(offsets, invariants, masses2, is_complex, open_loop, parts, status)
      real(dp), intent(in) :: offsets(0:3, 4), invariants(4, 4)
      complex(dp), intent(in) :: masses2(4)
      logical, intent(in) :: is_complex
      real(dp), contiguous, intent(in) :: open_loop(:, :, :)
      type(part_type), intent(in) :: parts(0:5)
      integer, intent(out) :: status
      complex(dp) :: identity(0:4, 0:5, 10)
      real(dp) :: matrix(28, 10)
      integer :: n_rows, row

      n_rows = size(open_loop, 3)
      status = bad_input
      if (.not. is_valid_loop(offsets, invariants, masses2)) return
      if (merge(mod(n_rows, 2) /= 0, any(aimag(masses2) /= 0), is_complex)) return
      call new_identity(offsets, invariants, masses2, identity, status)
      if (status == success .and. .not. all(is_finite(identity))) status = reduction_failed
      if (status /= success) then
         status = reduction_failed
         return
      end if
      if (size(open_loop) == 0) return

      call lay_out(real(identity), matrix)
      call add_rows(1, 1, n_rows, keeps_linear=.true.)
      if (.not. is_complex .or. all(aimag(identity) == 0)) return
      call lay_out(aimag(identity), matrix)
      do row = 1, n_rows, 2
         call add_rows(row, row + 1, 1, keeps_linear=.false.)
      end do
      matrix = -matrix
      do row = 1, n_rows, 2
         call add_rows(row + 1, row, 1, keeps_linear=.false.)
      end do

   contains

      subroutine add_rows(from, to, rows, keeps_linear)
         integer, intent(in) :: from, to, rows
         logical, intent(in) :: keeps_linear
         procedure(add_products_baseline), pointer :: add_products
         real(dp), pointer, contiguous :: qtilde2(:, :, :)
         integer :: widths(0:5), k

         add_products => add_products_baseline
         if (has_wide_vectors()) add_products => add_products_wide
         widths = 0
         do k = 0, 5
            if (associated(parts(k)%terms)) widths(k) = size(parts(k)%terms, 1)
         end do
         qtilde2 => null()
         if (associated(parts(5)%terms)) qtilde2 => parts(5)%terms(:, :, to:)
         call add_products(matrix, keeps_linear, rows*size(open_loop, 2), open_loop(:, :, from:), widths, &
                           parts(0)%terms(:, :, to:), parts(1)%terms(:, :, to:), parts(2)%terms(:, :, to:), &
                           parts(3)%terms(:, :, to:), parts(4)%terms(:, :, to:), qtilde2)
      end subroutine add_rows

   end subroutine lower_rank

   !> Puts the identity into the rows that `add_products` expects.
   pure subroutine lay_out(identity, matrix)
      real(dp), intent(in) :: identity(0:4, 0:5, 10)
      real(dp), intent(out) :: matrix(28, 10)
      integer :: k
      do k = 0, 4
         matrix(4*k + 1:4*k + 4, :) = identity(:3, k, :)
         matrix(21 + k, :) = identity(4, k, :)
      end do
      matrix(26, :) = identity(0, 5, :)
      matrix(27:, :) = 0
   end subroutine lay_out

end module ol2loop_lowering
