! The innermost loop of the rank lowering. This file is the body of one module for each kind of processor.
   use, intrinsic :: iso_fortran_env, only: dp => real64
   implicit none(type, external)
   private
   public :: add_products

contains

   !> Adds the matrix times the quadratic terms of each polynomial to the six parts.
   pure subroutine add_products(matrix, keeps_linear, n, polynomials, widths, kept, without1, without2, without3, &
                                without4, qtilde2)
      !> The rows hold the first four terms of each of five parts, then their fifth terms, the term in q~^2, and
      !> padding. In that order the sums stay in vector registers, and whole registers are stored.
      real(dp), intent(in) :: matrix(28, 10)
      !> Whether the constant and linear terms are added to `kept`
      logical, intent(in) :: keeps_linear
      integer, intent(in) :: n, widths(0:5)
      real(dp), intent(in) :: polynomials(15, n)
      real(dp), intent(inout) :: kept(widths(0), n), without1(widths(1), n), without2(widths(2), n), &
                                 without3(widths(3), n), without4(widths(4), n)
      real(dp), intent(inout), optional :: qtilde2(widths(5), n)
      real(dp) :: sums(28)
      integer :: i, j

      do i = 1, n
         sums = matrix(:, 1)*polynomials(6, i)
         do j = 2, 10
            call add_column(sums, matrix(:, j), polynomials(5 + j, i))
         end do
         if (keeps_linear) call add_part(kept(:5, i), polynomials(:4, i), polynomials(5, i))
         call add_part(kept(:5, i), sums(1:4), sums(21))
         call add_part(without1(:5, i), sums(5:8), sums(22))
         call add_part(without2(:5, i), sums(9:12), sums(23))
         call add_part(without3(:5, i), sums(13:16), sums(24))
         call add_part(without4(:5, i), sums(17:20), sums(25))
         if (present(qtilde2)) qtilde2(1, i) = qtilde2(1, i) + sums(26)
      end do
   end subroutine add_products

   pure subroutine add_column(sums, column, factor)
      real(dp), intent(inout) :: sums(28)
      real(dp), intent(in) :: column(28), factor
      sums = sums + column*factor
   end subroutine add_column

   pure subroutine add_part(part, first_four, fifth)
      real(dp), intent(inout) :: part(5)
      real(dp), intent(in) :: first_four(4), fifth
      part(:4) = part(:4) + first_four
      part(5) = part(5) + fifth
   end subroutine add_part
