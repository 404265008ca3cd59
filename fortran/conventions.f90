!> The layouts and status codes of ol2loop_integrals.h, and the checks of its arguments.
module ol2loop_conventions
   use, intrinsic :: iso_fortran_env, only: dp => real64, int64, qp => real128
   use ol2loop_limits, only: max_denominators, max_rank
   implicit none(type, external)
   private
   public :: dp, qp, is_finite, is_valid_loop, is_valid_scale, is_valid_size, size_of

   integer, parameter, public :: library_collier = 0, library_oneloop = 1, library_precise_oneloop = 2
   !> OneLOop in quadruple precision, but with no closed form, and each finite triangle and box from the mass flow
   integer, parameter, public :: library_precise_flow = 3

   !> The indices of the parts of a Laurent series
   integer, parameter, public :: finite_part = 1, single_pole = 2, double_pole = 3, uv_pole = 4

   integer, parameter, public :: success = 0, bad_input = 1, not_loaded = 2, library_failed = 3, inaccurate = 4, &
                                 reduction_failed = 5

   !> The relative error of a result that has lost no digit
   real(dp), parameter, public :: rounding = 2*epsilon(1.0_dp)
   real(dp), parameter, public :: pi = acos(-1.0_dp)
   real(dp), parameter, public :: nan = transfer(-1_int64, 1.0_dp)
   complex(dp), parameter, public :: complex_nan = (nan, nan)

   interface is_finite
      module procedure is_finite_real, is_finite_complex, is_finite_precise
   end interface is_finite

contains

   pure logical function is_valid_size(n, rank)
      integer, intent(in) :: n, rank
      is_valid_size = 1 <= n .and. n <= max_denominators .and. 0 <= rank .and. rank <= min(n + 1, max_rank)
   end function is_valid_size

   pure logical function is_valid_scale(mu2)
      real(dp), intent(in) :: mu2
      is_valid_scale = is_finite(mu2) .and. mu2 > 0
   end function is_valid_scale

   pure logical function is_valid_loop(offsets, invariants, masses2)
      real(dp), intent(in) :: offsets(:, :), invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      is_valid_loop = all(is_finite(offsets)) .and. all(is_finite(invariants)) .and. all(is_finite(masses2)) &
                      .and. all(aimag(masses2) <= 0)
   end function is_valid_loop

   ! ieee_is_finite is slow, as gfortran saves the floating-point state around each procedure that uses its module.
   elemental logical function is_finite_real(x)
      real(dp), intent(in) :: x
      is_finite_real = abs(x) <= huge(x)
   end function is_finite_real

   elemental logical function is_finite_complex(z)
      complex(dp), intent(in) :: z
      is_finite_complex = is_finite_real(z%re) .and. is_finite_real(z%im)
   end function is_finite_complex

   elemental logical function is_finite_precise(z)
      complex(qp), intent(in) :: z
      is_finite_precise = is_finite_complex(cmplx(z, kind=dp))
   end function is_finite_precise

   !> |Re z| + |Im z|, which is quicker than the modulus and exceeds it by a factor of √2 at most.
   elemental real(dp) function size_of(z)
      complex(dp), intent(in) :: z
      size_of = abs(z%re) + abs(z%im)
   end function size_of

end module ol2loop_conventions
