! The identity that lowers the rank of a numerator. docs/reduction.md derives it under "The identity".

!> q^μ q^ν = P_0(q) + Σ_i P_i(q) D_i + P_5 q̃² for four denominators. The P are real for real masses.
pure subroutine new_identity(offsets, invariants, masses2, identity, status)
   !> p_i
   real(wp), intent(in) :: offsets(0:3, 4)
   !> (p_i - p_j)²
   real(wp), intent(in) :: invariants(4, 4)
   !> m_i²
   complex(wp), intent(in) :: masses2(4)
   !> identity(:, k, m) holds the coefficients of 1, q^0, ..., q^3 in P_k for quadratic monomial m; zero on failure
   complex(wp), intent(out) :: identity(0:4, 0:5, 10)
   !> reduction_ok, or reduction_degenerate if the Gram determinant vanishes
   integer, intent(out) :: status
   type(loop_type) :: loop

   loop%offsets(:, :4) = offsets
   loop%invariants(:4, :4) = invariants
   loop%masses2(:4) = masses2
   status = reduction_ok
   call get_identity(loop, 2**4 - 1, identity, status)
end subroutine new_identity

!> The identity for the four denominators in a mask, from k^μ k^ν = T^μν k² + Σ_i 2 k·r_i L_i^μν(k) with
!> T = w w / w² and L_i^μν = (v_i^μ (k + T k)^ν + v_i^ν (k + T k)^μ) / 4 - T^μν v_i·k / 2.
pure subroutine get_identity(loop, mask, identity, status)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask
   complex(wp), intent(out) :: identity(0:4, 0:5, 10)
   integer, intent(inout) :: status
   type(box_frame_type) :: frame
   ! Linear functions of q: k^μ, (k + T k)^μ / 4, v_i·k / 2, w·k / w², L_i, and sums of the L_i
   real(wp) :: k(0:4, 0:3), stretched(0:4, 0:3), along_dual(0:4, 3), along_normal(0:4)
   real(wp) :: l(0:4), reference(0:4), free_re(0:4), free_im(0:4)
   real(wp) :: t, scaled(0:3)
   integer :: members(0:3), slots(0:3), i, m, mu, nu

   call get_box_members(loop, mask, members)
   call new_box_frame(loop, members, frame, status)
   if (status /= reduction_ok) then
      identity = 0
      return
   end if
   do i = 0, 3
      slots(i) = count(members <= members(i))
   end do

   scaled = frame%normal*(1/frame%normal2)
   along_normal(0) = dot(scaled, frame%origin)
   along_normal(1:) = metric*scaled
   do i = 1, 3
      along_dual(0, i) = dot(frame%duals(:, i), frame%origin)/2
      along_dual(1:, i) = metric*frame%duals(:, i)/2
   end do
   k = 0
   do mu = 0, 3
      k(0, mu) = frame%origin(mu)
      k(1 + mu, mu) = 1
      stretched(:, mu) = (k(:, mu) + frame%normal(mu)*along_normal)/4
   end do

   m = 0
   do mu = 0, 3
      do nu = mu, 3
         m = m + 1
         t = frame%normal(mu)*scaled(nu)
         ! q^μ q^ν - k^μ k^ν
         free_re = -frame%origin(mu)*k(:, nu) - frame%origin(nu)*k(:, mu)
         free_re(0) = -frame%origin(mu)*frame%origin(nu)
         free_im = 0
         reference = 0
         ! 2 k·r_i = D_i - D_0 + f_i
         do i = 1, 3
            l = frame%duals(mu, i)*stretched(:, nu) + frame%duals(nu, i)*stretched(:, mu) - t*along_dual(:, i)
            identity(:, slots(i), m) = l
            reference = reference - l
            free_re = free_re + frame%f(i)%re*l
            free_im = free_im + frame%f(i)%im*l
         end do
         ! k² = D_0 + m_0² - q̃²
         reference(0) = reference(0) + t
         identity(:, slots(0), m) = reference
         identity(:, 0, m) = cmplx(free_re, free_im, wp)
         identity(0, 0, m) = identity(0, 0, m) + t*loop%masses2(members(0))
         identity(0, 5, m) = -t
         identity(1:, 5, m) = 0
      end do
   end do
end subroutine get_identity
