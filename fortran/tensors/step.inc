! One step of the recursion: the tensor integrals of a set of denominators from those of its parts, for the real kind
! wp. docs/reduction.md has the equations.

public :: fill_set, n_parts, set_scalar

!> A table holds each number as one double, or for real128 as the sum of two, which is far quicker to add up.
integer, parameter :: n_parts = merge(1, 2, wp == dp)
real(wp), parameter :: metric(0:3) = [1, -1, -1, -1]
!> The arguments have no more digits than a pair of doubles.
real(dp), parameter :: rounding = max(real(epsilon(1.0_wp), dp), epsilon(1.0_dp)**2)
real(dp), parameter :: one(width, n_parts) = reshape([1.0_dp], [width, n_parts], pad=[0.0_dp])
real(dp), parameter :: no_noise(noise_width) = 0

type :: frame_type
   !> kappa - p_0
   complex(wp) :: centre(0:3)
   !> u_j
   real(wp) :: normals(0:3, max_denominators)
   !> The metric of the directions that are orthogonal to all r_i, below its diagonal
   real(wp) :: transverse(0:3, 0:3)
   !> Delta and b_j in Delta + sum_j b_j D_j, the mean of the transverse k^2. For a hexagon this sum is zero.
   complex(wp) :: delta, weights(max_denominators)
   !> The size of the terms of Delta, and by how much rounding in the invariants and offsets is magnified
   real(dp) :: delta_size, condition
end type frame_type

!> A column of the table while it is summed up.
type :: sum_type
   real(dp) :: series(width, n_parts) = 0
   real(dp) :: noise(noise_width) = 0
end type sum_type

contains

include "frame.inc"
include "sums.inc"

!> The scalar integral of up to four lines is in the table already. `starts(level, j)` are those of part j.
pure subroutine fill_set(set, starts, offsets, invariants, masses2, values, noise, is_regular)
   type(set_type), intent(in) :: set
   integer, intent(in) :: starts(0:top_level, set%count)
   real(wp), intent(in) :: offsets(0:3, set%count), invariants(set%count, set%count)
   complex(wp), intent(in) :: masses2(set%count)
   real(dp), intent(inout) :: values(width, n_parts, *)
   real(dp), intent(inout) :: noise(noise_width, *)
   logical, intent(out) :: is_regular
   type(frame_type) :: frame

   if (set%count > 4) then
      call new_whole_frame(set%count, offsets, invariants, masses2, frame, is_regular)
      if (is_regular) call fill_from_parts(frame, set, starts, values, noise)
      return
   end if
   call new_frame(set%count, offsets, invariants, masses2, frame, is_regular)
   if (is_regular) then
      call fill_shifted_scalars(frame, set, starts, values, noise)
      call fill_tensors(frame, set, starts, values, noise)
   else if (set%count == 2) then
      is_regular = invariants(1, 2) == 0
      if (is_regular) call fill_lightlike_bubble(set, starts, offsets, masses2, values, noise)
   end if
end subroutine fill_set

!> Equation (2): (D + 2l + 1 - count) W_(l+1)[1] = Delta W_l[1] + sum_j b_j W_l[D_j], which has no infrared pole.
pure subroutine fill_shifted_scalars(frame, set, starts, values, noise)
   type(frame_type), intent(in) :: frame
   type(set_type), intent(in) :: set
   integer, intent(in) :: starts(0:top_level, set%count)
   real(dp), intent(inout) :: values(width, n_parts, *)
   real(dp), intent(inout) :: noise(noise_width, *)
   type(sum_type) :: total
   real(wp) :: inverse
   real(dp) :: uv_pole(width, n_parts)
   integer :: level, own, column, j

   do level = 0, top_level - 1
      if (set%ranks(level + 1) < 0) exit
      own = set%starts(level) + 1
      inverse = 1.0_wp/(5 + 2*level - set%count)
      total = sum_type()
      call add_complex(total, scaled(frame%delta, inverse), values(:, :, own), noise(:, own))
      call add_noise(total, real(inverse, dp)*frame%delta_size*size_in(values(:, :, own)), own + 1)
      do j = 1, merge(set%count, 0, set%count > 1)
         column = starts(level, j) + 1
         call add_complex(total, scaled(frame%weights(j), inverse), values(:, :, column), noise(:, column))
      end do
      uv_pole = 0  ! times the eps in D
      uv_pole(1:2, :) = total%series(7:8, :)
      call add(total, 2*inverse, uv_pole, no_noise)
      total%series(3:6, :) = 0
      call store(total, frame%condition, set%starts(level + 1) + 1, values, noise)
   end do
