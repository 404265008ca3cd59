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
   !> Delta and b_j in Delta + sum_j b_j D_j, the mean of the transverse k^2. Beyond five lines this sum is zero.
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
      if (is_regular) call fill_from_parts(frame, set, starts, offsets, values, noise)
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
!> x of that way. Up to degree three, W_l[m] = W_l[m on that line] + W_(l+1)[(d^2 m/dq^mu dq_mu)/2 on that line].
pure subroutine fill_lightlike_bubble(set, starts, offsets, masses2, values, noise)
   type(set_type), intent(in) :: set
   integer, intent(in) :: starts(0:top_level, 2)
   real(wp), intent(in) :: offsets(0:3, 2)
   complex(wp), intent(in) :: masses2(2)
   real(dp), intent(inout) :: values(width, n_parts, *)
   real(dp), intent(inout) :: noise(noise_width, *)
   complex(wp) :: moments(4, 0:3, 0:3), factors(4)
   !> Each monomial as a polynomial in x
   real(wp) :: on_line(0:3, n_monomials(3)), step(0:3), pairs
   type(sum_type) :: total
   integer :: sources(3), level, place, m, mu, k

   call get_lightlike_moments(masses2, max(set%ranks(0), set%ranks(1) + 1), moments)
   sources = [set%starts(0), starts(0, 2), starts(0, 1)] + 1
   step = offsets(:, 1) - offsets(:, 2)
   on_line(:, 1) = [1, 0, 0, 0]
   do place = 2, n_monomials(set%ranks(0))
      mu = first_factor(place)
      m = cofactor(place)
      on_line(:, place) = 0
      do k = 0, degrees(m)
         on_line(k:k + 1, place) = on_line(k:k + 1, place) + on_line(k, m)*[-offsets(mu, 1), step(mu)]
      end do
   end do
   do level = 0, 2
      do place = merge(2, 1, level == 0), n_monomials(set%ranks(level))
         factors = 0
         do k = 0, degrees(place)
            if (on_line(k, place) /= 0) factors = factors + scaled(moments(:, k, level), on_line(k, place))
         end do
         do mu = 0, 3
            if (exponents(mu, place) < 2) cycle
            pairs = metric(mu)*(exponents(mu, place)*(exponents(mu, place) - 1)/2)
            m = quotients(quotients(place, mu), mu)
            do k = 0, degrees(m)
               factors = factors + scaled(moments(:, k, level + 1), pairs*on_line(k, m))
            end do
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

!> W_l[x^k] of that bubble, for k + l <= order. It is the mean of x^k T_l(m^2), where T_1 is half the tadpole A(m^2)
!> and dT_(l+1)/dm^2 = T_l/2. For two different masses it follows by parts.
pure subroutine get_lightlike_moments(masses2, order, moments)
   complex(wp), intent(in) :: masses2(2)
   integer, intent(in) :: order
   !> (scalar bubble, tadpole of m_1, tadpole of m_2, 1; k; l): how much W_l[x^k] has of each
   complex(wp), intent(out) :: moments(4, 0:3, 0:3)
   !> T_l = of_tadpole(l) m^(2l-2) A + of_one(l) m^(2l)
   real(wp), parameter :: of_tadpole(4) = 1.0_wp/[2, 8, 48, 384]
   real(wp), parameter :: of_one(4) = [0.0_wp, 1.0_wp/16, 5.0_wp/288, 13.0_wp/4608]
   real(wp), parameter :: means(0:3) = 1.0_wp/[1, 2, 3, 4]
   !> T_l at each end of the line
   complex(wp) :: ends(4, 2, 4), powers(2), slope
   integer :: level, k

   powers = 1
   do level = 1, order + 1
      ends(:, :, level) = 0
      ends(2, 1, level) = scaled(powers(1), of_tadpole(level))
      ends(3, 2, level) = scaled(powers(2), of_tadpole(level))
      powers = powers*masses2
      ends(4, :, level) = scaled(powers, of_one(level))
   end do
   moments(:, 0, 0) = [1, 0, 0, 0]
   if (masses2(1) == masses2(2)) then
      do k = 0, order
         moments(:, k, 0) = [means(k), 0.0_wp, 0.0_wp, 0.0_wp]
         moments(:, k, 1:order - k) = scaled(ends(:, 2, 1:order - k), means(k))
      end do
      return
   end if
   slope = 2/(masses2(2) - masses2(1))
   do level = order, 0, -1
      if (level > 0) moments(:, 0, level) = slope*(ends(:, 2, level + 1) - ends(:, 1, level + 1))
      do k = 1, order - level
         moments(:, k, level) = slope*(ends(:, 2, level + 1) - scaled(moments(:, k - 1, level + 1), real(k, wp)))
      end do
   end do
end subroutine get_lightlike_moments

!> Five or more denominators have no transverse direction, so Delta W[m] = Z[m] - sum_j b_j W[D_j m]. With that in the
!> recursion, the Gram determinant enters once, whatever the rank. Beyond five, Z = 0.
pure subroutine fill_from_parts(frame, set, starts, offsets, values, noise)
   type(frame_type), intent(in) :: frame
   type(set_type), intent(in) :: set
   integer, intent(in) :: starts(0:top_level, set%count)
   real(wp), intent(in) :: offsets(0:3, set%count)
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
      if (n == 5) call fill_transverse_parts(frame, set, starts, offsets, values, noise)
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
!> That is -1/96 for each way to pair four factors of m. A fifth factor is taken at the mean of the -p_i.
pure subroutine fill_transverse_parts(frame, set, starts, offsets, values, noise)
   type(frame_type), intent(in) :: frame
   type(set_type), intent(in) :: set
   integer, intent(in) :: starts(0:top_level, 5)
   real(wp), intent(in) :: offsets(0:3, 5)
   real(dp), intent(inout) :: values(width, n_parts, *)
   real(dp), intent(inout) :: noise(noise_width, *)
   type(sum_type) :: total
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
      if (degrees(m) == 4 .and. pairings(m) /= 0) call add(total, -pairings(m)/96.0_wp, one, no_noise)
      do nu = 0, merge(3, -1, degrees(m) == 5)
         if (exponents(nu, m) == 0) cycle
         call add(total, exponents(nu, m)*pairings(quotients(m, nu))*sum(offsets(nu, :))/(5*96), one, no_noise)
      end do
      call store(total, 1.0_dp, set%starts(1) + m, values, noise)
   end do
end subroutine fill_transverse_parts

!> The number of ways to pair the four factors of a monomial, with the signs of the metric
pure integer function pairings(m)
   integer, intent(in) :: m
   pairings = merge(-1, 1, exponents(0, m) == 2)
   if (any(exponents(:, m) == 4)) pairings = 3
   if (any(btest(exponents(:, m), 0))) pairings = 0
end function pairings
