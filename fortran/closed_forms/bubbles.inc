! Tadpoles and bubbles, and the variables of a pair of lines that triangles and boxes are made of.

!> k = m1 + m2 - s. It keeps its digits near the mass shell of the heavier line.
elemental type(real_term_type) function k_of(s, m1, m2) result(k)
   real(wp), intent(in) :: s, m1, m2
   real(wp) :: light
   light = merge(m1, m2, m1 < m2)
   k%value = (merge(m2, m1, m1 < m2) - s) + light
   k%variance = norm(k%value) + norm(light)
end function k_of

!> Källén's function λ = k² - 4 m1 m2.
pure type(real_term_type) function kallen(s, m1, m2, k)
   real(wp), intent(in) :: s, m1, m2
   type(real_term_type), intent(in) :: k
   if (m1 == m2) then
      kallen = real_term(s*(s - 4*m1))
   else
      kallen = k*k - real_term(4*m1*m2)
   end if
end function kallen

!> For two masses, finds x with |x| <= 1 and x + 1/x = k/√(m1 m2), and the root √λ = √(m1 m2) (1/x - x).
pure subroutine get_threshold_variable(s, m1, m2, x, root)
   real(wp), intent(in) :: s, m1, m2
   type(sheet_type), intent(out) :: x
   type(term_type), intent(out) :: root
   type(real_term_type) :: k, square, modulus
   real(wp) :: twice_mean, excess

   k = k_of(s, m1, m2)
   square = kallen(s, m1, m2, k)
   modulus = root_of(square)
   if (m1 == m2) then
      twice_mean = m1 + m1
   else
      twice_mean = 2*sqrt(m1*m2)
   end if
   if (square%value < 0) then
      root = term_type(cmplx(0, -modulus%value, wp), modulus%variance)
      x%value = cmplx(k%value/twice_mean, modulus%value/twice_mean, wp)
      x%ln = term(cmplx(0, angle(k%value, modulus%value), wp))
   else
      ! 1/|x| - 1
      excess = (modulus%value + square%value/(abs(k%value) + twice_mean))/twice_mean
      root = term_type(sign(modulus%value, k%value), modulus%variance)
      x%value = sign(1/(1 + excess), k%value)
      x%ln = term(cmplx(-ln_1p(excess), merge(pi, 0.0_wp, k%value < 0), wp))
   end if
   x%ln%variance = x%ln%variance + modulus%variance/max(norm(k%value), norm(twice_mean))
end subroutine get_threshold_variable

!> The same for complex masses, but only ln x.
pure subroutine get_complex_threshold_variable(s, m1, m2, logarithm, root)
   real(wp), intent(in) :: s
   complex(wp), intent(in) :: m1, m2
   type(term_type), intent(out) :: logarithm, root
   type(term_type) :: twice_mean, k, distance, square, excess

   k = term(m1 - s) + term(m2)
   if (m1 == m2) then
      twice_mean = term(2*m1)
      distance = term(-s)
      square = term(s*(s - 4*m1))
   else
      twice_mean = term(2*sqrt(m1)*sqrt(m2))
      distance = k - twice_mean
      square = distance*(k + twice_mean)
   end if
   root = term(sqrt(square%value))
   root%variance = root%variance + square%variance/(4*root%variance)
   if (real(root%value*conjg(k%value)) < 0) root = -root
   excess = (distance + root)/twice_mean
   logarithm = -term(ln_1p(excess%value))
   logarithm%variance = logarithm%variance + excess%variance/norm(1 + excess%value)
end subroutine get_complex_threshold_variable

!> 1 - s/m - i0, whose logarithm keeps the digits of a small s.
pure type(sheet_type) function off_shell(s, m)
   real(wp), intent(in) :: s, m
   if (4*norm(s) < norm(m)) then
      off_shell%value = -s/m
      off_shell%ln = term(ln_1p(off_shell%value%re))
      off_shell%ln%variance = 2*off_shell%ln%variance
      off_shell%value%re = 1 + off_shell%value%re
   else
      off_shell = below((m - s)/m)
   end if
end function off_shell

!> ln(m/μ² - i0).
pure type(term_type) function ln_of_mass(m, mu2) result(logarithm)
   complex(wp), intent(in) :: m
   real(wp), intent(in) :: mu2
   if (m%im == 0) then
      logarithm = ln_below(m%re/mu2)
   else
      logarithm = term(complex_ln(m/mu2))
      logarithm%variance = logarithm%variance + 1
   end if
end function ln_of_mass

pure type(term_type) function tadpole(m, mu2)
   complex(wp), intent(in) :: m
   real(wp), intent(in) :: mu2
   tadpole = zero
   if (m /= 0) tadpole = term(m)*(one - ln_of_mass(m, mu2))
end function tadpole

!> The finite part (Denner, arXiv:0709.1075, equation 4.23).
pure type(term_type) function bubble(s, m1, m2, mu2)
   real(wp), intent(in) :: s, mu2
   complex(wp), intent(in) :: m1, m2
   type(term_type), parameter :: two = term_type(2, 1)
   type(term_type) :: first, second, root
   type(sheet_type) :: x
   complex(wp) :: m

   if (m1 == 0 .and. m2 == 0) then
      bubble = zero
      if (s /= 0) bubble = two - ln_below(-s/mu2)
   else if (m1 == 0 .or. m2 == 0) then
      m = merge(m2, m1, m1 == 0)
      bubble = merge(one, two, s == 0) - ln_of_mass(m, mu2)
      if (s == 0 .or. s == m) return
      if (m%im == 0) then
         x = off_shell(s, m%re)
      else if (norm(s) < norm(m - s)) then
         x%ln = term(ln_1p(-s/m))
      else
         x%ln = term(complex_ln((m - s)/m)) + term_type(0, 1)
      end if
      bubble = bubble + term(quotient(m - s, cmplx(s, 0, wp)))*x%ln
   else
      first = ln_of_mass(m1, mu2)
      bubble = -first
      if (m1 /= m2) then
         second = ln_of_mass(m2, mu2)
         if (s == 0) bubble = bubble + one + term(m2)*(second - first)/term(m1 - m2)
         if (s /= 0) bubble = bubble + (term(m1 - m2)/term(s) - one)*(second - first)/2
      end if
      if (s == 0) return
      if (m1%im == 0 .and. m2%im == 0) then
         call get_threshold_variable(s, m1%re, m2%re, x, root)
      else
         call get_complex_threshold_variable(s, m1, m2, x%ln, root)
      end if
      bubble = bubble + two - root/term(s)*x%ln
   end if
end function bubble