end subroutine fill_shifted_scalars

!> Equation (3): W_l[q^mu m] = centre^mu W_l[m] + sum_j u_j^mu W_l[D_j m] + g_T^(mu nu) W_(l+1)[dm/dq^nu]
pure subroutine fill_tensors(frame, set, starts, values, noise)
   type(frame_type), intent(in) :: frame
   type(set_type), intent(in) :: set
   integer, intent(in) :: starts(0:top_level, set%count)
   real(dp), intent(inout) :: values(width, n_parts, *)
   real(dp), intent(inout) :: noise(noise_width, *)
   type(sum_type) :: total
   integer :: own, above, column, level, place, m, mu, nu, j
   logical :: is_complex

   is_complex = any(frame%centre%im /= 0)
   do level = top_level, 0, -1
      own = set%starts(level)
      above = set%starts(min(level + 1, top_level))
      do place = 2, n_monomials(set%ranks(level))
         mu = first_factor(place)
         m = cofactor(place)
         total = sum_type()
         call add(total, frame%centre(mu)%re, values(:, :, own + m), noise(:, own + m))
         if (is_complex) call add_times_i(total, frame%centre(mu)%im, values(:, :, own + m), noise(:, own + m))
         do j = 1, merge(set%count, 0, set%count > 1)
            column = starts(level, j) + m
            call add(total, frame%normals(mu, j), values(:, :, column), noise(:, column))
         end do
         do nu = mu, 3
            if (exponents(nu, m) == 0) cycle
            column = above + quotients(m, nu)
            call add(total, exponents(nu, m)*frame%transverse(nu, mu), values(:, :, column), noise(:, column))
         end do
         call store(total, frame%condition, own + place, values, noise)
      end do
   end do
end subroutine fill_tensors

!> For p^2 = 0, q is spread evenly between -p_1 and -p_2, with the squared mass (1 - x) m_1^2 + x m_2^2 at the fraction
!> x of that way. If A is the tadpole of that mass, W_1[x^k] is the mean of x^k A/2, and W_0[x^k] that of x^k dA/dm^2.
pure subroutine fill_lightlike_bubble(set, starts, offsets, masses2, values, noise)
   type(set_type), intent(in) :: set
   integer, intent(in) :: starts(0:top_level, 2)
   real(wp), intent(in) :: offsets(0:3, 2)
   complex(wp), intent(in) :: masses2(2)
   real(dp), intent(inout) :: values(width, n_parts, *)
   real(dp), intent(inout) :: noise(noise_width, *)
   !> (scalar bubble, tadpole of m_1, tadpole of m_2, 1; k; level): how much W_level[x^k] has of each
   complex(wp) :: shares(4, 0:2, 0:1), factors(4), slope
   real(wp) :: polynomial(0:2), start(0:3), step(0:3)
   type(sum_type) :: total
   integer :: sources(3), level, place, mu, nu, k

   shares = 0
   if (masses2(1) == masses2(2)) then
      shares(1, :, 0) = 1.0_wp/[1, 2, 3]
      shares(3, :, 1) = 1.0_wp/[2, 4, 6]
   else ! by parts, with the antiderivatives m^2 A/2 + m^4/4 of A, and m^4 A/6 + 5 m^6/36 of that
      slope = 1/(masses2(2) - masses2(1))
      associate (a => masses2(1), b => masses2(2))
         shares(2:, 0, 1) = slope*[-a, b, (b**2 - a**2)/2]/4
         shares(2:, 1, 1) = slope*([0*a, b, b**2/2]/4 - slope*[-a**2, b**2, 5*(b**3 - a**3)/6]/12)
      end associate
      shares(1, 0, 0) = 1
      do k = 1, 2
         shares(:, k, 0) = slope*([0, 0, 1, 0] - 2*k*shares(:, k - 1, 1))
      end do
   end if
   sources = [set%starts(0), starts(0, 2), starts(0, 1)] + 1
   start = -offsets(:, 1)
   step = offsets(:, 1) - offsets(:, 2)
   do level = 0, 1
      do place = 2 - level, n_monomials(set%ranks(level))
         polynomial = [1, 0, 0]
         factors = 0
         if (place > 1) then
            mu = first_factor(place)
            polynomial(:1) = [start(mu), step(mu)]
            if (place > n_monomials(1)) then
               nu = first_factor(cofactor(place))
               polynomial = polynomial*start(nu) + [0.0_wp, polynomial(:1)]*step(nu)
               if (mu == nu) factors = metric(mu)*shares(:, 0, 1)
            end if
         end if
         do k = 0, 2
            if (polynomial(k) /= 0) factors = factors + scaled(shares(:, k, level), polynomial(k))
         end do
         total = sum_type()
         call add_complex(total, factors(4), one, no_noise)
         do k = 1, 3
            call add_complex(total, factors(k), values(:, :, sources(k)), noise(:, sources(k)))
         end do
         call store(total, 1.0_dp, set%starts(level) + place, values, noise)
      end do
   end do
