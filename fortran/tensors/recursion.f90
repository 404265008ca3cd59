!> Tensor integrals from scalar ones, by recursion in the rank. docs/reduction.md has the equations.
!>
!> W_l[m] is (-1/2)^l times the integral of a monomial m in D + 2l dimensions, and l is called the level. The parts of
!> a set of denominators are its subsets with one denominator less.
module ol2loop_recursion
   use ol2loop_conventions, only: dp, reduction_failed, rounding, size_of, success
   use ol2loop_frames, only: frame_type, metric, new_frame
   use ol2loop_limits, only: max_denominators, max_rank
   use ol2loop_memo_real64, only: look_up, memo_type
   use ol2loop_monomials, only: cofactor, exponents, first_factor, n_monomials, quotients
   implicit none(type, external)
   private
   public :: recur

   !> A Laurent series is 8 reals: the complex finite part, 1/eps_IR, 1/eps_IR^2 and 1/eps_UV.
   integer, parameter :: width = 8, top_level = 2

   !> A set of the loop's denominators. W_l[m] is in column starts(l) + m of the table.
   type :: set_type
      integer :: starts(0:top_level), ranks(0:top_level)
      !> Absolute errors, by degree and level
      real(dp) :: errors(0:max_rank, 0:top_level)
   end type set_type

