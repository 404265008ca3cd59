!> Index tables for the monomials 1, q0, q1, q2, q3, q0q0, q0q1, ... in the upper components of q.
module ol2loop_reduction_monomials
   implicit none(type, external)
   private
   public :: cofactor, exponents, first_factor, max_rank, n_monomials, times_q

   integer, parameter :: max_rank = 6
   !> Length of a numerator of each rank
   integer, parameter :: n_monomials(0:max_rank) = [1, 5, 15, 35, 70, 126, 210]
   integer, parameter :: total = n_monomials(max_rank)

   ! Indices of the implied loops only
   integer :: a, b, c, d, mu

   !> tails(mu, m) is the degree of monomial m in q^mu, ..., q^3. The monomials are sorted by these four numbers.
   integer, parameter :: tails(0:3, total) = &
      reshape([((((a, b, c, d, d=0, c), c=0, b), b=0, a), a=0, max_rank)], [4, total])

   !> exponents(mu, m) is the power of q^mu in monomial m.
   integer, parameter :: exponents(0:3, total) = tails - eoshift(tails, 1, dim=1)

   !> A monomial's index is 1 + Σ_mu binomial(tails(mu) + 3 - mu, 4 - mu); these are the steps of the four terms.
   integer, parameter :: steps(0:3, total) = transpose(reshape([ &
      (tails(0, :) + 1)*(tails(0, :) + 2)*(tails(0, :) + 3)/6, (tails(1, :) + 1)*(tails(1, :) + 2)/2, &
      tails(2, :) + 1, (1, a=1, total)], [total, 4]))

   !> times_q(mu, m) is the index of q^mu times monomial m.
   integer, parameter :: times_q(0:3, total) = reshape([((a + sum(steps(0:mu, a)), mu=0, 3), a=1, total)], [4, total])

   !> Monomial m is q^first_factor(m) times monomial cofactor(m).
   integer, parameter :: first_factor(2:total) = findloc(exponents(:, 2:) > 0, .true., dim=1) - 1
   integer, parameter :: cofactor(2:total) = [(findloc(times_q(first_factor(a), :), a, dim=1), a=2, total)]

end module ol2loop_reduction_monomials
