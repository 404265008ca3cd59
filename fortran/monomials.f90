!> The monomials 1, q0, q1, q2, q3, q0 q0, q0 q1, ... in the upper components of the loop momentum q, and their tables.
!>
!> They are ordered by degree and then lexically, as in _plan/program/monomials.py, and are counted from 1.
module ol2loop_monomials
   use ol2loop_limits, only: max_rank
   implicit none(type, external)
   private
   public :: count_monomials

   integer, parameter :: total = (max_rank + 1)*(max_rank + 2)*(max_rank + 3)*(max_rank + 4)/24
   ! These are only the indices of the array constructors below.
   integer :: a, b, c, d, mu

   !> tails(mu, m) is the degree of monomial m in q^mu, ..., q^3. The monomials are sorted by these four numbers.
   integer, parameter :: tails(0:3, total) = &
      reshape([((((a, b, c, d, d=0, c), c=0, b), b=0, a), a=0, max_rank)], [4, total])

   !> exponents(mu, m) is the power of q^mu in monomial m.
   integer, parameter, public :: exponents(0:3, total) = tails - eoshift(tails, 1, dim=1)
   integer, parameter, public :: degrees(total) = tails(0, :)
   !> n_monomials(r) is the number of monomials up to degree r, and so the length of a numerator of rank r.
   integer, parameter, public :: n_monomials(-2:max_rank) = [0, 0, (count(degrees <= a), a=0, max_rank)]

   !> The index of a monomial is 1 + Σ_mu binomial(tails(mu) + 3 - mu, 4 - mu). When tails(mu) grows by one, its term
   !> grows by steps(mu).
   integer, parameter :: steps(0:3, total) = transpose(reshape([ &
      (tails(0, :) + 1)*(tails(0, :) + 2)*(tails(0, :) + 3)/6, (tails(1, :) + 1)*(tails(1, :) + 2)/2, &
      tails(2, :) + 1, (1, a=1, total)], [total, 4]))

   !> times_q(mu, m) is the index of q^mu times monomial m.
   integer, parameter, public :: times_q(0:3, total) = &
      reshape([((a + sum(steps(0:mu, a)), mu=0, 3), a=1, total)], [4, total])
   !> quotients(m, mu) is the index of monomial m divided by q^mu, or 0 if it has no such factor.
   integer, parameter, public :: quotients(total, 0:3) = &
      reshape([((findloc(times_q(mu, :), a, dim=1), a=1, total), mu=0, 3)], [total, 4])

   !> Monomial m is q^first_factor(m) times monomial cofactor(m).
   integer, parameter, public :: first_factor(2:total) = findloc(exponents(:, 2:) > 0, .true., dim=1) - 1
   integer, parameter, public :: cofactor(2:total) = [(quotients(a, first_factor(a)), a=2, total)]

contains

   !> As n_monomials, but safe for a rank that has not been checked yet.
   pure integer function count_monomials(rank)
      integer, intent(in) :: rank
      count_monomials = (rank + 1)*(rank + 2)*(rank + 3)*(rank + 4)/24
   end function count_monomials

end module ol2loop_monomials
