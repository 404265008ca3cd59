! Boxes with real masses. A box does not change under any permutation of its lines.

pure subroutine get_box(s, m, series, is_known)
   real(wp), intent(in) :: s(4, 4), m(4)
   type(term_type), intent(out) :: series(0:2)
   logical, intent(out) :: is_known
   !> Each pair of lines, and then the other two
   integer, parameter :: pairs(4, 6) = reshape([1, 2, 3, 4, 2, 3, 4, 1, 3, 4, 1, 2, 4, 1, 2, 3, &
                                                1, 3, 2, 4, 2, 4, 1, 3], [4, 6])
   !> Equation (3) takes twice as long as (2), but loses fewer digits if its leg is softer than this.
   real(dp), parameter :: soft_leg = 0.03_dp
   type(term_type) :: other
   real(wp) :: l(3)
   real(dp) :: hardness, softest
   logical :: is_on_shell(3)
   integer :: light_like, i, a, b, c, d, rest(3)

   ! Of the light-like legs between equal masses, a collinear one is chosen, or else the softest.
   series = zero
   is_known = .false.
   light_like = 0
   softest = huge(softest)
   do i = 1, 6
      associate (a => pairs(1, i), b => pairs(2, i), others => pairs(3:, i))
         if (s(a, b) /= 0 .or. m(a) /= m(b)) cycle
         hardness = -1
         if (m(a) /= 0) hardness = sum(norm(s(others, b) - s(others, a)))
      end associate
      if (hardness < softest) light_like = i
      softest = min(softest, hardness)
      if (softest < 0) exit
   end do
   if (light_like /= 0) then
      a = pairs(1, light_like)
      b = pairs(2, light_like)
      c = pairs(3, light_like)
      d = pairs(4, light_like)
      if (all(m == 0)) then
         if (s(a, c) /= 0 .and. s(b, d) /= 0) then
            call get_massless_box(s(b, c), s(c, d), s(d, a), s(a, c), s(b, d), series, is_known)
         else if (s(a, d) /= 0 .and. s(b, c) /= 0) then
            call get_massless_box(s(b, d), s(c, d), s(c, a), s(a, d), s(b, c), series, is_known)
         end if
         return
      else if (m(a) == 0) then
         call get_collinear_box([s(a, c), s(a, d)], [s(b, c), s(b, d)], s(c, d), [m(c), m(d)], series, is_known)
         return
      end if
   end if

   ! No pair of lines is collinear. The box is finite, unless a massless line is soft.
   a = 0
   do i = 1, 4
      if (m(i) /= 0) cycle
      a = i
      rest = pairs(2:, i)
      is_on_shell = s(rest, a) == m(rest)
      if (count(is_on_shell) < 2) cycle
      rest = cshift(rest, findloc(is_on_shell, .false., 1))
      b = rest(1)
      c = rest(2)
      d = rest(3)
      is_known = count(is_on_shell) == 2 .and. m(d) /= 0
      if (is_known) series = soft_box(s(b, c), s(a, d), s(b, d), s(c, d), m(b), m(c), m(d))
      return
   end do

   if (a /= 0 .and. softest > soft_leg**2) then
      ! F is linear in the parameter of the massless line. Equation (2) of docs/integrals.md
      b = rest(1)
      c = rest(2)
      d = rest(3)
      call integrate_over_plane([s(c, d), s(d, b), s(b, c)], m(rest), m(rest) - s(rest, a), series(0), is_known)
   else if (light_like /= 0) then
      ! F is linear along the light-like leg. Equation (3) of docs/integrals.md
      a = pairs(1, light_like)
      b = pairs(2, light_like)
      c = pairs(3, light_like)
      d = pairs(4, light_like)
      l = [0.0_wp, s(b, c) - s(a, c), s(b, d) - s(a, d)]
      call integrate_over_plane([s(c, d), s(d, b), s(b, c)], m([a, c, d]), l, series(0), is_known)
      if (.not. is_known) return
      call integrate_over_plane([s(c, d), s(d, a), s(a, c)], m([a, c, d]), l, other, is_known)
      series(0) = series(0) - other
   end if
