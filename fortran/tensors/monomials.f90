!> Tables of the monomials in q^0..q^3, and the change of their integrals under a shift of q.
module ol2loop_monomials
   use ol2loop_conventions, only: count_monomials, dp, max_denominators
   implicit none(type, external)
   private
   public :: shift_integrals, evaluate_on_line

   integer, parameter :: top = max_denominators
   integer, parameter :: total = (top + 1)*(top + 2)*(top + 3)*(top + 4)/24
   ! Indices of the constructors below.
   integer :: a, b, c, d

   !> A monomial's place follows from the sums of its last four, three, two and one exponents.
   integer, parameter :: tails(0:3, total) = reshape([(((([a, b, c, d], d=0, c), c=0, b), b=0, a), a=0, top)], &
                                                     [4, total])
   integer, parameter, public :: exponents(0:3, total) = tails - eoshift(tails, 1)
   integer, parameter, public :: degrees(total) = tails(0, :)

   !> How far the place drops when each of those sums drops by one.
   integer, parameter :: drops(total, 0:3) = reshape([tails(0, :)*(tails(0, :) + 1)*(tails(0, :) + 2)/6, &
                                                      tails(1, :)*(tails(1, :) + 1)/2, tails(2, :), &
                                                      (1, a=1, total)], [total, 4])
   integer, parameter :: places(total) = [(a, a=1, total)]
   !> The place of a monomial divided by q^mu, where it has that factor.
   integer, parameter, public :: quotients(total, 0:3) = &
      reshape([places - drops(:, 0), places - sum(drops(:, :1), 2), places - sum(drops(:, :2), 2), &
               places - sum(drops, 2)], [total, 4])
   !> A monomial is q^first_factor times its cofactor.
   integer, parameter, public :: first_factors(2:total) = findloc(exponents(:, 2:) > 0, .true., dim=1) - 1
   integer, parameter, public :: cofactors(2:total) = [(quotients(a, first_factors(a)), a=2, total)]
   !> The number of monomials up to each degree
   integer, parameter, public :: up_to(-2:top) = [0, 0, (count(degrees <= a), a=0, top)]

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

   !> Each monomial at q = start + x*step, as a polynomial in x.
   pure subroutine evaluate_on_line(start, step, rank, polynomials)
      real(dp), intent(in) :: start(0:3), step(0:3)
      integer, intent(in) :: rank
      real(dp), intent(out) :: polynomials(0:rank, count_monomials(rank))
      integer :: i, mu, lower, power

      polynomials(:, 1) = 0
      polynomials(0, 1) = 1
      do i = 2, size(polynomials, 2)
         mu = first_factors(i)
         lower = cofactors(i)
         polynomials(0, i) = start(mu)*polynomials(0, lower)
         do power = 1, rank
            polynomials(power, i) = start(mu)*polynomials(power, lower) + step(mu)*polynomials(power - 1, lower)
         end do
      end do
   end subroutine evaluate_on_line

end module ol2loop_monomials