end subroutine fill_lightlike_bubble

!> Five or six denominators have no transverse direction, so Delta W[m] = Z[m] - sum_j b_j W[D_j m]. With that in the
!> recursion, the Gram determinant enters once, whatever the rank. A hexagon has Z = 0.
pure subroutine fill_from_parts(frame, set, starts, values, noise)
   type(frame_type), intent(in) :: frame
   type(set_type), intent(in) :: set
   integer, intent(in) :: starts(0:top_level, set%count)
   real(dp), intent(inout) :: values(width, n_parts, *)
   real(dp), intent(inout) :: noise(noise_width, *)
   !> factors(0, mu) multiplies Z, and factors(:, -1) give the scalar integral.
   complex(wp) :: factors(0:max_denominators, -1:3), inverse
   type(sum_type) :: total
   real(dp) :: loss
   integer :: sources(0:max_denominators), column, place, m, mu, j
   logical :: is_complex

   associate (n => set%count)
      inverse = 1/frame%delta
      factors(0, -1) = 0
      factors(1:n, -1) = -frame%weights(:n)*inverse
      do mu = 0, 3
         factors(0, mu) = frame%centre(mu)*inverse
         factors(1:n, mu) = frame%normals(mu, :n) + frame%centre(mu)*factors(1:n, -1)
      end do
      is_complex = any(factors(:n, :)%im /= 0)
      loss = frame%condition + frame%delta_size*magnitude(inverse)
      sources(0) = set%starts(1)
      sources(1:n) = starts(0, :)
      if (n == 5) call fill_transverse_parts(frame, set, starts, values, noise)
      do place = 1, n_monomials(set%ranks(0))
         mu = -1
         m = 1
         if (place > 1) then
            mu = first_factor(place)
            m = cofactor(place)
         end if
         total = sum_type()
         do j = merge(0, 1, n == 5 .and. place > 1), n
            column = sources(j) + m
            call add(total, factors(j, mu)%re, values(:, :, column), noise(:, column))
            if (is_complex) call add_times_i(total, factors(j, mu)%im, values(:, :, column), noise(:, column))
         end do
         call store(total, loss, set%starts(0) + place, values, noise)
      end do
   end associate
end subroutine fill_from_parts

!> Z[m] of a pentagon: sum_j W_1[D_j u_j^nu dm/dq^nu], and the integral of m q~^2, which needs degree four.
pure subroutine fill_transverse_parts(frame, set, starts, values, noise)
   type(frame_type), intent(in) :: frame
   type(set_type), intent(in) :: set
   integer, intent(in) :: starts(0:top_level, 5)
   real(dp), intent(inout) :: values(width, n_parts, *)
   real(dp), intent(inout) :: noise(noise_width, *)
   type(sum_type) :: total
   real(wp) :: pairings
   integer :: column, m, nu, j

   do m = 1, n_monomials(set%ranks(0) - 1)
      total = sum_type()
      do nu = 0, 3
         if (exponents(nu, m) == 0) cycle
         do j = 1, 5
            column = starts(1, j) + quotients(m, nu)
            call add(total, exponents(nu, m)*frame%normals(nu, j), values(:, :, column), noise(:, column))
         end do
      end do
      if (m > n_monomials(3) .and. .not. any(btest(exponents(:, m), 0))) then
         ! The number of ways to pair the four factors, with the signs of the metric
         pairings = merge(3.0_wp, product(metric, exponents(:, m) > 0), any(exponents(:, m) == 4))
         call add(total, -pairings/96, one, no_noise)
      end if
      call store(total, 1.0_dp, set%starts(1) + m, values, noise)
   end do
end subroutine fill_transverse_parts
