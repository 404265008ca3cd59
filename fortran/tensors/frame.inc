! Splits the loop momentum into the part that a set of denominators fixes and a transverse part, for the real kind wp.
! With k = q + p_0 and r_i = p_i - p_0, the part of k in the span of the r_i is kappa + sum_j u_j D_j.

!> `is_regular` is false where no digit of the Gram determinant is known. The first five denominators of a hexagon
!> already span all four dimensions.
pure subroutine new_frame(n, offsets, invariants, masses2, frame, is_regular)
   integer, intent(in) :: n
   real(wp), intent(in) :: offsets(0:3, 0:n - 1), invariants(0:n - 1, 0:n - 1)
   complex(wp), intent(in) :: masses2(0:n - 1)
   type(frame_type), intent(out) :: frame
   logical, intent(out) :: is_regular
   real(wp) :: gram(5, 5), inverse(4, 4), r(0:3, 4), dual(0:3), along(4)
   real(dp) :: highest, mismatch, weight
   complex(wp) :: f(5), x
   integer :: d, i, j

   d = min(n - 1, 4)
   do i = 1, n - 1
      f(i) = (masses2(i) - masses2(0)) - invariants(i, 0)
      do j = 1, n - 1
         gram(j, i) = ((invariants(i, 0) - invariants(j, i)) + invariants(j, 0))/2
      end do
      if (i <= d) r(:, i) = offsets(:, i) - offsets(:, 0)
   end do
   call invert(d, gram, inverse, is_regular)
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
   do i = 1, d
      dual = 0
      x = 0
      do j = 1, d
         dual = dual + inverse(j, i)*r(:, j)
         x = x + cmplx(inverse(j, i)*f(j)%re, inverse(j, i)*f(j)%im, wp)
         weight = abs(real(inverse(j, i), dp))
         frame%condition = frame%condition + weight*(abs(real(gram(j, i), dp)) + abs(real(gram(i, i), dp)))
         mismatch = max(mismatch, weight*highest*maxval(abs(real(r(:, j), dp))))
      end do
      frame%centre = frame%centre + cmplx(dual*(f(i)%re/2), dual*(f(i)%im/2), wp)
      frame%normals(:, 1 + i) = dual/2
      frame%normals(:, 1) = frame%normals(:, 1) - dual/2
      do j = 0, 3
         frame%transverse(:, j) = frame%transverse(:, j) - dual*r(j, i)
      end do
      frame%weights(1 + i) = cmplx(-x%re/4, -x%im/4, wp)
      frame%weights(1) = frame%weights(1) - frame%weights(1 + i)
      frame%delta = frame%delta + frame%weights(1 + i)*f(i)
      frame%delta_size = frame%delta_size + magnitude(frame%weights(1 + i))*magnitude(f(i))
   end do
   frame%condition = max(frame%condition, mismatch)
   is_regular = rounding*frame%condition < 0.1_dp
   if (n < 6) return

   ! r_5 lies in the span too, which makes D_5 a sum of the other denominators and a constant.
   along = matmul(inverse, gram(:4, 5))
   frame%normals(:, 6) = 0
   frame%delta = f(5) - sum(along*f(:4))
   frame%delta_size = magnitude(f(5)) + sum(abs(real(along, dp))*magnitude(f(:4)))
   frame%weights = [sum(along) - 1, -along, 1.0_wp]
end subroutine new_frame

!> Inverts a Gram matrix by cofactors, which works even with zeros on its diagonal.
pure subroutine invert(n, g, inverse, is_regular)
   integer, intent(in) :: n
   real(wp), intent(in) :: g(5, 5)
   real(wp), intent(out) :: inverse(4, 4)
   logical, intent(out) :: is_regular
   integer, parameter :: others(3, 4) = reshape([2, 3, 4, 1, 3, 4, 1, 2, 4, 1, 2, 3], [3, 4])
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
            case (3)
               cofactor = g(a(1), b(1))*g(a(2), b(2)) - g(a(1), b(2))*g(a(2), b(1))
            case default
               cofactor = g(a(1), b(1))*(g(a(2), b(2))*g(a(3), b(3)) - g(a(2), b(3))*g(a(3), b(2))) &
                          - g(a(1), b(2))*(g(a(2), b(1))*g(a(3), b(3)) - g(a(2), b(3))*g(a(3), b(1))) &
                          + g(a(1), b(3))*(g(a(2), b(1))*g(a(3), b(2)) - g(a(2), b(2))*g(a(3), b(1)))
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
