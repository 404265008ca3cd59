! Logarithms and dilogarithms. The leading terms of each series are summed in the kind wp, and the rest in real64,
! which makes them several times faster than the compiler's functions in real128.

!> x > 0, rounded to so many bits after its leading one.
elemental real(dp) function leading_bits(x, count)
   real(dp), intent(in) :: x
   integer, intent(in) :: count
   integer(int64) :: bits
   bits = transfer(x, bits) + shiftl(1_int64, 51 - count)
   leading_bits = transfer(shiftl(shiftr(bits, 52 - count), 52 - count), x)
end function leading_bits

!> Σ z q^n/(2n + 1) for |q| <= 2^-20. That is artanh z for q = z², and arctan z for q = -z².
pure real(wp) function odd_series(z, q)
   real(wp), intent(in) :: z, q
   integer :: n
   integer, parameter :: last = int(digits(z)/20.0_dp), last_precise = int((digits(z) - 54)/20.0_dp)
   real(wp), parameter :: inverses(last) = [(1.0_wp/(2*n + 1), n=1, last)]
   real(dp), parameter :: rough_inverses(last) = real(inverses, dp)
   real(dp) :: rough, tail

   rough = real(q, dp)
   tail = 0
   do n = last, last_precise + 1, -1
      tail = (tail + rough_inverses(n))*rough
   end do
   odd_series = tail
   do n = last, 1, -1
      if (n <= last_precise) odd_series = (odd_series + inverses(n))*q
   end do
   odd_series = z + z*odd_series
end function odd_series

!> ln(start + x), from the nearest number of nine bits. The start is 0, or it is 1 and x >= -3/4.
pure real(wp) function ln_of_sum(start, x) result(ln)
   real(dp), intent(in) :: start
   real(wp), intent(in) :: x
   integer :: i
   real(wp), parameter :: table(0:255) = [(log((256 + i)/merge(256.0_wp, 512.0_wp, i < 128)), i=0, 255)]
   real(wp) :: z
   real(dp) :: node

   node = start + real(x, dp)
   if (.not. (node > 1.0e-300_dp .and. node < 1.0e300_dp)) then
      ln = log(start + x)
      return
   end if
   node = leading_bits(node, 8)
   i = int(shiftr(transfer(node, 1_int64), 44))
   z = (x + (start - node))/(x + (start + real(node, wp)))
   z = odd_series(z, z*z)
   ln = (z + z) + (table(iand(i, 255)) + (shiftr(i + 128, 8) - 1023)*log(2.0_wp))
end function ln_of_sum

pure real(wp) function ln(x)
   real(wp), intent(in) :: x
   ln = ln_of_sum(0.0_dp, x)
end function ln

!> ln|1 + x|, which keeps the digits of a small x.
pure real(wp) function real_ln_1p(x)
   real(wp), intent(in) :: x
   if (x >= -0.75_wp) then
      real_ln_1p = ln_of_sum(1.0_dp, x)
   else
      real_ln_1p = ln(abs(1 + x))
   end if
end function real_ln_1p

pure complex(wp) function complex_ln_1p(z)
   complex(wp), intent(in) :: z
   if (z%im == 0 .and. z%re > -1) then
      complex_ln_1p = real_ln_1p(z%re)
   else if (norm(z) < 0.25_dp) then
      complex_ln_1p = cmplx(0.5_wp*ln_of_sum(1.0_dp, z%re*(2 + z%re) + z%im**2), angle(1 + z%re, z%im), wp)
   else
      complex_ln_1p = complex_ln(cmplx(1 + z%re, z%im, wp))
   end if
end function complex_ln_1p

pure complex(wp) function complex_ln(z)
   complex(wp), intent(in) :: z
   complex_ln = cmplx(0.5_wp*ln(z%re**2 + z%im**2), angle(z%re, z%im), wp)
end function complex_ln

!> The phase of x + i y.
pure real(wp) function angle(x, y)
   real(wp), intent(in) :: x, y
   integer :: i
   real(wp), parameter :: table(0:512) = [(atan(i/512.0_wp), i=0, 512)]
   real(wp) :: long, short, node, z
   real(dp) :: ratio
   logical :: is_steep

   is_steep = abs(y) > abs(x)
   long = abs(merge(y, x, is_steep))
   short = abs(merge(x, y, is_steep))
   ratio = real(short, dp)/real(long, dp)
   if (.not. ratio <= 1) then
      angle = atan2(y, x)
      return
   end if
   i = int(512*ratio + 0.5_dp)
   node = i/512.0_dp
   z = (short - node*long)/(long + node*short)
   angle = table(i) + odd_series(z, -z*z)
   if (is_steep) angle = pi/2 - angle
   if (x < 0) angle = pi - angle
   angle = sign(angle, y)
end function angle

