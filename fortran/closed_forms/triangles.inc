! Triangles with real masses. Those with infrared poles are in Ellis and Zanderighi, arXiv:0712.1851, section 4.3.

pure subroutine get_triangle(s, m, series, is_known)
   real(wp), intent(in) :: s(4, 4), m(4)
   type(term_type), intent(out) :: series(0:2)
   logical, intent(out) :: is_known
   integer :: a, b, c

   series = zero
   do c = 1, 3
      a = next(c)
      b = next(a)
      if (s(a, b) == 0 .and. m(a) == m(b)) then
         is_known = s(a, c) /= s(b, c)
         if (is_known) series = light_like_triangle(s(a, c), s(b, c), m(a), m(c))
         return
      end if
   end do
   is_known = s(1, 2) /= 0 .and. s(2, 3) /= 0 .and. s(3, 1) /= 0
   if (.not. is_known) return
   do c = 1, 3
      a = next(c)
      b = next(a)
      if (m(c) == 0 .and. s(a, c) == m(a) .and. s(b, c) == m(b)) then
         series = soft_triangle(s(a, b), m(a), m(b))
         return
      end if
   end do
   call integrate_over_plane([s(2, 3), s(3, 1), s(1, 2)], m(:3), [real(wp) :: 1, 1, 1], series(0), is_known)
   series(0) = -series(0)
end subroutine get_triangle

!> Two lines of the same mass have a light-like leg between them, and the invariants s1 and s2 with the third line.
!> The triangle is then the difference quotient of a function of one invariant.
pure function light_like_triangle(s1, s2, pair, third) result(series)
   real(wp), intent(in) :: s1, s2, pair, third
   type(term_type) :: series(0:2)

   series = primitive(s1) - primitive(s2)
   if (pair /= 0) then
      series(0) = series(0)/term(s1 - s2)
   else
      if (third /= 0) series = rescaled(series, ln_below(third))
      series = series/term(s1 - s2)
   end if

contains

   pure function primitive(s)
      real(wp), intent(in) :: s
      type(term_type) :: primitive(0:2), root
      type(sheet_type) :: x, ratio

      primitive = zero
      if (pair == 0 .and. third == 0) then
         primitive = double_pole_of(below(-s))
      else if (pair == 0 .and. s == third) then
         primitive = [-zeta/2, zero, -one/2]
      else if (pair == 0) then
         x = off_shell(s, third)
         primitive(:1) = [dilog(x) + x%ln*x%ln, -x%ln]
      else if (third == 0) then
         primitive(0) = -dilog(off_shell(s, pair))
      else if (third /= pair) then
         call get_threshold_variable(s, pair, third, x, root)
         ratio = mass_of(third/pair)
         primitive(0) = -dilog(ratio*x) - dilog(ratio/x)
      else if (s /= 0) then
         call get_threshold_variable(s, pair, pair, x, root)
         primitive(0) = x%ln*x%ln/2
      end if
   end function primitive

end function light_like_triangle

!> A massless line is exchanged between two massive legs on their shells.
pure function soft_triangle(s, m1, m2) result(series)
   real(wp), intent(in) :: s, m1, m2
   type(term_type) :: series(0:2), root, finite
   type(sheet_type) :: x, ratio

   call get_threshold_variable(s, m1, m2, x, root)
   if (m1 == m2) then
      finite = 2*dilog(x)
   else
      ratio = mass_of(m1/m2)
      finite = ratio%ln*ratio%ln/2 + dilog(x*ratio) + dilog(x/ratio)
   end if
   finite = finite + x%ln*(ln_below(m1*m2) - x%ln)/2 - dilog(x*x)
   series = [finite/root, -x%ln/root, zero]
end function soft_triangle
