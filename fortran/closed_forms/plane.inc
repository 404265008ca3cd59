! The integral that all finite triangles and boxes come down to. Equation (1) of docs/integrals.md

!> ∫ d²x / ((L - i0) (F - i0)) over three Feynman parameters, with L = l·x. It is known if L = 0 cuts the conic F = 0
!> in real points, as it does for real momenta if one of the legs is stable.
pure subroutine integrate_over_plane(s, m, l, integral, is_known)
   !> The invariant of the two lines other than each
   real(wp), intent(in) :: s(3)
   real(wp), intent(in) :: m(3), l(3)
   type(term_type), intent(out) :: integral
   logical, intent(out) :: is_known
   type(edge_type) :: edges(3)
   type(real_term_type) :: b(3), gram, determinant, delta, centre, real_part, ratio, polar
   integer :: i, j, k

   integral = zero
   call get_geometry(s, m, l, edges, b, gram, determinant)
   is_known = gram%value < 0 .and. count(l == 0) < 2
   if (.not. is_known) return
   delta = root_of(gram)
   ! F/L² at its stationary point
   centre = determinant/gram

   ! The imaginary part is π ln|ratio|.
   real_part = real_term_type(0, 0)
   ratio = real_term_type(1, 0)
   do k = 1, 3
      call add_edge(edges(k), b(k)/delta, centre, real_part, ratio)
   end do

   ! iπ ∫ δ(L)/F, where L = 0 cuts off the corner k
   do k = 1, 3
      i = next(k)
      j = previous(k)
      if (l(k) == 0 .or. (l(k) < 0 .eqv. l(i) < 0) .or. (l(k) < 0 .eqv. l(j) < 0)) cycle
      polar = l(k)*(l(k)*edges(k)%y - l(j)*edges(j)%y) - l(i)*edges(i)%numerators(2)
      call add_cut(polar, abs(l(k))*delta, edges(i)%p, edges(j)%p, real_part, ratio)
   end do

   integral = term(real_part)
   if (ratio%variance /= 0) then
      integral%value%im = pi*ln(abs(ratio%value))
      integral%variance = integral%variance + norm(integral%value%im) + 10*ratio%variance/norm(ratio%value)
   end if
   integral = integral/term_type(delta%value + delta%value, 4*delta%variance)
end subroutine integrate_over_plane

!> With the matrix Y of F, finds b = adj(Y) l, gram = l·b and det Y. The lightest mass is common to all entries of Y.
!> It is taken out and added at the end, so that it cannot drown small invariants.
pure subroutine get_geometry(s, m, l, edges, b, gram, determinant)
   real(wp), intent(in) :: s(3), m(3), l(3)
   !> Each lies opposite to its vertex.
   type(edge_type), intent(out) :: edges(3)
   type(real_term_type), intent(out) :: b(3), gram, determinant
   !> The entries of adj(Y) off its diagonal
   type(real_term_type) :: cofactors(3)
   type(real_term_type) :: products(3), steps(3), shifts(3), flat_gram
   real(wp) :: lightest, excess(3)
   integer :: i, j, k

   lightest = m(1)
   if (m(2) < lightest) lightest = m(2)
   if (m(3) < lightest) lightest = m(3)
   excess = m - lightest
   do k = 1, 3
      i = next(k)
      j = previous(k)
      associate (edge => edges(k))
         edge%m = [m(i), m(j)]
         edge%l = [l(i), l(j)]
         call set_form(edge, s(k), excess(i), excess(j))
         edge%numerators(1) = real_term(l(j)*excess(i)) - l(i)*edge%y
         edge%numerators(2) = l(j)*edge%y - real_term(l(i)*excess(j))
         edge%p = l(j)*edge%numerators(1) - l(i)*edge%numerators(2)
      end associate
   end do
   do k = 1, 3
      cofactors(k) = edges(next(k))%y*edges(previous(k))%y - excess(k)*edges(k)%y
   end do
   do k = 1, 3
      b(k) = l(next(k))*cofactors(previous(k)) + l(previous(k))*cofactors(next(k)) - l(k)*edges(k)%h2
   end do
   gram = l(1)*b(1) + l(2)*b(2) + l(3)*b(3)
   determinant = edges(2)%y*cofactors(2) + edges(3)%y*cofactors(3) - excess(1)*edges(1)%h2
   if (lightest == 0 .and. any(l /= 1)) return

   ! The scalar products of the legs, and the value of `gram` for l = (1, 1, 1)
   k = minloc(norm(s), 1)
   products(k) = real_term(s(next(k)) + s(previous(k))) - real_term(s(k))
   products(next(k)) = real_term(s(previous(k)) - s(next(k))) + real_term(s(k))
   products(previous(k)) = real_term(s(next(k)) - s(previous(k))) + real_term(s(k))
   products = 0.5_wp*products
   flat_gram = real_term(s(k)*s(previous(k))) - products(next(k))*products(next(k))
   determinant = determinant + lightest*flat_gram
   if (all(l == 1)) then
      gram = flat_gram
      edges%p = real_term(s)
   else
      steps = real_term(l(previous) - l(next))
      ! The two closest entries of l include that of k.
      k = next(minloc(norm(steps%value), 1))
      i = next(k)
      j = previous(k)
      shifts(i) = lightest*(s(i)*steps(j) + products(k)*steps(i))
      shifts(j) = (-lightest)*(s(j)*steps(i) + products(k)*steps(j))
      shifts(k) = -(shifts(i) + shifts(j))
      b = b + shifts
      gram = gram + (shifts(i)*steps(j) - shifts(j)*steps(i))
      do k = 1, 3
         edges(k)%numerators = edges(k)%numerators + lightest*steps(k)
         edges(k)%p = edges(k)%p + lightest*steps(k)*steps(k)
      end do
   end if
   if (lightest == 0) return
   do k = 1, 3
      call set_form(edges(k), s(k), m(next(k)), m(previous(k)))
   end do

