!> What a shift of the loop momentum q does to the monomials in q and to their integrals.
module ol2loop_shifts
   use ol2loop_conventions, only: dp
   use ol2loop_monomials, only: cofactor, count_monomials, exponents, first_factor, quotients
   implicit none(type, external)
   private
   public :: shift_integrals, evaluate_on_line

contains

   !> Turns integrals of monomials in q into those of monomials in q + shift.
   pure subroutine shift_integrals(shift, rank, values, errors)
      real(dp), intent(in) :: shift(0:3)
      integer, intent(in) :: rank
      !> Laurent series, by monomial
      complex(dp), intent(inout) :: values(4, count_monomials(rank))
      real(dp), intent(inout) :: errors(count_monomials(rank))
      integer :: mu, factor, i, lower

      do mu = 0, 3
         if (shift(mu) == 0) cycle
         ! Each pass shifts one more factor q^mu of every monomial.
         do factor = 1, rank
            do i = size(errors), count_monomials(factor - 1) + 1, -1
               if (exponents(mu, i) < factor) cycle
               lower = quotients(i, mu)
               values(:, i) = values(:, i) + shift(mu)*values(:, lower)
               errors(i) = errors(i) + abs(shift(mu))*errors(lower)
            end do
         end do
      end do
   end subroutine shift_integrals

   !> Writes each monomial at q = start + x*step as a polynomial in x.
   pure subroutine evaluate_on_line(start, step, rank, polynomials)
      real(dp), intent(in) :: start(0:3), step(0:3)
      integer, intent(in) :: rank
      real(dp), intent(out) :: polynomials(0:rank, count_monomials(rank))
      integer :: i, mu, lower, power

      polynomials(:, 1) = 0
      polynomials(0, 1) = 1
      do i = 2, size(polynomials, 2)
         mu = first_factor(i)
         lower = cofactor(i)
         polynomials(0, i) = start(mu)*polynomials(0, lower)
         do power = 1, rank
            polynomials(power, i) = start(mu)*polynomials(power, lower) + step(mu)*polynomials(power - 1, lower)
         end do
      end do
   end subroutine evaluate_on_line

end module ol2loop_shifts