end subroutine get_box

!> The first leg is light-like, and p2, p3 and p4 are the squares of the others. This joins the five boxes of Bern,
!> Dixon and Kosower, hep-ph/9306240, section 4.
pure subroutine get_massless_box(p2, p3, p4, s12, s23, series, is_known)
   real(wp), intent(in) :: p2, p3, p4, s12, s23
   type(term_type), intent(out) :: series(0:2)
   logical, intent(out) :: is_known
   type(sheet_type) :: second, third, fourth, s, t, left, right
   type(term_type) :: determinant, logarithm

   determinant = term(real_term(s12*s23) - real_term(p2*p4))
   is_known = determinant%value /= 0
   second = below(-p2)
   third = below(-p3)
   fourth = below(-p4)
   s = below(-s12)
   t = below(-s23)
   left = second/s
   right = fourth/t
   logarithm = s%ln - t%ln
   series = double_pole_of(s) + double_pole_of(t)
   if (p2 /= 0) series = series - double_pole_of(second)
   if (p3 /= 0) series = series - double_pole_of(third)
   if (p4 /= 0) series = series - double_pole_of(fourth)
   series(0) = series(0) + dilog(left*right) - dilog(left) - dilog(right) - logarithm*logarithm/2
   call add_corner(second, t, series)
   call add_corner(fourth, s, series)
   series = series/(determinant/2)

contains

   !> What depends on the line between the third leg and a neighbour.
   pure subroutine add_corner(neighbour, channel, series)
      type(sheet_type), intent(in) :: neighbour, channel
      type(term_type), intent(inout) :: series(0:2)
      if (p3 /= 0 .and. neighbour%value /= 0) then
         series = series + double_pole_of(sheet_type(1, third%ln + neighbour%ln - channel%ln))/2
      else
         series(0) = series(0) - dilog(merge(neighbour, third, p3 == 0)/channel)
      end if
   end subroutine add_corner

end subroutine get_massless_box

!> Two massless lines have a light-like leg between them, and the invariants `first` and `second` with the other two.
!> Those have the invariant s and the masses m, which do not both vanish. Equation (4) of docs/integrals.md
pure subroutine get_collinear_box(first, second, s, m, series, is_known)
   real(wp), intent(in) :: first(2), second(2), s, m(2)
   type(term_type), intent(out) :: series(0:2)
   logical, intent(out) :: is_known
   type(sheet_type), parameter :: nothing = sheet_type(0, zero), unity = sheet_type(1, zero)
   !> The linear forms a(1) + a(2) t. Q is the product of the factors.
   type(sheet_type) :: factors(2, 2), l(2), x, q, masses(2)
   type(term_type) :: determinant, root
   real(wp) :: k1(2), k2(2)

   k1 = m - first
   k2 = m - second
   determinant = term(real_term(k1(1))*real_term(k2(2)) - real_term(k1(2))*real_term(k2(1)))
   is_known = determinant%value /= 0
   series = zero
   if (.not. is_known) return
   if (all(m /= 0)) then
      call get_threshold_variable(s, m(1), m(2), x, root)
      masses(1) = below(m(1))
      masses(2) = masses(1)
      factors(:, 1) = [unity, x]
      factors(:, 2) = [masses(1), masses(1)/x]
      if (m(1) /= m(2)) then
         masses(2) = below(m(2))
         factors(2, :) = factors(2, :)*mass_of(m(2)/m(1))
      end if
   else
      masses = below(m)
      q = below(m(1) + m(2) - s)
      factors(:, 1) = merge([nothing, unity], [unity, nothing], m(1) == 0)
      factors(:, 2) = merge([q, masses(2)], [masses(1), q], m(1) == 0)
   end if
   l = below(second - first)
   series = (half(below(k2)) - half(below(k1)))/determinant

