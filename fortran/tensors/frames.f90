!> Splits the loop momentum into the part that a set of denominators fixes and a transverse part. docs/reduction.md has
!> the equations, under "Recursion".
!>
!> With k = q + p_0 and r_i = p_i - p_0, the part of k in the span of the r_i is kappa + sum_j u_j D_j.
module ol2loop_frames
   use ol2loop_conventions, only: dp, rounding, size_of
   use ol2loop_limits, only: max_denominators
   implicit none(type, external)
   private
   public :: frame_type, new_frame

   real(dp), parameter, public :: metric(0:3) = [1, -1, -1, -1]

   type :: frame_type
      !> kappa - p_0
      complex(dp) :: centre(0:3)
      !> u_j
      real(dp) :: normals(0:3, max_denominators)
      !> The metric of the directions that are orthogonal to all r_i
      real(dp) :: transverse(0:3, 0:3)
      !> Delta and b_j in Delta + sum_j b_j D_j, the mean of the transverse k^2. For a hexagon this sum is zero.
      complex(dp) :: delta, weights(max_denominators)
      !> The size of the terms of Delta
      real(dp) :: delta_size
      !> By how much rounding in the invariants and offsets is magnified
      real(dp) :: condition
   end type frame_type

contains

   !> `is_regular` is false where no digit of the Gram determinant is known. The first five denominators of a hexagon
   !> already span all four dimensions.
   pure subroutine new_frame(n, members, offsets, invariants, masses2, frame, is_regular)
      integer, intent(in) :: n, members(0:n - 1)
      real(dp), intent(in) :: offsets(0:3, max_denominators), invariants(max_denominators, max_denominators)
      complex(dp), intent(in) :: masses2(max_denominators)
      type(frame_type), intent(out) :: frame
      logical, intent(out) :: is_regular
      real(dp) :: gram(5, 5), inverse(4, 4), r(0:3, 4), dual(0:3), along(4), highest, mismatch
      complex(dp) :: f(5), x(4)
      integer :: d, i, j, origin

      d = min(n - 1, 4)
      origin = members(0)
      do i = 1, n - 1
         f(i) = (masses2(members(i)) - masses2(origin)) - invariants(members(i), origin)
         do j = 1, n - 1
            gram(j, i) = ((invariants(members(i), origin) - invariants(members(j), members(i))) &
                          + invariants(members(j), origin))/2
         end do
         if (i <= d) r(:, i) = offsets(:, members(i)) - offsets(:, origin)
      end do
      call invert(d, gram, inverse, is_regular)
      if (.not. is_regular) return

      frame%centre = -offsets(:, origin)
      frame%normals(:, 1) = 0
      frame%transverse = 0
      do i = 0, 3
         frame%transverse(i, i) = metric(i)
      end do
      frame%delta = masses2(origin)
      frame%delta_size = size_of(masses2(origin))
      frame%weights(1) = 0.5_dp
      frame%condition = 1
      ! Rounding in the offsets is that of their largest component, however small the r_i and their invariants are.
      mismatch = 0
      highest = maxval(abs(offsets(0, members)))
      do i = 1, d
         dual = 0
         x(i) = 0
         do j = 1, d
            dual = dual + inverse(j, i)*r(:, j)
            x(i) = x(i) + cmplx(inverse(j, i)*f(j)%re, inverse(j, i)*f(j)%im, dp)
            frame%condition = frame%condition + abs(inverse(j, i))*(abs(gram(j, i)) + abs(gram(i, i)))
            mismatch = max(mismatch, abs(inverse(j, i))*highest*maxval(abs(r(:, j))))
         end do
         frame%centre = frame%centre + cmplx(dual*(f(i)%re/2), dual*(f(i)%im/2), dp)
         frame%normals(:, 1 + i) = dual/2
         frame%normals(:, 1) = frame%normals(:, 1) - dual/2
         do j = 0, 3
            frame%transverse(:, j) = frame%transverse(:, j) - dual*r(j, i)
         end do
         frame%weights(1 + i) = cmplx(-x(i)%re/4, -x(i)%im/4, dp)
         frame%weights(1) = frame%weights(1) - frame%weights(1 + i)
         frame%delta = frame%delta + frame%weights(1 + i)*f(i)
         frame%delta_size = frame%delta_size + size_of(frame%weights(1 + i))*size_of(f(i))
      end do
      frame%condition = max(frame%condition, mismatch)
      is_regular = rounding*frame%condition < 0.1_dp
      if (n < 6) return

      ! r_5 lies in the span too, which makes D_5 a sum of the other denominators and a constant.
      along = matmul(inverse, gram(:4, 5))
      frame%normals(:, 6) = 0
      frame%delta = f(5) - sum(along*f(:4))
      frame%delta_size = size_of(f(5)) + sum(abs(along)*size_of(f(:4)))
      frame%weights = [sum(along) - 1, -along, 1.0_dp]
   end subroutine new_frame

   !> Inverts a Gram matrix by cofactors, which works even with zeros on its diagonal.
   pure subroutine invert(n, g, inverse, is_regular)
      integer, intent(in) :: n
      real(dp), intent(in) :: g(5, 5)
      real(dp), intent(out) :: inverse(4, 4)
      logical, intent(out) :: is_regular
      integer, parameter :: others(3, 4) = reshape([2, 3, 4, 1, 3, 4, 1, 2, 4, 1, 2, 3], [3, 4])
      real(dp) :: cofactor, determinant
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

end module ol2loop_frames
