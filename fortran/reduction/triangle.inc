! Triangles, in the coordinates k = q + p_0 = x e_1 + y e_2 + k_T with e_1 = r_1 and e_2 = r_2 - slope r_1 orthogonal.
! Polynomials in x and y are arrays whose element (a, b) multiplies x^a y^b.

!> A triangle of rank 1 to 3
pure subroutine add_triangle(loop, mask, rank, numerator, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask, rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   type(expansion_type), intent(inout) :: expansion
   complex(wp) :: plane(0:3, 0:3), transverse(0:1, 0:1), over_x(0:2, 0:2), over_y(0:2, 0:2), pinched(0:2, 0:2)
   complex(wp) :: x_cut, y_cut
   real(wp) :: e(0:3, 2), norms(2), inverse_norms(2), corners(2, 0:2), r1_r2, slope
   integer :: members(0:2), a, b

   call get_triangle_members(loop, mask, members)
   associate (i0 => members(0), i1 => members(1), i2 => members(2), s => loop%invariants)
      norms = [s(i0, i1), 0.0_wp]
      r1_r2 = ((s(i0, i1) - s(i1, i2)) + s(i0, i2))/2
      if (abs(norms(1)) > 0) then
         slope = r1_r2/norms(1)
         norms(2) = s(i0, i2) - slope*r1_r2
      end if
      if (.not. abs(norms(2)) > rounding*abs(s(i0, i2))) then
         expansion%status = reduction_degenerate
         return
      end if
      inverse_norms = 1/norms
      e(:, 1) = loop%offsets(:, i1) - loop%offsets(:, i0)
      e(:, 2) = loop%offsets(:, i2) - loop%offsets(:, i0) - slope*e(:, 1)
      corners(:, 0) = 0
      corners(:, 1) = [1.0_wp, 0.0_wp]
      corners(:, 2) = [slope, 1.0_wp]
      call project_on_plane(rank, numerator, loop%offsets(:, i0), e, inverse_norms, plane, transverse)

      ! k_T² = D_0 + m_0² - q̃² - e_1² x² - e_2² y², with ∫ q̃² (1, k) / D_0 D_1 D_2 = (-1/2, (r_1 + r_2) / 6)
      plane(:1, :1) = plane(:1, :1) + loop%masses2(i0)*transverse
      plane(2:, :1) = plane(2:, :1) - norms(1)*transverse
      plane(:1, 2:) = plane(:1, 2:) - norms(2)*transverse
      expansion%rational = expansion%rational &
                           + (3*transverse(0, 0) - (1 + slope)*transverse(1, 0) - transverse(0, 1))*(1.0_wp/6)

      ! Divide by y - y_cut = (D_2 - D_0 - slope (D_1 - D_0)) / 2 e_2²,
      ! and the rest by x - x_cut = (D_1 - D_0) / 2 e_1².
      x_cut = f_term(loop, i0, i1)*(inverse_norms(1)/2)
      y_cut = (f_term(loop, i0, i2) - slope*f_term(loop, i0, i1))*(inverse_norms(2)/2)
      over_x = 0
      over_y = 0
      do b = rank - 1, 0, -1
         do a = 0, rank - 1 - b
            over_y(a, b) = plane(a, b + 1)*(inverse_norms(2)/2)
            plane(a, b) = plane(a, b) + y_cut*plane(a, b + 1)
         end do
      end do
      do a = rank - 1, 0, -1
         over_x(a, 0) = plane(a + 1, 0)*(inverse_norms(1)/2)
         plane(a, 0) = plane(a, 0) + x_cut*plane(a + 1, 0)
      end do
      expansion%coefficients(mask) = expansion%coefficients(mask) + plane(0, 0)

      call add_side(loop, i0, i1, corners(:, 0), corners(:, 1), inverse_norms, rank - 1, over_y, expansion)
      pinched = over_x - slope*over_y
      call add_side(loop, i0, i2, corners(:, 0), corners(:, 2), inverse_norms, rank - 1, pinched, expansion)
      pinched = -pinched - over_y
      pinched(:1, :1) = pinched(:1, :1) + transverse
      call add_side(loop, i1, i2, corners(:, 1), corners(:, 2), inverse_norms, rank - 1, pinched, expansion)
   end associate
end subroutine add_triangle

!> The denominators in the order that makes |r_1²| the largest invariant and |r_2²| the smallest
pure subroutine get_triangle_members(loop, mask, members)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask
   integer, intent(out) :: members(0:2)
   real(wp) :: opposite(3)
   integer :: listed(3), smallest, largest

   call get_members(mask, 3, listed)
   opposite(1) = abs(loop%invariants(listed(2), listed(3)))
   opposite(2) = abs(loop%invariants(listed(1), listed(3)))
   opposite(3) = abs(loop%invariants(listed(1), listed(2)))
   smallest = merge(1, 2, opposite(1) <= opposite(2))
   largest = 3 - smallest
   if (opposite(3) > opposite(largest)) then
      largest = 3
   else if (opposite(3) < opposite(smallest)) then
      smallest = 3
   end if
   members = [listed(6 - smallest - largest), listed(smallest), listed(largest)]
end subroutine get_triangle_members

!> N averaged over the directions of k_T, which turns k_T^μ k_T^ν into g_T^μν k_T² / 2, is plane + transverse k_T².
pure subroutine project_on_plane(rank, numerator, origin, e, inverse_norms, plane, transverse)
   integer, intent(in) :: rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   real(wp), intent(in) :: origin(0:3), e(0:3, 2), inverse_norms(2)
   complex(wp), intent(out) :: plane(0:3, 0:3), transverse(0:1, 0:1)
   integer :: m, mu, nu, rho
   !> One over the number of orderings of each cubic monomial
   real(wp), parameter :: shares(16:35) = [(product(max(1, exponents(:, m)*(exponents(:, m) - 1)))/6.0_wp, m=16, 35)]
   ! The tensors of N, and the cubic one contracted with the origin, e_1 and e_2
   complex(wp) :: linear(0:3), quadratic(0:3, 0:3), cubic(0:3), on_origin(0:3, 0:3), on_x(0:3, 0:3), on_y(0:3, 0:3)
   complex(wp) :: vector(0:3)

   plane = 0
   transverse = 0
   linear = numerator(2:5)
   plane(0, 0) = numerator(1) - sum(linear*origin)
   if (rank >= 2) then
      quadratic = quadratic_part(rank, numerator)
      vector = contracted(quadratic, origin)
      plane(0, 0) = plane(0, 0) + sum(vector*origin)
      linear = linear - 2*vector
      if (rank == 3) then
         do nu = 0, 3
            do mu = 0, nu
               do rho = 0, 3
                  m = times_q(rho, times_q(mu, 2 + nu))
                  cubic(rho) = numerator(m)*shares(m)
               end do
               on_origin(mu, nu) = sum(cubic*origin)
               on_x(mu, nu) = sum(cubic*e(:, 1))
               on_y(mu, nu) = sum(cubic*e(:, 2))
               on_origin(nu, mu) = on_origin(mu, nu)
               on_x(nu, mu) = on_x(mu, nu)
               on_y(nu, mu) = on_y(mu, nu)
            end do
         end do
         vector = contracted(on_origin, origin)
         plane(0, 0) = plane(0, 0) - sum(vector*origin)
         linear = linear + 3*vector
         quadratic = quadratic - 3*on_origin
         vector = contracted(on_x, e(:, 1))
         plane(3, 0) = sum(vector*e(:, 1))
         plane(2, 1) = 3*sum(vector*e(:, 2))
         vector = contracted(on_y, e(:, 2))
         plane(1, 2) = 3*sum(vector*e(:, 1))
         plane(0, 3) = sum(vector*e(:, 2))
         transverse(1, 0) = (3*trace(on_x) - 3*plane(3, 0)*inverse_norms(1) - plane(1, 2)*inverse_norms(2))*0.5_wp
         transverse(0, 1) = (3*trace(on_y) - plane(2, 1)*inverse_norms(1) - 3*plane(0, 3)*inverse_norms(2))*0.5_wp
      end if
      vector = contracted(quadratic, e(:, 1))
      plane(2, 0) = sum(vector*e(:, 1))
      plane(1, 1) = 2*sum(vector*e(:, 2))
      vector = contracted(quadratic, e(:, 2))
      plane(0, 2) = sum(vector*e(:, 2))
      transverse(0, 0) = (trace(quadratic) - plane(2, 0)*inverse_norms(1) - plane(0, 2)*inverse_norms(2))*0.5_wp
   end if
   plane(1, 0) = sum(linear*e(:, 1))
   plane(0, 1) = sum(linear*e(:, 2))
end subroutine project_on_plane

!> The bubble D_i D_j of a triangle, with a numerator in x and y
pure subroutine add_side(loop, i, j, corner_i, corner_j, inverse_norms, rank, n, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: i, j
   !> The coordinates of p_i - p_0 and p_j - p_0
   real(wp), intent(in) :: corner_i(2), corner_j(2)
   real(wp), intent(in) :: inverse_norms(2)
   integer, intent(in) :: rank
   complex(wp), intent(in) :: n(0:2, 0:2)
   type(expansion_type), intent(inout) :: expansion
   complex(wp) :: b0, b1, b00, b11

   associate (x => -corner_i(1), y => -corner_i(2), dx => corner_j(1) - corner_i(1), dy => corner_j(2) - corner_i(2))
      b0 = n(0, 0) + x*(n(1, 0) + x*n(2, 0) + y*n(1, 1)) + y*(n(0, 1) + y*n(0, 2))
      b1 = dx*(n(1, 0) + 2*x*n(2, 0) + y*n(1, 1)) + dy*(n(0, 1) + x*n(1, 1) + 2*y*n(0, 2))
      b00 = n(2, 0)*inverse_norms(1) + n(0, 2)*inverse_norms(2)
      b11 = dx*dx*n(2, 0) + dx*dy*n(1, 1) + dy*dy*n(0, 2)
   end associate
   call add_form_factors(loop, i, j, rank, b0, b1, b00, b11, expansion)
end subroutine add_side