contains

   pure function half(k)
      type(sheet_type), intent(in) :: k(2)
      type(term_type) :: half(0:2), step

      if (k(1)%value == 0) then
         half = soft_end(k(2), 1)
      else if (k(2)%value == 0) then
         half = -soft_end(k(1), 2)
      else
         step = k(2)%ln - k(1)%ln
         half = [step*(k(2)%ln + k(1)%ln), -step, zero]
      end if
      half(0) = half(0) - ln_dln(factors(:, 1), k) - ln_dln(factors(:, 2), k) - 2*ln_dln(k, l)
   end function half

   !> Where K vanishes at an end, with this slope, the neighbourhood of that end is integrated in D dimensions.
   pure function soft_end(slope, i) result(series)
      type(sheet_type), intent(in) :: slope
      integer, intent(in) :: i
      type(term_type) :: series(0:2)

      if (m(i) /= 0) then
         series = double_pole_of(sheet_type(1, 2*slope%ln - masses(i)%ln))/2
         series(0) = series(0) + 3*zeta/2
      else if (q%value /= 0) then
         series = 2*double_pole_of(slope) - double_pole_of(q)
         series(0) = series(0) + zeta - 2*dilog(q/slope)
      else
         series = 2*double_pole_of(slope) - double_pole_of(masses(3 - i))/2
         series(0) = series(0) - zeta/2
      end if
   end function soft_end

end subroutine get_collinear_box

!> ∫ ln(a1 + a2 t) d ln(b1 + b2 t) from t = δ to T, without the powers of ln δ and ln T.
pure type(term_type) function ln_dln(a, b) result(integral)
   type(sheet_type), intent(in) :: a(2), b(2)
   type(sheet_type) :: ratio

   integral = zero
   if (b(2)%value == 0) return
   if (b(1)%value == 0) then
      if (a(1)%value /= 0 .and. a(2)%value /= 0) integral = (a(2)%ln - a(1)%ln)*(a(2)%ln - a(1)%ln)/2 + zeta
      return
   end if
   ratio%ln = b(2)%ln - b(1)%ln
   if (a(2)%value == 0) then
      integral = a(1)%ln*ratio%ln
   else if (a(1)%value == 0) then
      integral = (a(2)%ln - ratio%ln/2)*ratio%ln - zeta
   else
      integral = (a(2)%ln - ratio%ln/2)*ratio%ln - dilog((a(1)*b(2))/(a(2)*b(1)))
   end if
end function ln_dln

!> A massless line is exchanged between two legs on the shells m1 and m2, which have the invariant s. The opposite line
!> has the mass m and the invariants t, p1 and p2 with those three (Beenakker and Denner, Nucl. Phys. B338 (1990) 349).
pure function soft_box(s, t, p1, p2, m1, m2, m) result(series)
   real(wp), intent(in) :: s, t, p1, p2, m1, m2, m
   type(term_type) :: series(0:2), root, finite
   type(sheet_type) :: x, x1, x2, same, opposite

   call get_threshold_variable(p1, m1, m, x1, root)
   call get_threshold_variable(p2, m2, m, x2, root)
   call get_threshold_variable(s, m1, m2, x, root)
   same = x1*x2
   finite = dilog(x*same) + dilog(x/same)
   if (x1%ln%value == 0 .or. x2%ln%value == 0) then
      finite = 2*finite
   else
      opposite = x1/x2
      finite = finite + dilog(x*opposite) + dilog(x/opposite)
   end if
   finite = finite - dilog(x*x) + x1%ln*x1%ln + x2%ln*x2%ln + x%ln*(2*ln_below(m - t) - ln_below(m))
   root = root*term(t - m)
   series = [finite/root, -x%ln/root, zero]
end function soft_box