contains

   !> Computes the integrals of all monomials up to the rank. The caller has checked the loop.
   subroutine recur(memo, n, rank, given_offsets, given_invariants, given_masses2, values, errors, status)
      type(memo_type), intent(inout) :: memo
      integer, intent(in) :: n, rank
      real(dp), intent(in) :: given_offsets(0:3, n), given_invariants(n, n)
      complex(dp), intent(in) :: given_masses2(n)
      real(dp), intent(out) :: values(width, n_monomials(rank))
      !> Absolute errors of the finite parts, by degree
      real(dp), intent(out) :: errors(0:rank)
      integer, intent(out) :: status
      real(dp) :: offsets(0:3, max_denominators), invariants(max_denominators, max_denominators)
      complex(dp) :: masses2(max_denominators), scalar(4)
      real(dp) :: table(width, capacity(n, rank))
      type(set_type) :: sets(0:2**n - 1)
      type(frame_type) :: frame
      integer :: mask, used, count, members(max_denominators), parts(max_denominators), level, i
      logical :: is_regular

      offsets(:, :n) = given_offsets
      invariants(:n, :n) = given_invariants
      masses2(:n) = given_masses2
      used = 0
      status = success
      do mask = 1, 2**n - 1
         count = 0
         do i = 1, n
            if (.not. btest(mask, i - 1)) cycle
            count = count + 1
            members(count) = i
            parts(count) = ibclr(mask, i - 1)
         end do
         associate (set => sets(mask))
            do level = 0, top_level
               set%ranks(level) = rank_at(n, rank, count, level)
               set%starts(level) = used
               used = used + n_monomials(set%ranks(level))
            end do
            if (set%ranks(0) < 0) cycle
            if (count <= 4) then
               call look_up(memo, given_invariants, given_masses2, members(:count), scalar, set%errors(0, 0), status)
               if (status /= success) return
               table(1::2, set%starts(0) + 1) = scalar%re
               table(2::2, set%starts(0) + 1) = scalar%im
               if (set%ranks(0) == 0 .and. set%ranks(1) < 0) cycle
            end if
         end associate
         call new_frame(count, members, offsets, invariants, masses2, frame, is_regular)
         if (is_regular .and. count > 4) then
            call fill_from_parts(frame, count, parts, mask, sets, table)
         else if (is_regular) then
            call fill_shifted_scalars(frame, count, parts, mask, sets, table)
            call fill_tensors(frame, merge(count, 0, count > 1), parts, mask, sets, table)
         else if (count == 2 .and. masses2(members(1)) == masses2(members(2))) then
            call fill_lightlike_bubble(offsets(:, members(1)), offsets(:, members(2)), parts, mask, sets, table)
         else
            status = reduction_failed
            return
         end if
      end do
      associate (whole => sets(2**n - 1))
         values = table(:, whole%starts(0) + 1:whole%starts(0) + n_monomials(rank))
         errors = whole%errors(:rank, 0)
      end associate
   end subroutine recur

   !> The highest degree that is needed of W_level for a set of `count` of the n denominators, or -1 if none is needed.
   pure integer function rank_at(n, rank, count, level)
      integer, intent(in) :: n, rank, count, level
      ! A pentagon takes one degree more of W_1 from its boxes than their own tensors need, and always their scalars.
      rank_at = rank - (n - count) - 2*level + merge(1, 0, n > 4 .and. level > 0)
      if (level == 0 .and. n > 4 .and. count >= 4) rank_at = max(rank_at, 0)
      if (level > 0 .and. count > 4) rank_at = -1
      rank_at = max(rank_at, -1)
   end function rank_at

   pure integer function capacity(n, rank)
      integer, intent(in) :: n, rank
      integer :: count, sets, level
      capacity = 0
      sets = 1
      do count = 1, n
         sets = sets*(n + 1 - count)/count
         do level = 0, top_level
            capacity = capacity + sets*n_monomials(rank_at(n, rank, count, level))
         end do
      end do
   end function capacity

   !> Equation (2): (D + 2l + 1 - count) W_(l+1)[1] = Delta W_l[1] + sum_j b_j W_l[D_j], which has no infrared pole.
   pure subroutine fill_shifted_scalars(frame, count, parts, mask, sets, table)
      type(frame_type), intent(in) :: frame
      integer, intent(in) :: count, parts(count), mask
      type(set_type), intent(inout) :: sets(0:mask)
      real(dp), contiguous, intent(inout) :: table(:, :)
      real(dp) :: total(width), error, inverse
      integer :: level, j

      associate (set => sets(mask))
         do level = 0, top_level - 1
            if (set%ranks(level + 1) < 0) exit
            total = times(frame%delta, table(:, set%starts(level) + 1))
            error = frame%delta_size*set%errors(0, level)
            do j = 1, merge(count, 0, count > 1)
               total = total + times(frame%weights(j), table(:, sets(parts(j))%starts(level) + 1))
               error = max(error, size_of(frame%weights(j))*sets(parts(j))%errors(0, level))
            end do
            inverse = 1.0_dp/(5 + 2*level - count)
            total(1:2) = total(1:2) + 2*inverse*total(7:8)
            total(3:6) = 0
            table(:, set%starts(level + 1) + 1) = inverse*total
            set%errors(0, level + 1) = inverse*(error + rounding*frame%condition*(abs(total(1)) + abs(total(2))))
         end do
      end associate
   end subroutine fill_shifted_scalars

   !> Equation (3): W_l[q^mu m] = centre^mu W_l[m] + sum_j u_j^mu W_l[D_j m] + g_T^(mu nu) W_(l+1)[dm/dq^nu]
   pure subroutine fill_tensors(frame, count, parts, mask, sets, table)
      type(frame_type), intent(in) :: frame
      integer, intent(in) :: count, parts(count), mask
      type(set_type), intent(inout) :: sets(0:mask)
      real(dp), contiguous, intent(inout) :: table(:, :)
      real(dp) :: total(width), centre_size, normal_sizes(4), transverse_size, error, largest
      integer :: starts(4), own, above, level, degree, place, m, mu, nu, j
      logical :: is_complex

      is_complex = any(frame%centre%im /= 0)
      centre_size = maxval(size_of(frame%centre))
      transverse_size = maxval(abs(frame%transverse))
      do j = 1, count
         normal_sizes(j) = maxval(abs(frame%normals(:, j)))
      end do
      associate (set => sets(mask))
         do level = top_level, 0, -1
            own = set%starts(level)
            above = min(level + 1, top_level)
            do j = 1, count
               starts(j) = sets(parts(j))%starts(level)
            end do
            do degree = 1, set%ranks(level)
               largest = 0
               do place = n_monomials(degree - 1) + 1, n_monomials(degree)
                  mu = first_factor(place)
                  m = cofactor(place)
                  total = frame%centre(mu)%re*table(:width, own + m)
                  if (is_complex) total = times(frame%centre(mu), table(:width, own + m))
                  do j = 1, count
                     total = total + frame%normals(mu, j)*table(:width, starts(j) + m)
                  end do
                  do nu = mu, 3
                     if (exponents(nu, m) == 0) cycle
                     total = total + (exponents(nu, m)*frame%transverse(nu, mu)) &
                             *table(:width, set%starts(above) + quotients(m, nu))
                  end do
                  table(:width, own + place) = total
                  largest = max(largest, abs(total(1)) + abs(total(2)))
               end do
               error = centre_size*set%errors(degree - 1, level)
               do j = 1, count
                  error = max(error, normal_sizes(j)*sets(parts(j))%errors(degree - 1, level))
               end do
               if (degree > 1) error = max(error, (degree - 1)*transverse_size*set%errors(degree - 2, above))
               set%errors(degree, level) = error + rounding*frame%condition*largest
            end do
         end do
      end associate
   end subroutine fill_tensors

   !> For equal masses and p^2 = 0, q is spread evenly between -p_0 and -p_1, and W_1[1] is half the tadpole.
   pure subroutine fill_lightlike_bubble(first, second, parts, mask, sets, table)
      real(dp), intent(in) :: first(0:3), second(0:3)
      integer, intent(in) :: parts(2), mask
      type(set_type), intent(inout) :: sets(0:mask)
      real(dp), contiguous, intent(inout) :: table(:, :)
      type(frame_type) :: frame
      real(dp) :: p(0:3)
      integer :: mu, place

      frame%centre = -(first + second)/2
      frame%transverse = 0
      do mu = 0, 3
         frame%transverse(mu, mu) = metric(mu)
      end do
      frame%condition = 1
      p = second - first
      associate (set => sets(mask), tadpole => sets(parts(1)))
         if (set%ranks(1) >= 0) then
            table(:, set%starts(1) + 1) = table(:, tadpole%starts(0) + 1)/2
            set%errors(0, 1) = tadpole%errors(0, 0)/2
         end if
         call fill_tensors(frame, 0, parts, mask, sets, table)
         do place = n_monomials(1) + 1, n_monomials(set%ranks(0))
            table(:, set%starts(0) + place) = table(:, set%starts(0) + place) + table(:, set%starts(0) + 1) &
                                              *(p(first_factor(place))*p(first_factor(cofactor(place)))/12)
         end do
         if (set%ranks(0) == 2) set%errors(2, 0) = set%errors(2, 0) + maxval(abs(p))**2/12*set%errors(0, 0)
      end associate
   end subroutine fill_lightlike_bubble

   !> Five or six denominators have no transverse direction, so Delta W[m] = Z[m] - sum_j b_j W[D_j m]. With that in the
   !> recursion, the Gram determinant enters once, whatever the rank.
   pure subroutine fill_from_parts(frame, count, parts, mask, sets, table)
      type(frame_type), intent(in) :: frame
      integer, intent(in) :: count, parts(count), mask
      type(set_type), intent(inout) :: sets(0:mask)
      real(dp), contiguous, intent(inout) :: table(:, :)
      complex(dp) :: inverse, shares(count), factors(count, 0:3), to_z(0:3)
      real(dp) :: z(width, n_monomials(sets(mask)%ranks(0) - 1)), total(width), condition, error, largest
      integer :: starts(count), degree, place, m, mu, j
      logical :: is_complex

      inverse = 1/frame%delta
      shares = -frame%weights(:count)*inverse
      do mu = 0, 3
         factors(:, mu) = frame%normals(mu, :count) + frame%centre(mu)*shares
      end do
      to_z = frame%centre*inverse
      is_complex = any(factors%im /= 0) .or. any(to_z%im /= 0)
      condition = frame%condition + frame%delta_size*size_of(inverse)
      z = 0
      if (count == 5) call add_transverse_parts(frame, parts, mask, sets, table, z)
      associate (set => sets(mask))
         total = 0
         error = 0
         do j = 1, count
            starts(j) = sets(parts(j))%starts(0)
            total = total + times(shares(j), table(:width, starts(j) + 1))
            error = max(error, size_of(shares(j))*sets(parts(j))%errors(0, 0))
         end do
         table(:, set%starts(0) + 1) = total
         set%errors(0, 0) = error + rounding*condition*(abs(total(1)) + abs(total(2)))
         do degree = 1, set%ranks(0)
            largest = 0
            do place = n_monomials(degree - 1) + 1, n_monomials(degree)
               mu = first_factor(place)
               m = cofactor(place)
               total = to_z(mu)%re*z(:, m)
               do j = 1, count
                  total = total + factors(j, mu)%re*table(:width, starts(j) + m)
               end do
               if (is_complex) then
                  total = total + times(cmplx(0, to_z(mu)%im, dp), z(:, m))
                  do j = 1, count
                     total = total + times(cmplx(0, factors(j, mu)%im, dp), table(:width, starts(j) + m))
                  end do
               end if
               table(:width, set%starts(0) + place) = total
               largest = max(largest, abs(total(1)) + abs(total(2)))
            end do
            error = 0
            do j = 1, count
               error = max(error, maxval(size_of(factors(j, :)))*sets(parts(j))%errors(degree - 1, 0))
               if (count == 6 .or. degree == 1) cycle
               error = max(error, (degree - 1)*maxval(size_of(to_z))*maxval(abs(frame%normals(:, j))) &
                           *sets(parts(j))%errors(degree - 2, 1))
            end do
            set%errors(degree, 0) = error + rounding*condition*largest
         end do
      end associate
   end subroutine fill_from_parts

   !> Z[m] of a pentagon: sum_j W_1[D_j u_j^nu dm/dq^nu], and the integral of m q~^2, which needs degree four.
   pure subroutine add_transverse_parts(frame, parts, mask, sets, table, z)
      type(frame_type), intent(in) :: frame
      integer, intent(in) :: parts(5), mask
      type(set_type), intent(in) :: sets(0:mask)
      real(dp), contiguous, intent(in) :: table(:, :)
      real(dp), contiguous, intent(inout) :: z(:, :)
      real(dp) :: along(width, 0:3, n_monomials(sets(mask)%ranks(0) - 2))
      integer :: m, nu, j

      along = 0
      do j = 1, 5
         do m = 1, size(along, 3)
            do nu = 0, 3
               along(:, nu, m) = along(:, nu, m) + frame%normals(nu, j)*table(:width, sets(parts(j))%starts(1) + m)
            end do
         end do
      end do
      do m = 2, size(z, 2)
         do nu = 0, 3
            if (exponents(nu, m) > 0) z(:width, m) = z(:width, m) + exponents(nu, m)*along(:, nu, quotients(m, nu))
         end do
         if (m <= n_monomials(3) .or. any(btest(exponents(:, m), 0))) cycle
         ! The number of ways to pair the four factors, with the signs of the metric
         z(1, m) = z(1, m) - merge(3.0_dp, product(metric, exponents(:, m) > 0), any(exponents(:, m) == 4))/96
      end do
   end subroutine add_transverse_parts

   pure function times(factor, series)
      complex(dp), intent(in) :: factor
      real(dp), intent(in) :: series(width)
      real(dp) :: times(width)
      times(1::2) = factor%re*series(1::2) - factor%im*series(2::2)
      times(2::2) = factor%re*series(2::2) + factor%im*series(1::2)
   end function times

end module ol2loop_recursion
