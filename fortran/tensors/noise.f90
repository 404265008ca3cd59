!> Rounding errors are followed by a simulation. Beside each integral go two complex numbers, its noise.
!>
!> Each step adds random numbers of the size of its rounding to the noise, which then passes through the same linear
!> equations as the integrals. Errors that cancel therefore cancel in the noise too, as they would not in a bound.
module ol2loop_noise
   use, intrinsic :: iso_fortran_env, only: int64
   use ol2loop_conventions, only: dp
   implicit none(type, external)
   private
   public :: error_of, noise_for

   !> A Laurent series is 8 reals: the complex finite part, 1/eps_IR, 1/eps_IR^2 and 1/eps_UV. Its noise is 4 reals.
   integer, parameter, public :: width = 8, noise_width = 4
   !> A column of a table uses the entry iand(column, last_jitter) of these numbers, which have the variance 1.
   integer, parameter, public :: last_jitter = 255
   integer :: k
   real(dp), parameter, public :: jitter(noise_width, 0:last_jitter) = &
      reshape([(sqrt(2.0_dp)*sin(real(k, dp)**2), k=1, noise_width*(last_jitter + 1))], &
              [noise_width, last_jitter + 1])

contains

   !> The noise for a known error. Equal values get equal noise, as they have the same error.
   pure function noise_for(value, error) result(noise)
      real(dp), intent(in) :: value, error
      real(dp) :: noise(noise_width)
      noise = error*jitter(:, modulo(transfer(value, 1_int64), 251_int64))
   end function noise_for

   !> An estimate of the absolute error that is seldom too small.
   pure real(dp) function error_of(noise)
      real(dp), intent(in) :: noise(noise_width)
      error_of = 2*sum(abs(noise))
   end function error_of

end module ol2loop_noise
