! Splits the loop momentum into the part that a set of denominators fixes and a transverse part, for the real kind wp.
! With k = q + p_0 and r_i = p_i - p_0, the part of k in the span of the r_i is kappa + sum_j u_j D_j.

!> For up to four denominators. The dual vectors come from the inverse of the Gram matrix.
!> `is_regular` is false where no digit of the Gram determinant is known.
pure subroutine new_frame(n, offsets, invariants, masses2, frame, is_regular)
   integer, intent(in) :: n
   real(wp), intent(in) :: offsets(0:3, 0:n - 1), invariants(0:n - 1, 0:n - 1)
   complex(wp), intent(in) :: masses2(0:n - 1)
   type(frame_type), intent(out) :: frame
   logical, intent(out) :: is_regular
   real(wp) :: gram(3, 3), inverse(3, 3), r(0:3, 3), dual(0:3)
   real(dp) :: highest, mismatch, weight
   complex(wp) :: f(3), x
   integer :: i, j

   do i = 1, n - 1
      f(i) = (masses2(i) - masses2(0)) - invariants(i, 0)
      do j = 1, n - 1
         gram(j, i) = ((invariants(i, 0) - invariants(j, i)) + invariants(j, 0))/2
      end do
      r(:, i) = offsets(:, i) - offsets(:, 0)
   end do
   call invert(n - 1, gram, inverse, is_regular)
   if (.not. is_regular) return

   frame%centre = -offsets(:, 0)
   frame%normals(:, 1) = 0
   frame%transverse = 0
   do i = 0, 3
      frame%transverse(i, i) = metric(i)
   end do
   frame%delta = masses2(0)
   frame%delta_size = magnitude(masses2(0))
   frame%weights(1) = 0.5_wp
   frame%condition = 1
   ! Rounding in the offsets is that of their largest component, however small the r_i and their invariants are.
   mismatch = 0
   highest = real(maxval(abs(offsets(0, :))), dp)
   do i = 1, n - 1
      dual = 0
      x = 0
      do j = 1, n - 1
         dual = dual + inverse(j, i)*r(:, j)
         x = x + scaled(f(j), inverse(j, i))
         weight = abs(real(inverse(j, i), dp))
         frame%condition = frame%condition + weight*(abs(real(gram(j, i), dp)) + abs(real(gram(i, i), dp)))
         mismatch = max(mismatch, weight*highest*maxval(abs(real(r(:, j), dp))))
      end do
      frame%centre = frame%centre + scaled(f(i), dual/2)
      frame%normals(:, 1 + i) = dual/2
      frame%normals(:, 1) = frame%normals(:, 1) - dual/2
      do j = 0, 3
         frame%transverse(j:, j) = frame%transverse(j:, j) - dual(j:)*r(j, i)
      end do
      frame%weights(1 + i) = scaled(x, -0.25_wp)
      frame%weights(1) = frame%weights(1) - frame%weights(1 + i)
      frame%delta = frame%delta + frame%weights(1 + i)*f(i)
      frame%delta_size = frame%delta_size + magnitude(frame%weights(1 + i))*magnitude(f(i))
   end do
   frame%condition = max(frame%condition, mismatch)
   is_regular = rounding*frame%condition < 0.1_dp
end subroutine new_frame

