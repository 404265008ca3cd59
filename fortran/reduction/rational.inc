! Integrals with q̃² in the numerator, which are ε times an ultraviolet pole.

!> ∫ q̃² N / Π D_i = -Σ_k ∫ d^{n-1}x (□/4)^k N(-Σ x_i p_i) Δ^j / (k! j!), with j = k + 3 - n ≥ 0,
!> Feynman parameters x_i and Δ = Σ x_i m_i² - Σ_{i<j} x_i x_j (p_i - p_j)²
pure complex(wp) function qtilde2_integral(loop, mask, rank, numerator) result(integral)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask, rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   complex(wp) :: terms(n_monomials(max_rank))
   integer :: n, k, j

   integral = 0
   n = popcnt(mask)
   if (rank/2 + 3 < n) return
   terms(:size(numerator)) = numerator
   do k = 0, rank/2
      if (k > 0) call apply_laplacian(rank - 2*(k - 1), terms)
      j = k + 3 - n
      if (j < 0) cycle
      integral = integral - simplex_integral(loop, mask, n, rank - 2*k, terms, j)/(4**k*factorial(k)*factorial(j))
   end do
end function qtilde2_integral

!> ∫ d^{n-1}x N(-Σ x_i p_i) Δ^power, by the cubature rule of Grundmann and Möller, SIAM J. Numer. Anal. 15 (1978)
!> 282, at an order that makes it exact. Up to degree 1 the rule takes the value at the centroid.
pure complex(wp) function simplex_integral(loop, mask, n, rank, numerator, power) result(integral)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask, n, rank, power
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   real(wp) :: x(max_denominators), q(0:3), weight
   complex(wp) :: delta
   integer :: members(max_denominators), parts(max_denominators), order, level, divisions, code, i, j

   call get_members(mask, n, members)
   order = rank/2 + power
   integral = 0
   do level = 0, order
      divisions = n + 2*level
      weight = real((-1)**(order - level)*divisions**(2*order + 1), wp) &
               /(4**order*factorial(order - level)*factorial(order + level + n))
      ! The points x_i = (2 parts_i + 1) / divisions with Σ parts_i = level
      do code = 0, (level + 1)**n - 1
         j = code
         do i = 1, n
            parts(i) = mod(j, level + 1)
            j = j/(level + 1)
         end do
         if (sum(parts(:n)) /= level) cycle
         q = 0
         delta = 0
         do i = 1, n
            x(i) = real(2*parts(i) + 1, wp)/divisions
            q = q - x(i)*loop%offsets(:, members(i))
            delta = delta + x(i)*loop%masses2(members(i))
            do j = 1, i - 1
               delta = delta - x(i)*x(j)*loop%invariants(members(i), members(j))
            end do
         end do
         integral = integral + weight*value_at(rank, numerator, q)*delta**power
      end do
   end do
end function simplex_integral

pure integer function factorial(n)
   integer, intent(in) :: n
   integer :: i

   factorial = 1
   do i = 2, n
      factorial = factorial*i
   end do
end function factorial
