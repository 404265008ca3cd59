!> The infrared poles of tensor integrals in closed form, which spares two more evaluations by Collier.
!>
!> A massless propagator i is soft if two others, a and b, are on shell at q = -p_i. That point contributes the poles
!> of the scalar triangle (i, a, b), times the rest of the integrand there. Two massless propagators i and j with
!> (p_i - p_j)^2 = 0 are collinear. They contribute -1/eps times the rest of the integrand, averaged over the line from
!> q = -p_i to -p_j, less the singularities at its ends, which the soft triangles already hold.
module ol2loop_infrared
   use ol2loop_conventions, only: dp, pi, size_of
   use ol2loop_limits, only: max_denominators
   use ol2loop_monomials, only: count_monomials
   use ol2loop_shifts, only: evaluate_on_line
   implicit none(type, external)
   private
   public :: get_infrared_poles, is_infrared_finite

   !> The closed form gives up if its partial fractions are larger than their sum by more than this factor.
   real(dp), parameter :: max_cancellation = 1.0e3_dp

contains

   pure logical function is_infrared_finite(invariants, masses2)
      real(dp), intent(in) :: invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      logical :: is_on_shell(size(masses2))
      integer :: i

      is_infrared_finite = .true.
      do i = 1, size(masses2)
         if (masses2(i) /= 0) cycle
         is_on_shell = invariants(:, i) == masses2
         is_on_shell(i) = .false.
         if (count(is_on_shell) >= 2 .or. any(is_on_shell .and. masses2 == 0)) is_infrared_finite = .false.
      end do
   end function is_infrared_finite

   pure subroutine get_infrared_poles(offsets, invariants, masses2, rank, mu2, poles, is_reliable)
      real(dp), intent(in) :: offsets(0:, :), invariants(:, :), mu2
      complex(dp), intent(in) :: masses2(:)
      integer, intent(in) :: rank
      !> The coefficients of 1/eps and 1/eps^2, by monomial
      complex(dp), intent(out) :: poles(:, :)
      !> False for degenerate kinematics, where `poles` means nothing
      logical, intent(out) :: is_reliable
      complex(dp) :: at_rest(size(masses2), size(masses2)), weights(0:rank), triangle(2)
      real(dp) :: polynomials(0:rank, count_monomials(rank))
      integer :: i, j, k

      poles = 0
      is_reliable = .true.
      ! at_rest(k, i) is D_k at q = -p_i.
      do i = 1, size(masses2)
         at_rest(:, i) = invariants(:, i) - masses2
      end do
      do i = 1, size(masses2)
         if (masses2(i) /= 0) cycle
         if (count(at_rest(:, i) == 0) >= 3) then
            call get_soft_poles(i, at_rest(:, i), invariants, masses2, mu2, triangle, is_reliable)
            if (.not. is_reliable) return
            call evaluate_on_line(-offsets(:, i), [real(dp) :: 0, 0, 0, 0], rank, polynomials)
            do k = 1, size(poles, 2)
               poles(:, k) = poles(:, k) + triangle*polynomials(0, k)
            end do
         end if
         do j = i + 1, size(masses2)
            if (masses2(j) /= 0 .or. invariants(i, j) /= 0) cycle
            call get_line_moments(i, j, at_rest, weights, is_reliable)
            if (.not. is_reliable) return
            call evaluate_on_line(-offsets(:, i), offsets(:, i) - offsets(:, j), rank, polynomials)
            do k = 1, size(poles, 2)
               poles(1, k) = poles(1, k) - sum(weights*polynomials(:, k))
            end do
         end do
      end do
   end subroutine get_infrared_poles

   !> The poles of the scalar triangle around a soft propagator, over the other denominators.
   pure subroutine get_soft_poles(soft, denominators, invariants, masses2, mu2, poles, is_reliable)
      integer, intent(in) :: soft
      complex(dp), intent(in) :: denominators(:), masses2(:)
      real(dp), intent(in) :: invariants(:, :), mu2
      complex(dp), intent(out) :: poles(2)
      logical, intent(out) :: is_reliable
      logical :: is_neighbour(size(masses2))
      real(dp) :: s, light, heavy, excess
      integer :: a, b

      poles = 0
      is_neighbour = denominators == 0
      is_neighbour(soft) = .false.
      a = findloc(is_neighbour, .true., 1)
      b = findloc(is_neighbour, .true., 1, back=.true.)
      s = invariants(a, b)
      light = min(masses2(a)%re, masses2(b)%re)
      heavy = max(masses2(a)%re, masses2(b)%re)
      excess = s - light - heavy
      is_reliable = count(is_neighbour) == 2 .and. light >= 0 .and. excess**2 /= 4*light*heavy
      if (.not. is_reliable) return

      if (heavy == 0) then
         poles = [-log_below(cmplx(-s/mu2, 0, dp)), (1.0_dp, 0.0_dp)]/s
      else if (light == 0) then
         poles = [-log_below(cmplx(-excess/sqrt(heavy*mu2), 0, dp)), (0.5_dp, 0.0_dp)]/excess
      else
         poles = [angle_over_sine(-excess/(2*sqrt(light*heavy)))/(2*sqrt(light*heavy)), (0.0_dp, 0.0_dp)]
      end if
      poles = poles/product(denominators, mask=denominators /= 0)
   end subroutine get_soft_poles

   !> acos(c)/sqrt(1 - c^2), continued to all c - i0.
   pure complex(dp) function angle_over_sine(c)
      real(dp), intent(in) :: c
      real(dp) :: sine
      sine = sqrt(abs((1 - c)*(1 + c)))
      if (c == 1) then
         angle_over_sine = 1
      else if (c > 1) then
         angle_over_sine = asinh(sine)/sine
      else if (c > -1) then
         angle_over_sine = atan2(sine, c)/sine
      else
         angle_over_sine = cmplx(-asinh(sine), pi, dp)/sine
      end if
   end function angle_over_sine

   !> The integrals of x^r over all denominators but i and j, along the line between those, by partial fractions.
   pure subroutine get_line_moments(i, j, at_rest, moments, is_reliable)
      integer, intent(in) :: i, j
      complex(dp), intent(in) :: at_rest(:, :)
      complex(dp), intent(out) :: moments(0:)
      logical, intent(out) :: is_reliable
      complex(dp) :: first(max_denominators), last(max_denominators), term(0:ubound(moments, 1)), residue, cross
      real(dp) :: largest_term
      integer :: n, k, l

      n = 0
      do k = 1, size(at_rest, 1)
         if (k == i .or. k == j) cycle
         n = n + 1
         first(n) = at_rest(k, i)
         last(n) = at_rest(k, j)
      end do
      is_reliable = .not. any(first(:n) == 0 .and. last(:n) == 0)
      if (n == 0) moments = [(1.0_dp/(k + 1), k=0, ubound(moments, 1))]
      if (n == 0 .or. .not. is_reliable) return

      moments = 0
      largest_term = 0
      do k = 1, n
         residue = 1
         do l = 1, n
            if (l == k) cycle
            cross = first(l)*last(k) - first(k)*last(l)
            is_reliable = cross /= 0
            if (.not. is_reliable) return
            residue = residue*(last(k) - first(k))/cross
         end do
         call get_fraction_moments(first(k), last(k), term)
         moments = moments + residue*term
         largest_term = max(largest_term, maxval(size_of(residue*term)))
      end do
      is_reliable = largest_term <= max_cancellation*maxval(size_of(moments))
   end subroutine get_line_moments

   !> The integrals of x^r/((1 - x) first + x last + i0) over 0 < x < 1, less the pole term at an end that is zero.
   pure subroutine get_fraction_moments(first, last, moments)
      complex(dp), intent(in) :: first, last
      complex(dp), intent(out) :: moments(0:)
      ! Below this relative slope the upward recursion loses digits. The downward one then starts `run_up` steps early,
      ! which is enough for full precision.
      real(dp), parameter :: gentle = 0.3_dp
      integer, parameter :: run_up = 32
      complex(dp) :: slope, moment
      integer :: r

      slope = last - first
      if (size_of(slope) < gentle*abs(first)) then
         slope = slope/first
         moment = 0
         do r = ubound(moments, 1) + run_up, 0, -1
            moment = 1.0_dp/(r + 1) - slope*moment
            if (r <= ubound(moments, 1)) moments(r) = moment/first
         end do
      else
         moments(0) = 0
         if (first /= 0 .and. last /= 0) moments(0) = (log_below(-last) - log_below(-first))/slope
         do r = 1, ubound(moments, 1)
            moments(r) = (1.0_dp/r - first*moments(r - 1))/slope
         end do
      end if
   end subroutine get_fraction_moments

   !> log(z - i0)
   pure complex(dp) function log_below(z)
      complex(dp), intent(in) :: z
      if (z%im == 0) then
         log_below = cmplx(log(abs(z%re)), merge(-pi, 0.0_dp, z%re < 0), dp)
      else
         log_below = log(z)
      end if
   end function log_below

end module ol2loop_infrared
