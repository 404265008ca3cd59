! Infrared-finite triangles and boxes as integrals over an auxiliary squared mass η, for the real kind wp.
! docs/reduction.md has the equations.
!
! η runs from 0 to infinity through the lower half plane, where no integral has a cut, so there is no branch to choose.
! In ln η the integrand is analytic in a strip whose width does not depend on how far the scales lie apart, and the
! trapezoidal rule converges exponentially.

public :: integrate_mass_flow

!> Minus the natural logarithm of the relative precision that is wanted
real(dp), parameter :: depth = -log(real(epsilon(1.0_wp), dp))
!> In ln η, how far beyond the outermost scales the nodes start to thin out
real(dp), parameter :: margin = 3

!> The Cayley determinants of each set of denominators, by its mask, in units of the largest scale
type :: loop_type
   integer :: n
   complex(wp) :: masses2(4), half_sums(4, 4), determinants(15), weights(4, 15)
   real(wp) :: grams(15)
end type loop_type

contains

!> The error is absolute. Where a determinant vanishes that the method divides by, it is huge and the value is 0.
pure subroutine integrate_mass_flow(invariants, masses2, value, error)
   real(qp), intent(in) :: invariants(:, :)
   !> Three or four of them
   complex(qp), intent(in) :: masses2(:)
   complex(wp), intent(out) :: value
   real(dp), intent(out) :: error
   type(loop_type) :: loop
   complex(wp) :: direction, eta, integrand
   real(wp) :: step, v, above, below, weight
   real(qp) :: unit
   real(dp) :: lowest, highest, half_width, size_of_terms
   integer :: node

   unit = scale(1.0_qp, -exponent(max(maxval(abs(invariants)), maxval(abs(masses2%re)))))
   loop = loop_of(unit*invariants, unit*masses2)
   call find_scales(loop, lowest, highest)
   call choose_ray(loop, direction, half_width)
   ! The step is a short binary fraction, so that the nodes are exact.
   step = floor(1024*2*pi*half_width/(1.1_dp*depth + 3))/1024.0_wp
   value = 0
   error = 0
   ! ln|η| = v + exp(v - highest) - exp(lowest - v). The summand falls as √η at 0 and 1/η at infinity, or faster.
   do node = floor((lowest - log(2*depth))/step), ceiling((highest + log(depth))/step)
      v = node*step
      above = exp(v - highest)
      below = exp(lowest - v)
      eta = direction*(exp(v)*exp(above - below))
      weight = step*(1 + above + below)
      call evaluate_integrand(loop, eta, integrand, size_of_terms)
      value = value + weight*eta*integrand
      error = error + real(weight, dp)*size_of(eta)*size_of_terms
   end do
   value = value*real(unit**(loop%n - 2), wp)
   error = error*real(epsilon(1.0_wp)*unit**(loop%n - 2), dp)
   if (is_finite(value) .and. is_finite(error)) return
   value = 0
   error = huge(error)
end subroutine integrate_mass_flow

pure type(loop_type) function loop_of(invariants, masses2) result(loop)
   real(qp), intent(in) :: invariants(:, :)
   complex(qp), intent(in) :: masses2(:)
   type(cayley_type) :: cayley
   integer :: mask, i

   loop%n = size(masses2)
   do i = 1, loop%n
      loop%masses2(i) = cmplx(masses2(i), kind=wp)
      loop%half_sums(:loop%n, i) = cmplx((masses2 + masses2(i) - invariants(:, i))/2, kind=wp)
   end do
   do mask = 1, 2**loop%n - 1
      cayley = cayley_type(masses2(trailz(mask) + 1), 1)
      if (popcnt(mask) > 1) cayley = cayley_of(invariants, masses2, mask)
      loop%determinants(mask) = cmplx(cayley%determinant, kind=wp)
      loop%grams(mask) = real(cayley%gram, wp)
      loop%weights(:, mask) = cmplx(cayley%weights, kind=wp)
   end do
end function loop_of

!> Finds the range of ln|η| that holds all singularities of the integrand, which lie where a determinant vanishes.
pure subroutine find_scales(loop, lowest, highest)
   type(loop_type), intent(in) :: loop
   real(dp), intent(out) :: lowest, highest
   real(dp) :: place
   integer :: mask

   lowest = -margin
   highest = margin
   do mask = 1, 2**loop%n - 1
      if (loop%determinants(mask) == 0 .or. loop%grams(mask) == 0) cycle
      place = log(size_of(loop%determinants(mask)/loop%grams(mask)))
      lowest = max(min(lowest, place - margin), -3*depth)
      highest = min(max(highest, place + margin), 3*depth)
   end do
