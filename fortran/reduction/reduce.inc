! Reduces an integral with any set of denominators to scalar integrals.

!> ∫ (q̃²)^qtilde2_power N(q) / Π D_i = Σ_s coefficients(s) I_s + rational + O(ε), for n denominators, rank ≤ n + 1.
pure subroutine reduce(offsets, invariants, masses2, rank, qtilde2_power, numerator, coefficients, rational, status)
   !> p_i, of shape (0:3, n)
   real(wp), intent(in) :: offsets(0:, :)
   !> (p_i - p_j)², exact on mass shells
   real(wp), intent(in) :: invariants(:, :)
   !> m_i², whose number is n
   complex(wp), intent(in) :: masses2(:)
   !> Rank of N
   integer, intent(in) :: rank
   !> 0 or 1
   integer, intent(in) :: qtilde2_power
   !> Coefficients of the monomials in N; those beyond the rank are ignored
   complex(wp), intent(in) :: numerator(:)
   !> Indexed by the mask s = 1, ..., 2^n - 1, in which bit i - 1 stands for D_i; zero on failure
   complex(wp), intent(out) :: coefficients(:)
   !> The rational part R1
   complex(wp), intent(out) :: rational
   !> reduction_ok, reduction_degenerate or reduction_bad_input
   integer, intent(out) :: status
   type(loop_type) :: loop
   type(expansion_type) :: expansion
   complex(wp) :: terms(n_monomials(max_rank))
   integer :: n, mask

   coefficients = 0
   rational = 0
   status = reduction_bad_input
   n = size(masses2)
   if (n < 1 .or. n > max_denominators .or. rank < 0 .or. rank > min(n + 1, max_rank)) return
   if (qtilde2_power < 0 .or. qtilde2_power > 1) return
   mask = 2**n - 1
   if (size(offsets, 1) /= 4 .or. size(offsets, 2) /= n) return
   if (size(invariants, 1) /= n .or. size(invariants, 2) /= n) return
   if (size(numerator) < n_monomials(rank) .or. size(coefficients) < mask) return

   loop%offsets(:, :n) = offsets
   loop%invariants(:n, :n) = invariants
   loop%masses2(:n) = masses2
   terms(:n_monomials(rank)) = numerator(:n_monomials(rank))
   expansion%coefficients(:mask) = 0
   expansion%rational = 0
   expansion%status = reduction_ok

   if (qtilde2_power == 1) then
      expansion%rational = qtilde2_integral(loop, mask, rank, terms)
   else if (rank <= final_rank(n)) then
      call add_final(loop, mask, n, rank, terms, expansion)
   else
      call add_by_descent(loop, n, rank, terms, expansion)
   end if

   status = expansion%status
   if (status /= reduction_ok) return
   coefficients(:mask) = expansion%coefficients(:mask)
   rational = expansion%rational
end subroutine reduce

!> The highest rank that add_final takes for n denominators
pure integer function final_rank(n)
   integer, intent(in) :: n
   integer, parameter :: ranks(max_denominators) = [2, 3, 4, 1, 1, 2, 2]

   final_rank = ranks(n)
end function final_rank

!> Add an integral that needs no identity.
pure subroutine add_final(loop, mask, n, rank, numerator, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask, n, rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   type(expansion_type), intent(inout) :: expansion

   if (rank == 0 .and. n <= 4) then
      expansion%coefficients(mask) = expansion%coefficients(mask) + numerator(1)
      return
   end if
   select case (n)
   case (1)
      call add_tadpole(loop, mask, rank, numerator, expansion)
   case (2)
      call add_bubble(loop, mask, rank, numerator, expansion)
   case (3)
      call add_triangle(loop, mask, rank, numerator, expansion)
   case (4)
      call add_linear_box(loop, mask, numerator, expansion)
   case default
      call add_quadruple_cuts(loop, mask, rank, numerator, expansion)
   end select
end subroutine add_final

!> Lower the rank with the identity. Masks are visited downwards, so that each has all its terms when its turn comes.
!> `recursive` keeps the large array on the stack, where threads do not share it.
pure recursive subroutine add_by_descent(loop, n, rank, numerator, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: n, rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   type(expansion_type), intent(inout) :: expansion
   !> Room for the numerators of a heptagon of the highest rank, and of all its subsets down to triangles
   integer, parameter :: capacity = sum([1, 7, 21, 35, 35]*n_monomials(max_rank:max_rank - 4:-1))
   ! Monomial m of the numerator of a mask is terms(starts(mask) + m). A pinched mask has one denominator cancelled,
   ! and a rank that is lower by one.
   complex(wp) :: terms(capacity), identity(0:4, 0:5, 10), qtilde2_terms(n_monomials(max_rank - 2))
   integer :: starts(max_mask), targets(0:4), members(4), used, mask, left, rank_left, box, i, pinched

   starts = -1
   starts(2**n - 1) = 0
   used = size(numerator)
   terms(:used) = numerator
   do mask = 2**n - 1, 1, -1
      if (starts(mask) < 0) cycle
      left = popcnt(mask)
      rank_left = rank - (n - left)
      if (rank_left > final_rank(left)) then
         box = widest_box(loop, mask)
         call get_identity(loop, box, identity, expansion%status)
         call get_members(box, 4, members)
         targets(0) = starts(mask)
         do i = 1, 4
            pinched = mask - bit(members(i))
            if (starts(pinched) < 0) then
               starts(pinched) = used
               used = used + n_monomials(rank_left - 1)
               terms(starts(pinched) + 1:used) = 0
            end if
            targets(i) = starts(pinched)
         end do
         call apply_identity(identity, rank_left, final_rank(left), targets, used, terms, qtilde2_terms)
         expansion%rational = expansion%rational + qtilde2_integral(loop, mask, rank_left - 2, qtilde2_terms)
         rank_left = final_rank(left)
      end if
      call add_final(loop, mask, left, rank_left, terms(starts(mask) + 1:), expansion)
      if (expansion%status /= reduction_ok) return
   end do
end subroutine add_by_descent

!> Replace two factors of q in each monomial above `new_rank`, from the highest degree down.
pure subroutine apply_identity(identity, rank, new_rank, targets, n_terms, terms, qtilde2_terms)
   complex(wp), intent(in) :: identity(0:4, 0:5, 10)
   integer, intent(in) :: rank, new_rank
   !> Where the numerator itself and those that P_1, ..., P_4 add to start in `terms`
   integer, intent(in) :: targets(0:4)
   integer, intent(in) :: n_terms
   complex(wp), intent(inout) :: terms(n_terms)
   !> The polynomial that multiplies q̃²
   complex(wp), intent(out) :: qtilde2_terms(n_monomials(rank - 2))
   complex(wp) :: factor
   integer :: m, pair, rest, products(0:4), i, j

   qtilde2_terms = 0
   do m = n_monomials(rank), n_monomials(new_rank) + 1, -1
      factor = terms(targets(0) + m)
      pair = times_q(first_factor(m), 2 + first_factor(cofactor(m))) - n_monomials(1)
      rest = cofactor(cofactor(m))
      products(0) = rest
      products(1:) = times_q(:, rest)
      do i = 0, 4
         do j = 0, 4
            terms(targets(i) + products(j)) = terms(targets(i) + products(j)) + factor*identity(j, i, pair)
         end do
      end do
      qtilde2_terms(rest) = qtilde2_terms(rest) + factor*identity(0, 5, pair)
   end do
end subroutine apply_identity
