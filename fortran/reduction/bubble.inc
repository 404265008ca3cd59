! Bubbles, by the reduction of Passarino and Veltman, Nucl. Phys. B160 (1979) 151. With k = q + p_i and p = p_j - p_i,
! ∫ k^μ / D_i D_j = p^μ B1 and ∫ k^μ k^ν / D_i D_j = g^μν B00 + p^μ p^ν B11.

!> A bubble of rank 1 or 2
pure subroutine add_bubble(loop, mask, rank, numerator, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask, rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   type(expansion_type), intent(inout) :: expansion
   complex(wp) :: quadratic(0:3, 0:3), on_origin(0:3), on_p(0:3)
   real(wp) :: origin(0:3), p(0:3)
   integer :: members(2)

   call get_members(mask, 2, members)
   origin = loop%offsets(:, members(1))
   p = loop%offsets(:, members(2)) - origin
   quadratic = quadratic_part(rank, numerator)
   on_origin = contracted(quadratic, origin)
   on_p = contracted(quadratic, p)
   call add_form_factors(loop, members(1), members(2), rank, &
                         b0=numerator(1) + sum((on_origin - numerator(2:5))*origin), &
                         b1=sum((numerator(2:5) - 2*on_origin)*p), &
                         b00=trace(quadratic), b11=sum(on_p*p), expansion=expansion)
end subroutine add_bubble

!> Add b0 B0 + b1 B1 + b00 B00 + b11 B11. Each step passes the weight of one form factor on to simpler ones.
pure subroutine add_form_factors(loop, i, j, rank, b0, b1, b00, b11, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: i, j, rank
   complex(wp), value :: b0, b1, b00, b11
   type(expansion_type), intent(inout) :: expansion
   complex(wp) :: f, weight
   logical :: is_lightlike

   associate (p2 => loop%invariants(i, j), mi2 => loop%masses2(i), mj2 => loop%masses2(j), &
              a_i => expansion%coefficients(bit(i)), a_j => expansion%coefficients(bit(j)), one => expansion%rational)
      f = f_term(loop, i, j)
      is_lightlike = abs(p2) <= 0

      if (rank >= 2) then
         if (.not. is_lightlike) then
            ! 2 p² B11 = A_j + f B1 - 2 B00
            weight = b11*(0.5_wp/p2)
            a_j = a_j + weight
            b1 = b1 + weight*f
            b00 = b00 - 2*weight
         else if (is_nonzero(f)) then
            ! 3 f B11 = A_j + 2 m_i² B1 - (m_i² + 2 m_j²) / 3
            weight = b11/(3*f)
            a_j = a_j + weight
            b1 = b1 + 2*weight*mi2
            one = one - weight*(mi2 + 2*mj2)*(1.0_wp/3)
         else
            b0 = b0 + b11*(1.0_wp/3)
         end if
         ! 6 B00 = A_j + 2 m_i² B0 - f B1 + m_i² + m_j² - p² / 3
         weight = b00*(1.0_wp/6)
         a_j = a_j + weight
         b0 = b0 + 2*weight*mi2
         b1 = b1 - weight*f
         one = one + weight*(mi2 + mj2 - p2/3)
      end if

      if (rank >= 1) then
         if (.not. is_lightlike) then
            ! 2 p² B1 = A_i - A_j + f B0
            weight = b1*(0.5_wp/p2)
            a_i = a_i + weight
            a_j = a_j - weight
            b0 = b0 + weight*f
         else if (is_nonzero(f)) then
            ! 2 f B1 = m_i² B0 - A_j + (m_i² + m_j²) / 2
            weight = b1/(2*f)
            a_j = a_j - weight
            b0 = b0 + weight*mi2
            one = one + weight*(mi2 + mj2)*0.5_wp
         else
            b0 = b0 - b1*0.5_wp
         end if
      end if
   end associate
   expansion%coefficients(bit(i) + bit(j)) = expansion%coefficients(bit(i) + bit(j)) + b0
end subroutine add_form_factors