end subroutine find_scales

!> With complex masses the box's determinant may vanish in the lower half plane. That zero splits the half plane into
!> two sectors, and the ray of integration runs along the middle of the wider one.
pure subroutine choose_ray(loop, direction, half_width)
   type(loop_type), intent(in) :: loop
   complex(wp), intent(out) :: direction
   real(dp), intent(out) :: half_width
   complex(dp) :: zero
   real(dp) :: angle

   direction = (0, -1)
   half_width = pi/2
   if (loop%n < 4) return
   zero = cmplx(-loop%determinants(15)*loop%grams(15), kind=dp)
   if (zero%im >= 0) return
   angle = atan2(-zero%im, zero%re)
   half_width = max(angle, pi - angle)/2
   angle = merge(half_width, pi - half_width, angle > pi/2)
   direction = cmplx(cos(angle), -sin(angle), wp)
end subroutine choose_ray

!> The integrand of equation (5) or (6) of docs/reduction.md, and the sum of the moduli of its terms.
pure subroutine evaluate_integrand(loop, eta, integrand, size_of_terms)
   type(loop_type), intent(in) :: loop
   complex(wp), intent(in) :: eta
   complex(wp), intent(out) :: integrand
   real(dp), intent(out) :: size_of_terms
   complex(wp) :: roots(4), values(15), factor
   real(dp) :: sizes(15)
   integer :: mask, i, j

   roots(:loop%n) = sqrt(loop%masses2(:loop%n) + eta)
   do mask = 3, 2**loop%n - 1
      if (popcnt(mask) == 2) then
         i = trailz(mask) + 1
         j = trailz(ibclr(mask, i - 1)) + 1
         values(mask) = bubble(roots(i)*roots(j), loop%half_sums(i, j) + eta, &
                               -loop%determinants(mask) - loop%grams(mask)*eta)
         sizes(mask) = size_of(values(mask))
      else if (popcnt(mask) > 2) then
         values(mask) = 0
         sizes(mask) = 0
         do i = 1, loop%n
            if (.not. btest(mask, i - 1)) cycle
            values(mask) = values(mask) + loop%weights(i, mask)*values(ibclr(mask, i - 1))
            sizes(mask) = sizes(mask) + size_of(loop%weights(i, mask))*sizes(ibclr(mask, i - 1))
         end do
         if (mask < 15) then
            factor = 0.5_wp/(loop%determinants(mask) + loop%grams(mask)*eta)
         else
            factor = 0.5_wp/(loop%determinants(mask)*sqrt(1 + loop%grams(mask)*eta/loop%determinants(mask)))
         end if
         values(mask) = factor*values(mask)
         sizes(mask) = size_of(factor)*sizes(mask)
      end if
   end do
   integrand = merge(values(2**loop%n - 1), -values(2**loop%n - 1), loop%n == 4)
   size_of_terms = sizes(2**loop%n - 1)
end subroutine evaluate_integrand

!> ∫ dx / (a x² + 2 b x (1 - x) + c (1 - x)²) = θ / √(b² - a c), with cosh θ = b / (√a √c).
pure complex(wp) function bubble(root_of_product, b, discriminant)
   complex(wp), intent(in) :: root_of_product, b, discriminant
   integer :: k
   real(wp), parameter :: small = 1.0_wp/16
   real(wp), parameter :: series(0:*) = [(1.0_wp/(2*k + 1), k=0, digits(small)/4)]
   complex(wp) :: root, ratio

   if (size_of(discriminant) < small*size_of(b*b) .and. real(b*conjg(root_of_product)) > 0) then
      ! The series of artanh keeps the digits of a small θ.
      root = 1/b
      ratio = discriminant*root*root
      bubble = 0
      do k = min(ubound(series, 1), int(-depth/log(max(size_of(ratio), tiny(depth))))), 0, -1
         bubble = bubble*ratio + series(k)
      end do
      bubble = bubble*root
   else
      root = sqrt(discriminant)
      if (real(root*conjg(b)) < 0) root = -root
      ratio = (b + root)/root_of_product
      bubble = cmplx(log(ratio%re**2 + ratio%im**2)/2, atan2(ratio%im, ratio%re), wp)/root
   end if
end function bubble

elemental real(dp) function size_of(z)
   complex(wp), intent(in) :: z
   size_of = real(abs(z%re) + abs(z%im), dp)
end function size_of
