! Four or more denominators, with a low rank.

!> A box of rank 1: k = Σ_i v_i (D_i - D_0 + f_i) / 2 + w (w·k) / w², and the last term integrates to zero.
pure subroutine add_linear_box(loop, mask, numerator, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask
   complex(wp), intent(in) :: numerator(0:4)
   type(expansion_type), intent(inout) :: expansion
   type(box_frame_type) :: frame
   complex(wp) :: weight
   integer :: members(0:3), i

   call get_box_members(loop, mask, members)
   call new_box_frame(loop, members, frame, expansion%status)
   if (expansion%status /= reduction_ok) return
   associate (c => expansion%coefficients)
      c(mask) = c(mask) + numerator(0) - sum(numerator(1:)*frame%origin)
      do i = 1, 3
         weight = sum(numerator(1:)*frame%duals(:, i))*0.5_wp
         c(mask) = c(mask) + weight*frame%f(i)
         c(mask - bit(members(i))) = c(mask - bit(members(i))) + weight
         c(mask - bit(members(0))) = c(mask - bit(members(0))) - weight
      end do
   end associate
end subroutine add_linear_box

!> n > 4 denominators and rank ≤ min(n - 4, 2) give only boxes. The coefficient of each is the mean of N / (the other
!> D_j) over the two points k = centre ± τ w where its own denominators vanish. Only τ² is needed.
pure subroutine add_quadruple_cuts(loop, mask, rank, numerator, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask, rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   type(expansion_type), intent(inout) :: expansion
   type(box_frame_type) :: frame
   complex(wp) :: linear(0:3), quadratic(0:3, 0:3), centre(0:3), q(0:3), along_normal(0:3), tau2
   complex(wp) :: even, odd, divisor, d_even, previous
   real(wp) :: r(0:3), d_odd
   integer :: box, members(0:3), i, j, mu

   linear = 0
   if (rank > 0) linear = numerator(2:5)
   quadratic = quadratic_part(rank, numerator)
   do box = 1, mask
      if (.not. is_box_in(box, mask)) cycle
      call get_box_members(loop, box, members)
      call new_box_frame(loop, members, frame, expansion%status)
      if (expansion%status /= reduction_ok) return
      centre = box_centre(frame)
      tau2 = (loop%masses2(members(0)) - (centre(0)**2 - sum(centre(1:)**2)))*(1/frame%normal2)

      ! N = even ± τ odd
      q = centre - frame%origin
      even = numerator(1) + sum(linear*q)
      odd = sum(linear*frame%normal)
      if (rank == 2) then
         along_normal = contracted(quadratic, frame%normal)
         even = even + tau2*sum(along_normal*frame%normal)
         odd = odd + 2*sum(along_normal*q)
         do mu = 0, 3
            even = even + q(mu)*sum(quadratic(:, mu)*q)
         end do
      end if

      ! D_j = D_j - D_i = d_even ± τ d_odd, so 1 / D_j = (d_even ∓ τ d_odd) / (d_even² - τ² d_odd²)
      divisor = 1
      do j = 1, max_denominators
         if (iand(mask - box, bit(j)) == 0) cycle
         i = nearest_member(loop, members, j)
         r = 2*metric*(loop%offsets(:, j) - loop%offsets(:, i))
         d_even = sum((q + loop%offsets(:, i))*r) - f_term(loop, i, j)
         d_odd = sum(frame%normal*r)
         previous = even
         even = even*d_even - odd*tau2*d_odd
         odd = odd*d_even - previous*d_odd
         divisor = divisor*(d_even**2 - tau2*d_odd**2)
      end do
      if (.not. is_nonzero(divisor)) then
         expansion%status = reduction_degenerate
         return
      end if
      expansion%coefficients(box) = expansion%coefficients(box) + even/divisor
   end do
end subroutine add_quadruple_cuts

!> The member i with the smallest p_j - p_i. Across a soft leg D_j - D_i is then small term by term.
pure integer function nearest_member(loop, members, j)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: members(0:3), j
   real(wp) :: distance, least
   integer :: i

   nearest_member = members(0)
   least = huge(least)
   do i = 0, 3
      distance = sum(abs(loop%offsets(:, j) - loop%offsets(:, members(i))))
      if (distance < least) then
         least = distance
         nearest_member = members(i)
      end if
   end do
end function nearest_member