contains

   pure subroutine set_form(edge, s, m1, m2)
      type(edge_type), intent(inout) :: edge
      real(wp), intent(in) :: s, m1, m2
      edge%y = k_of(s, m1, m2)
      edge%h2 = 0.25_wp*kallen(s, m1, m2, edge%y)
      edge%y = 0.5_wp*edge%y
   end subroutine set_form

end subroutine get_geometry

!> Adds the principal value of ∫ ln(F/(centre L²) - i0) d ln|ξ - η| along an edge.
pure subroutine add_edge(edge, eta, centre, real_part, ratio)
   type(edge_type), intent(in) :: edge
   type(real_term_type), intent(in) :: eta, centre
   type(real_term_type), intent(inout) :: real_part, ratio
   !> ±h - η
   type(real_term_type) :: gaps(2)
   type(real_term_type) :: h, xi, distance, part
   logical :: is_complex, is_plain(2), is_plain_end
   integer :: i

   is_complex = edge%h2%value < 0
   if (any(edge%m == 0)) then
      h = real_term_type(abs(edge%y%value), edge%y%variance)
   else
      h = root_of(edge%h2)
   end if
   gaps = [h - eta, -h - eta]
   is_plain = .true.
   if (.not. is_complex) then
      i = merge(1, 2, eta%value > 0)
      if (has_cancelled(gaps(i), gaps(3 - i))) call improve(gaps(i), centre*edge%p/gaps(3 - i), is_plain(i))
      if (edge%y%value < 0 .and. h%value /= 0) ratio = ratio*gaps(1)/gaps(2)
   end if

   do i = 1, 2
      if (edge%l(i) == 0) then
         part = at_infinity(edge%numerators(i)%value > 0)
      else
         xi = merge(-edge%y, edge%y, i == 1)
         if (edge%m(i) /= 0) xi = edge%numerators(i)/real_term(edge%l(i))
         distance = xi - eta
         is_plain_end = .true.
         if (has_cancelled(distance, xi + eta)) then
            call improve(distance, edge%p*(real_term(edge%m(i)/edge%l(i)**2) - centre)/(xi + eta), is_plain_end)
         end if
         if (is_complex) then
            part = complex_pair()
         else
            part = one_root(h, 1)
            if (h%value /= 0) part = part + one_root(-h, 2)
            if (h%value == 0) part = real_term_type(part%value + part%value, 4*part%variance)
         end if
      end if
      real_part = real_part + merge(part, -part, i == 1)
   end do
   ! Where L changes its sign, ξ passes through infinity.
   if (edge%l(1) < 0 .neqv. edge%l(2) < 0) then
      real_part = real_part + at_infinity(edge%p%value > 0) - at_infinity(edge%p%value < 0)
      real_part%variance = real_part%variance + edge%p%variance/norm(edge%p%value)
   end if

