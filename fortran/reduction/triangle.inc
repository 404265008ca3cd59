! Triangles, in the coordinates k = q + p_0 = x e_1 + y e_2 + k_T with e_1 = r_1 and e_2 = r_2 - slope r_1 orthogonal.
! Polynomials in x and y are arrays whose element (a, b) multiplies x^a y^b.

!> A triangle of rank 1 to 4
pure subroutine add_triangle(loop, mask, rank, numerator, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask, rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   type(expansion_type), intent(inout) :: expansion
   complex(wp), dimension(0:4, 0:4) :: plane, transverse, over_x, over_y, pinched
   complex(wp) :: quartic, x_cut, y_cut
   complex(wp), parameter :: zero = 0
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
      call project_on_plane(rank, numerator, -loop%offsets(:, i0), e, inverse_norms, plane, transverse, quartic)

      ! k_T² = D_0 + m_0² - q̃² - e_1² x² - e_2² y², for one factor k_T² after the other
      if (rank == 4) then
         transverse(0, 0) = transverse(0, 0) + loop%masses2(i0)*quartic
         transverse(2, 0) = transverse(2, 0) - norms(1)*quartic
         transverse(0, 2) = transverse(0, 2) - norms(2)*quartic
      end if
      do b = 0, rank - 2
         do a = 0, rank - 2 - b
            plane(a, b) = plane(a, b) + loop%masses2(i0)*transverse(a, b)
            plane(a + 2, b) = plane(a + 2, b) - scaled_by(norms(1), transverse(a, b))
            plane(a, b + 2) = plane(a, b + 2) - scaled_by(norms(2), transverse(a, b))
         end do
      end do
      expansion%rational = expansion%rational &
                           - qtilde2_triangle(loop, members, slope, inverse_norms, rank - 2, transverse, quartic)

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

      call add_side(loop, i0, i1, corners(:, 0), corners(:, 1), inverse_norms, rank - 1, over_y, zero, expansion)
      pinched = 0
      do b = 0, rank - 1
         pinched(:rank - 1 - b, b) = over_x(:rank - 1 - b, b) - scaled_by(slope, over_y(:rank - 1 - b, b))
      end do
      call add_side(loop, i0, i2, corners(:, 0), corners(:, 2), inverse_norms, rank - 1, pinched, zero, expansion)
      do b = 0, rank - 1
         pinched(:rank - 1 - b, b) = transverse(:rank - 1 - b, b) - pinched(:rank - 1 - b, b) - over_y(:rank - 1 - b, b)
      end do
      call add_side(loop, i1, i2, corners(:, 1), corners(:, 2), inverse_norms, rank - 1, pinched, quartic, expansion)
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

!> N averaged over the directions of k_T is plane + transverse k_T² + quartic k_T⁴. The term with (k_T²)^t is
!> (□_T / 4)^t N / t!² at k_T = 0, where □_T is □ without its part in the plane.
pure subroutine project_on_plane(rank, numerator, origin, e, inverse_norms, plane, transverse, quartic)
   integer, intent(in) :: rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   real(wp), intent(in) :: origin(0:3), e(0:3, 2), inverse_norms(2)
   complex(wp), intent(out) :: plane(0:4, 0:4), transverse(0:4, 0:4), quartic
   complex(wp) :: laplacian(n_monomials(4)), whole(0:4, 0:4), within(0:4, 0:4)
   integer :: b

   plane = on_plane(rank, numerator, origin, e)
   transverse = 0
   quartic = 0
   if (rank < 2) return
   laplacian(:size(numerator)) = numerator
   call apply_laplacian(rank, laplacian)
   whole = on_plane(rank - 2, laplacian, origin, e)
   within = laplacian_in_plane(rank, plane, inverse_norms)
   do b = 0, rank - 2
      transverse(:rank - 2 - b, b) = scaled_by(0.25_wp, whole(:rank - 2 - b, b) - within(:rank - 2 - b, b))
   end do
   if (rank < 4) return
   call apply_laplacian(2, laplacian)
   within = laplacian_in_plane(2, whole + 4*transverse, inverse_norms)
   quartic = (laplacian(1) - within(0, 0))/64
end subroutine project_on_plane

!> (∂_x² / e_1² + ∂_y² / e_2²) n
pure function laplacian_in_plane(rank, n, inverse_norms) result(laplacian)
   integer, intent(in) :: rank
   complex(wp), intent(in) :: n(0:4, 0:4)
   real(wp), intent(in) :: inverse_norms(2)
   complex(wp) :: laplacian(0:4, 0:4)
   integer :: a, b

   laplacian = 0
   do b = 0, rank - 2
      do a = 0, rank - 2 - b
         laplacian(a, b) = scaled_by((a + 1)*(a + 2)*inverse_norms(1), n(a + 2, b)) &
                           + scaled_by((b + 1)*(b + 2)*inverse_norms(2), n(a, b + 2))
      end do
   end do
end function laplacian_in_plane

!> ∫ q̃² (n + quartic k_T²) / D_0 D_1 D_2 for a polynomial n up to rank 2, by the formula of `qtilde2_integral`
pure complex(wp) function qtilde2_triangle(loop, members, slope, inverse_norms, rank, n, quartic) result(integral)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: members(0:2), rank
   real(wp), intent(in) :: slope, inverse_norms(2)
   complex(wp), intent(in) :: n(0:4, 0:4), quartic
   complex(wp) :: mean_delta, laplacian

   integral = scaled_by(1.0_wp/6, scaled_by(1 + slope, n(1, 0)) + n(0, 1)) - scaled_by(0.5_wp, n(0, 0))
   if (rank < 2) return
   mean_delta = sum(loop%masses2(members))/3 - sum(loop%invariants(members, members))/24
   laplacian = 2*(n(2, 0)*inverse_norms(1) + n(0, 2)*inverse_norms(2)) + 4*quartic
   integral = integral - ((1 + slope + slope**2)*n(2, 0) + (0.5_wp + slope)*n(1, 1) + n(0, 2))/12 &
              - laplacian*mean_delta/8
end function qtilde2_triangle

!> The bubble D_i D_j of a triangle, with the numerator n(x, y) + quartic k_T²
pure subroutine add_side(loop, i, j, corner_i, corner_j, inverse_norms, rank, n, quartic, expansion)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: i, j
   !> The coordinates of p_i - p_0 and p_j - p_0
   real(wp), intent(in) :: corner_i(2), corner_j(2)
   real(wp), intent(in) :: inverse_norms(2)
   integer, intent(in) :: rank
   complex(wp), intent(in) :: n(0:4, 0:4), quartic
   type(expansion_type), intent(inout) :: expansion
   complex(wp) :: laplacian(0:3)

   laplacian = along_side(rank - 2, laplacian_in_plane(rank, n, inverse_norms/2), -corner_i, corner_j - corner_i)
   laplacian(0) = laplacian(0) + (quartic + quartic)
   call add_form_factors(loop, i, j, rank, along_side(rank, n, -corner_i, corner_j - corner_i), laplacian, expansion)
end subroutine add_side

!> n(start + t step), by powers of t. This is Horner's rule in x, for the coefficients of that in y.
pure function along_side(rank, n, start, step) result(line)
   integer, intent(in) :: rank
   complex(wp), intent(in) :: n(0:4, 0:4)
   real(wp), intent(in) :: start(2), step(2)
   complex(wp) :: line(0:3), row(0:3)
   integer :: a, b

   line = 0
   do b = rank, 0, -1
      row = 0
      do a = rank - b, 0, -1
         call multiply_by_linear(rank - b - a, row, start(1), step(1))
         row(0) = row(0) + n(a, b)
      end do
      call multiply_by_linear(rank - b, line, start(2), step(2))
      line(:rank - b) = line(:rank - b) + row(:rank - b)
   end do
end function along_side

!> Multiply a polynomial in t by start + t step, which brings it to this degree.
pure subroutine multiply_by_linear(degree, line, start, step)
   integer, intent(in) :: degree
   complex(wp), intent(inout) :: line(0:3)
   real(wp), intent(in) :: start, step
   integer :: k

   do k = degree, 1, -1
      line(k) = line(k) + scaled_by(step, line(k - 1))
      line(k - 1) = scaled_by(start, line(k - 1))
   end do
end subroutine multiply_by_linear