!> Li2(1 - exp(-u)) = u - u²/4 + Σ B_2n u^(2n + 1)/(2n + 1)!, for |u| <= π/3, or ln 2 if u is real.
pure complex(wp) function bernoulli_series(u) result(total)
   complex(wp), intent(in) :: u
   integer :: n
   real(qp), parameter :: numerators(21) = [ &
      1.0_qp, 1.0_qp, 1.0_qp, 1.0_qp, 5.0_qp, 691.0_qp, 7.0_qp, 3617.0_qp, 43867.0_qp, 174611.0_qp, 854513.0_qp, &
      236364091.0_qp, 8553103.0_qp, 23749461029.0_qp, 8615841276005.0_qp, 7709321041217.0_qp, 2577687858367.0_qp, &
      26315271553053477373.0_qp, 2929993913841559.0_qp, 261082718496449122051.0_qp, 1520097643918070802691.0_qp]
   integer, parameter :: denominators(21) = [ &
      6, 30, 42, 30, 66, 2730, 6, 510, 798, 330, 138, 2730, 6, 870, 14322, 510, 6, 1919190, 6, 13530, 1806]
   real(wp), parameter :: b(21) = real([(-(-1)**n*numerators(n)/denominators(n)/gamma(2.0_qp*n + 2), n=1, 21)], wp)
   real(dp), parameter :: rough_b(21) = real(b, dp)
   !> The bits that each term gains, for a real and a complex u
   real(dp), parameter :: gains(2) = [6.36_dp, 5.17_dp]
   integer, parameter :: last(2) = int((digits(pi) - 2)/gains), last_precise(2) = int((digits(pi) - 56)/gains)
   complex(wp) :: square
   real(wp) :: twice_real, modulus2, high, low, held
   real(dp) :: rough_real, rough_modulus2, rough_high, rough_low, rough_held

   if (u%im == 0) then
      modulus2 = u%re*u%re
      rough_modulus2 = real(modulus2, dp)
      rough_low = 0
      do n = last(1), last_precise(1) + 1, -1
         rough_low = (rough_low + rough_b(n))*rough_modulus2
      end do
      low = rough_low
      do n = last_precise(1), 1, -1
         low = (low + b(n))*modulus2
      end do
      total = u%re + (u%re*low - 0.25_wp*modulus2)
      return
   end if
   ! Real coefficients need only real arithmetic (Knuth, The Art of Computer Programming, section 4.6.4).
   square = cmplx((u%re - u%im)*(u%re + u%im), 2*u%re*u%im, wp)
   twice_real = square%re + square%re
   modulus2 = square%re**2 + square%im**2
   rough_real = real(twice_real, dp)
   rough_modulus2 = real(modulus2, dp)
   rough_high = 0
   rough_low = 0
   do n = last(2), last_precise(2) + 1, -1
      rough_held = rough_low + rough_real*rough_high
      rough_low = rough_b(n) - rough_modulus2*rough_high
      rough_high = rough_held
   end do
   high = rough_high
   low = rough_low
   do n = last_precise(2), 1, -1
      held = low + twice_real*high
      low = b(n) - modulus2*high
      high = held
   end do
   total = u + square*(u*cmplx(high*square%re + low, high*square%im, wp) - 0.25_wp)
end function bernoulli_series

!> The real part of Li2(x).
pure real(wp) function real_dilog(x) result(dilog)
   real(wp), intent(in) :: x
   real(wp) :: u
   real(dp) :: rough

   rough = real(x, dp)
   if (rough < -1 .or. rough > 2) then
      u = ln(abs(x))
      dilog = (merge(2*zeta2, -zeta2, rough > 0) - 0.5_wp*u*u) - series(-ln_1p(-1/x))
   else if (rough <= 0.5_dp) then
      dilog = series(-ln_1p(-x))
   else if (x == 1) then
      dilog = zeta2
   else
      u = -ln(x)
      dilog = (zeta2 + u*ln(abs(1 - x))) - series(u)
   end if

contains

   pure real(wp) function series(u)
      real(wp), intent(in) :: u
      series = real(bernoulli_series(cmplx(u, 0, wp)), wp)
   end function series

end function real_dilog

!> Li2(1 - z), continued to the sheet on which ln z has the given value. Outside the unit circle |Im ln z| <= 2π.
pure type(term_type) function dilog(z)
   type(sheet_type), intent(in) :: z
   complex(wp) :: inside, logarithm, u
   real(dp) :: slope2
   logical :: is_outside
   integer :: turns

   if (z%value == 0) then
      dilog = zeta
      return
   end if
   is_outside = z%ln%value%re > 0
   inside = z%value
   logarithm = z%ln%value
   if (is_outside) then
      inside = quotient((1.0_wp, 0.0_wp), inside)
      logarithm = -logarithm
   end if
   if (inside%re <= 0.5_wp) then
      u = -ln_1p(-inside)
      dilog%value = (zeta2 + logarithm*u) - bernoulli_series(u)
      slope2 = norm(logarithm)*norm(inside)/max(0.25_dp, norm(1 - inside))
      dilog%variance = zeta%variance + norm(logarithm)*norm(u) + slope2
      slope2 = slope2 + norm(u)
   else
      turns = floor(real(logarithm%im, dp)/real(2*pi, dp) + 0.5_dp)
      dilog = term(bernoulli_series(cmplx(-logarithm%re, turns*(2*pi) - logarithm%im, wp)))
      slope2 = 1
      if (turns /= 0) then
         u = ln_1p(-inside)*cmplx(0, turns*(2*pi), wp)
         dilog = dilog - term_type(u, norm(u) + 160*turns**2/norm(1 - inside))
      end if
   end if
   dilog%variance = dilog%variance + slope2*z%ln%variance
   if (is_outside) dilog = -dilog - z%ln*z%ln/2
end function dilog