contains

   !> Re Li2(w) for w = (ξ - η)/(root - η).
   pure type(real_term_type) function one_root(root, j) result(value)
      type(real_term_type), intent(in) :: root
      integer, intent(in) :: j
      type(real_term_type) :: w
      real(dp) :: rest2

      value = real_term_type(zeta2, zeta%variance)
      if (edge%m(i) == 0 .and. xi%value == root%value) return
      w = distance/gaps(j)
      rest2 = norm(1 - w%value)
      if (is_plain_end .and. is_plain(j)) w%variance = plain_variance(norm(w%value), rest2, norm(gaps(j)%value))
      value = real_term(real_dilog(w%value))
      value%variance = value%variance + dilog_variance(norm(w%value), w%variance, log(rest2 + 1.0e-70_dp)**2/4)
   end function one_root

   pure type(real_term_type) function complex_pair() result(value)
      type(term_type) :: w, both
      complex(wp) :: logarithm
      real(wp) :: modulus2

      modulus2 = eta%value**2 - edge%h2%value
      w%value%re = -distance%value/modulus2
      w%value = cmplx(w%value%re*eta%value, w%value%re*h%value, wp)
      w%variance = (distance%variance + norm(w%value)*(eta%variance + h%variance))/real(modulus2, dp)
      if (is_plain_end) w%variance = plain_variance(norm(w%value), norm(1 - w%value), real(modulus2, dp))
      logarithm = ln_1p(-w%value)
      both = dilog(sheet_type(1 - w%value, term(logarithm)))
      value%value = both%value%re + both%value%re
      value%variance = 4*(both%variance + dilog_variance(norm(w%value), w%variance, norm(logarithm)))
   end function complex_pair

   !> The variance of w, in which a part of the error of η cancels.
   pure real(dp) function plain_variance(w2, rest2, gap2)
      real(dp), intent(in) :: w2, rest2, gap2
      plain_variance = (xi%variance + rest2*eta%variance + w2*h%variance)/gap2 + 2*w2
   end function plain_variance

   !> The sum of Re Li2(w) over both roots for ξ → ±∞, without the logarithm of ξ.
   pure type(real_term_type) function at_infinity(is_positive) result(value)
      logical, intent(in) :: is_positive
      type(real_term_type) :: part

      if (is_complex) then
         part = real_term(angle(merge(eta%value, -eta%value, is_positive), h%value))
         part%variance = part%variance + (eta%variance*norm(h%value) + h%variance*norm(eta%value)) &
                         /(norm(eta%value) + norm(h%value))**2
         value = part*part - real_term(2*zeta2)
      else
         value = real_term(zeta2*(3*count(gaps%value > 0 .eqv. is_positive) - 2))
         part = gaps(1)/gaps(2)
         if (h%value /= 0) then
            part = real_term_type(0.5_wp*ln(abs(part%value)), part%variance/norm(part%value))
            part%variance = part%variance + norm(part%value)
            value = value - part*part
         end if
         value%variance = value%variance + sum(gaps%variance/norm(gaps%value))
      end if
   end function at_infinity

end subroutine add_edge

!> Adds 2 i π root ∫ dt/(p1 + 2 b t + p2 t² - i0) over t > 0, where root² = b² - p1 p2.
pure subroutine add_cut(b, root, p1, p2, real_part, ratio)
   type(real_term_type), intent(in) :: b, root, p1, p2
   type(real_term_type), intent(inout) :: real_part, ratio
   type(real_term_type) :: total

   total = real_term_type(abs(b%value), b%variance) + root
   if (b%value < 0) then
      ratio = ratio*(p1*p2)/(total*total)
      real_part = real_part - real_term(6*zeta2*count([p1%value, p2%value] > 0))
   else
      ratio = ratio*(total*total)/(p1*p2)
      real_part = real_part - real_term(6*zeta2*count([p1%value, p2%value] < 0))
   end if
end subroutine add_cut

!> What the variance of w adds to that of Li2(w), given |w|² and |ln(1 - w)|².
pure real(dp) function dilog_variance(w2, variance, logarithm2)
   real(dp), intent(in) :: w2, variance, logarithm2
   dilog_variance = variance
   if (w2 > 0.01_dp) dilog_variance = variance*(logarithm2 + min(w2, 1.0_dp))/w2
end function dilog_variance

pure logical function has_cancelled(difference, total)
   type(real_term_type), intent(in) :: difference, total
   has_cancelled = 64*norm(difference%value) < norm(total%value)
end function has_cancelled

!> Keeps the better of two values of the same number.
pure subroutine improve(value, other, is_kept)
   type(real_term_type), intent(inout) :: value
   type(real_term_type), intent(in) :: other
   logical, intent(out) :: is_kept
   is_kept = .not. other%variance < value%variance
   if (.not. is_kept) value = other
end subroutine improve
