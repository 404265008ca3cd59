! Tadpoles and bubbles, by the reduction of Passarino and Veltman, Nucl. Phys. B160 (1979) 151. With k = q + p_i and
! p = p_j - p_i, let N(k = t p) = Σ n_k t^k and □N(k = t p) / 2 = Σ l_k t^k. Up to rank 3 the bubble is then
! Σ n_k B_k + Σ l_k B00_k, where B_k stands for B0, B1, B11, B111, and B00_k for B00, B001.

!> A tadpole of rank 1 or 2, with ∫ k^μ k^ν / D = g^μν m² (A / 4 + m² / 8)
pure subroutine add_tadpole(loop, mask, rank, numerator, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask, rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   type(expansion_type), intent(inout) :: expansion
   complex(wp) :: laplacian(n_monomials(2))

   associate (a => expansion%coefficients(mask), m2 => loop%masses2(trailz(mask) + 1))
      a = a + value_at(rank, numerator, -loop%offsets(:, trailz(mask) + 1))
      if (rank < 2) return
      laplacian = numerator
      call apply_laplacian(rank, laplacian)
      a = a + laplacian(1)*m2/8
      expansion%rational = expansion%rational + laplacian(1)*m2**2/16
   end associate
end subroutine add_tadpole

!> A bubble of rank 1 to 3
pure subroutine add_bubble(loop, mask, rank, numerator, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask, rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   type(expansion_type), intent(inout) :: expansion
   complex(wp) :: laplacian(n_monomials(3))
   real(wp) :: origin(0:3), p(0:3)
   integer :: members(2)

   call get_members(mask, 2, members)
   origin = -loop%offsets(:, members(1))
   p = loop%offsets(:, members(2)) + origin
   laplacian(:size(numerator)) = numerator
   call apply_laplacian(rank, laplacian)
   call add_form_factors(loop, members(1), members(2), rank, on_line(rank, numerator, origin, p), &
                         scaled_by(0.5_wp, on_line(rank - 2, laplacian, origin, p)), expansion)
end subroutine add_bubble

!> Add Σ line_k B_k + Σ laplacian_k B00_k. Each step passes the weight of one form factor on to simpler ones.
pure subroutine add_form_factors(loop, i, j, rank, line, laplacian, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: i, j, rank
   complex(wp), intent(in) :: line(0:3), laplacian(0:3)
   type(expansion_type), intent(inout) :: expansion
   real(wp), parameter :: signs(0:3) = [1, -1, 1, -1]
   complex(wp) :: b(0:3), b00(0:3), f, weight
   integer :: k

   b = line
   b00 = laplacian
   associate (p2 => loop%invariants(i, j), mi2 => loop%masses2(i), &
              a_i => expansion%coefficients(bit(i)), a_j => expansion%coefficients(bit(j)), one => expansion%rational)
      f = f_term(loop, i, j)
      do k = rank, 1, -1
         if (abs(p2) > 0) then
            ! 2 p² B_k = (-1)^k A_j + f B_(k-1) - 2 (k - 1) B00_(k-2), and A_i in addition for k = 1
            weight = scaled_by(0.5_wp/p2, b(k))
            a_j = a_j + scaled_by(signs(k), weight)
            b(k - 1) = b(k - 1) + weight*f
            if (k == 1) a_i = a_i + weight
            if (k > 1) b00(k - 2) = b00(k - 2) - scaled_by(2.0_wp*(k - 1), weight)
         else if (is_nonzero(f)) then
            ! (k + 1) f B_k = (-1)^k A_j + k m_i² B_(k-1) + 2 k U_(k-1)
            weight = b(k)/((k + 1)*f)
            a_j = a_j + scaled_by(signs(k), weight)
            b(k - 1) = b(k - 1) + k*weight*mi2
            one = one + 2*k*weight*uv_pole(k - 1)
         else
            b(0) = b(0) + scaled_by(signs(k)/(k + 1), b(k))
         end if
         if (k == 1) exit
         ! 2 (k + 1) B00_(k-2) = (-1)^k A_j + 2 m_i² B_(k-2) - f B_(k-1) + 4 U_(k-2)
         weight = scaled_by(0.5_wp/(k + 1), b00(k - 2))
         a_j = a_j + scaled_by(signs(k), weight)
         b(k - 2) = b(k - 2) + 2*weight*mi2
         b(k - 1) = b(k - 1) - weight*f
         one = one + 4*weight*uv_pole(k - 2)
      end do
   end associate
   expansion%coefficients(bit(i) + bit(j)) = expansion%coefficients(bit(i) + bit(j)) + b(0)

contains

   !> U_k, the ultraviolet pole of B00_k
   pure complex(wp) function uv_pole(k)
      integer, intent(in) :: k
      uv_pole = scaled_by(signs(k)/(2*k + 4), &
                          scaled_by(1.0_wp/(k + 1), loop%masses2(i)) + loop%masses2(j) - loop%invariants(i, j)/(k + 3))
   end function uv_pole

end subroutine add_form_factors
