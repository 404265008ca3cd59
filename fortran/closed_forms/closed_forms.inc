! Scalar integrals in closed form, for arguments of the real kind ap, computed in the kind wp.
! docs/integrals.md says which integrals these are, and has the equations.
!
! Throughout, m holds squared masses, s invariants, and k = m_i + m_j - s_ij - i0. The Feynman-parameter form is
! F = Σ m_i x_i² + Σ k_ij x_i x_j. A series is an array of the coefficients of 1, 1/ε and 1/ε², at μ² = 1.

public :: get_closed_form

real(wp), parameter :: pi = acos(-1.0_wp), zeta2 = real(acos(-1.0_qp)**2/6, wp)
!> The error, over epsilon times the root of the variance. With 3 the true error is typically a tenth of it.
real(dp), parameter :: error_factor = 3

!> A number with the variance of its rounding error, in units of epsilon². A sum adds up the variances of its terms,
!> so the variance remembers the sizes of those that cancel.
type :: term_type
   complex(wp) :: value
   real(dp) :: variance
end type term_type

type :: real_term_type
   real(wp) :: value
   real(dp) :: variance
end type real_term_type

!> A number with its logarithm, which says on what Riemann sheet it lies. Zero has the logarithm 0.
type :: sheet_type
   complex(wp) :: value
   type(term_type) :: ln
end type sheet_type

!> An edge of the triangle of three Feynman parameters. Along it F/L² = (ξ² - h²)/p, with ξ linear in x/L.
type :: edge_type
   !> F and L at both ends
   real(wp) :: m(2), l(2)
   !> ξ L at both ends
   type(real_term_type) :: numerators(2)
   !> y = k/2 and h² = λ/4
   type(real_term_type) :: y, h2, p
end type edge_type

integer, parameter :: next(3) = [2, 3, 1], previous(3) = [3, 1, 2]
type(term_type), parameter :: zero = term_type(0, 0), one = term_type(1, 1), zeta = term_type(zeta2, 3)

interface operator(+)
   module procedure sum_of_terms, sum_of_reals
end interface operator(+)

interface operator(-)
   module procedure difference_of_terms, difference_of_reals, negative_of_term, negative_of_real
end interface operator(-)

interface operator(*)
   module procedure product_of_terms, product_of_reals, product_of_sheets, multiple_of_term, multiple_of_real
end interface operator(*)

interface operator(/)
   module procedure quotient_of_terms, quotient_of_reals, quotient_of_sheets, fraction_of_term
end interface operator(/)

interface term
   module procedure term_from_complex, term_from_real, term_from_real_term
end interface term

interface norm
   module procedure norm_of_complex, norm_of_real
end interface norm

interface ln_1p
   module procedure complex_ln_1p, real_ln_1p
end interface ln_1p

contains

!> The caller has checked the loop. Where there is no closed form, or it degenerates, the series is 0 and
!> the error is huge.
pure subroutine get_closed_form(invariants, masses2, mu2, series, error)
   real(ap), intent(in) :: invariants(:, :), mu2
   complex(ap), intent(in) :: masses2(:)
   complex(ap), intent(out) :: series(4)
   !> The absolute error of the finite part before it is rounded to the kind ap, for exact arguments
   real(dp), intent(out) :: error
   type(term_type) :: parts(0:2)
   real(wp) :: s(4, 4), m(4)
   real(dp) :: unit, factor
   logical :: is_known
   integer :: n, i, j

   n = size(masses2)
   series = 0
   error = huge(error)
   do i = 1, n
      if (masses2(i) == 0) cycle
      if (masses2(i)%re <= 0 .or. (n > 2 .and. masses2(i)%im /= 0)) return
   end do

   factor = 1
   if (n == 1) then
      parts(0) = tadpole(cmplx(masses2(1), kind=wp), real(mu2, wp))
      series(uv_pole) = masses2(1)
   else if (n == 2) then
      parts(0) = bubble(real(invariants(1, 2), wp), cmplx(masses2(1), kind=wp), cmplx(masses2(2), kind=wp), &
                        real(mu2, wp))
      series(uv_pole) = 1
      if (invariants(1, 2) == 0 .and. all(masses2 == 0)) series(single_pole) = -1
   else
      ! In units of a power of two near the largest scale, the logarithms that cancel are small.
      unit = 0
      do i = 1, n
         unit = max(unit, real(masses2(i)%re, dp), maxval(abs(real(invariants(:i - 1, i), dp))))
      end do
      if (unit < 1.0e-60_dp .or. unit > 1.0e60_dp) return
      unit = 1/leading_bits(unit, 0)
      do i = 1, n
         m(i) = real(masses2(i)%re*unit, wp)
         do j = 1, i - 1
            s(j, i) = real(invariants(j, i)*unit, wp)
            s(i, j) = s(j, i)
         end do
      end do
      if (n == 3) then
         call get_triangle(s, m, parts, is_known)
      else
         call get_box(s, m, parts, is_known)
      end if
      if (.not. is_known) return
      factor = merge(unit, unit*unit, n == 3)
      if (parts(1)%variance + parts(2)%variance /= 0) then
         parts = rescaled(parts, -ln_below(real(mu2*unit, wp)))
         series(single_pole) = cmplx(parts(1)%value, kind=ap)
         series(double_pole) = cmplx(parts(2)%value, kind=ap)
      end if
   end if
   series(finite_part) = cmplx(parts(0)%value, kind=ap)
   if (n > 2) series(:double_pole) = cmplx(series(:double_pole)%re*factor, series(:double_pole)%im*factor, ap)
   ! NaN fails this test too.
   if (parts(0)%variance + norm(parts(0)%value) < huge(error)) then
      error = error_factor*real(epsilon(1.0_wp), dp)*sqrt(parts(0)%variance)*factor
   else
      series = 0
   end if
end subroutine get_closed_form

include "functions.inc"
include "terms.inc"
include "bubbles.inc"
include "triangles.inc"
include "boxes.inc"
include "plane.inc"