!> For five or more denominators, of which five span all four dimensions. The dual vectors come from the components,
!> whose determinant is only the root of the Gram determinant. The five are those that make it largest.
pure subroutine new_whole_frame(n, offsets, invariants, masses2, frame, is_regular)
   integer, intent(in) :: n
   real(wp), intent(in) :: offsets(0:3, n), invariants(n, n)
   complex(wp), intent(in) :: masses2(n)
   type(frame_type), intent(out) :: frame
   logical, intent(out) :: is_regular
   real(wp) :: r(0:3, 2:n), duals(0:3, 2:5), determinant, largest, along(2:5)
   real(dp) :: reach(0:3)
   real(dp) :: delta_size
   complex(wp) :: f(2:n), kappa(0:3), delta
   integer :: order(n), trial(n), i, j, gap

   order = [(i, i=1, n)]
   largest = 0
   do j = 1, merge(n, 0, n > 5)
      do gap = 0, merge(2, 0, n == 7)  ! between the two lines that a heptagon leaves out
         do i = 1, n
            trial(i) = merge(i + j, i + j - n, i + j <= n)
         end do
         trial([6 - gap, 6]) = trial([6, 6 - gap])
         do i = 2, 5
            r(:, i) = offsets(:, trial(i)) - offsets(:, trial(1))
         end do
         determinant = sum(normal_to(r(:, 3), r(:, 4), r(:, 5))*r(:, 2))
         if (abs(determinant) > largest) order = trial
         largest = max(largest, abs(determinant))
      end do
   end do
   do i = 2, n
      r(:, i) = offsets(:, order(i)) - offsets(:, order(1))
      f(i) = (masses2(order(i)) - masses2(order(1))) - invariants(order(i), order(1))
   end do
   duals(:, 2) = normal_to(r(:, 3), r(:, 4), r(:, 5))
   duals(:, 3) = normal_to(r(:, 4), r(:, 2), r(:, 5))
   duals(:, 4) = normal_to(r(:, 2), r(:, 3), r(:, 5))
   duals(:, 5) = normal_to(r(:, 3), r(:, 2), r(:, 4))
   determinant = sum(duals(:, 2)*r(:, 2))
   is_regular = abs(determinant) > 0
   if (.not. is_regular) return
   duals = duals*(1/determinant)  ! with lower indices

   kappa = 0
   reach = 0
   frame%normals(:, :n) = 0
   do i = 2, 5
      frame%normals(:, order(i)) = metric*duals(:, i)/2
      frame%normals(:, order(1)) = frame%normals(:, order(1)) - frame%normals(:, order(i))
      kappa = kappa + scaled(f(i), frame%normals(:, order(i)))
      reach = reach + magnitude(f(i))*abs(real(duals(:, i), dp))/2
   end do
   frame%centre = kappa - offsets(:, order(1))
   frame%condition = maxval(abs(real(duals, dp)))*maxval(abs(real(offsets, dp)))
   is_regular = rounding*frame%condition < 0.1_dp
   if (n == 5) then
      frame%delta = masses2(1) - sum(scaled(kappa**2, metric))
      frame%delta_size = magnitude(masses2(1)) + sum(magnitude(kappa)*reach)
      frame%weights(2:5) = [(-sum(scaled(kappa, duals(:, i)/2)), i=2, 5)]
      frame%weights(1) = 0.5_wp - sum(frame%weights(2:5))
   end if
   ! A further r lies in the span too, which makes its denominator a sum of the five and a constant. Of two such
   ! denominators, that one is taken whose constant has more digits.
   do j = 6, n
      along = [(sum(duals(:, i)*r(:, j)), i=2, 5)]
      delta = f(j) - sum(scaled(f(2:5), along))
      delta_size = magnitude(f(j)) + sum(abs(real(r(:, j), dp))*reach)
      if (j > 6) then
         if (magnitude(delta)*frame%delta_size <= magnitude(frame%delta)*delta_size) exit
      end if
      frame%delta = delta
      frame%delta_size = delta_size
      frame%weights(order(:5)) = [sum(along) - 1, -along]
      frame%weights(order(6:)) = 0
      frame%weights(order(j)) = 1
   end do
end subroutine new_whole_frame

!> The vector whose plain product with v is the determinant of (v, a, b, c).
pure function normal_to(a, b, c) result(normal)
   real(wp), intent(in) :: a(4), b(4), c(4)
   real(wp) :: normal(4), m12, m13, m14, m23, m24, m34
   m12 = b(1)*c(2) - b(2)*c(1)
   m13 = b(1)*c(3) - b(3)*c(1)
   m14 = b(1)*c(4) - b(4)*c(1)
   m23 = b(2)*c(3) - b(3)*c(2)
   m24 = b(2)*c(4) - b(4)*c(2)
   m34 = b(3)*c(4) - b(4)*c(3)
   normal = [a(2)*m34 - a(3)*m24 + a(4)*m23, a(3)*m14 - a(1)*m34 - a(4)*m13, &
             a(1)*m24 - a(2)*m14 + a(4)*m12, a(2)*m13 - a(1)*m23 - a(3)*m12]
end function normal_to

!> A complex number times a real one, without the products with zero that a conversion would bring.
elemental complex(wp) function scaled(z, factor)
   complex(wp), intent(in) :: z
   real(wp), intent(in) :: factor
   scaled = cmplx(z%re*factor, z%im*factor, wp)
end function scaled

!> Inverts a Gram matrix by cofactors, which works even with zeros on its diagonal.
pure subroutine invert(n, g, inverse, is_regular)
   integer, intent(in) :: n
   real(wp), intent(in) :: g(3, 3)
   real(wp), intent(out) :: inverse(3, 3)
   logical, intent(out) :: is_regular
   integer, parameter :: others(2, 3) = reshape([2, 3, 1, 3, 1, 2], [2, 3])
   real(wp) :: cofactor, determinant
   integer :: i, j

   determinant = merge(1, 0, n == 0)
   do i = 1, n
      do j = 1, i
         associate (a => others(:, i), b => others(:, j))
            select case (n)
            case (1)
               cofactor = 1
            case (2)
               cofactor = g(a(1), b(1))
            case default
               cofactor = g(a(1), b(1))*g(a(2), b(2)) - g(a(1), b(2))*g(a(2), b(1))
            end select
         end associate
         inverse(i, j) = merge(cofactor, -cofactor, mod(i + j, 2) == 0)
         inverse(j, i) = inverse(i, j)
      end do
      determinant = determinant + g(i, 1)*inverse(i, 1)
   end do
   is_regular = abs(determinant) > 0
   if (is_regular) inverse(:n, :n) = inverse(:n, :n)*(1/determinant)
end subroutine invert
