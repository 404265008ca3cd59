!> Chooses the method for each scalar integral: a closed form, or else the library where it is safe, or the mass flow.
!>
!> In double precision the libraries' triangles and boxes lose digits, and then all of them, where their scales lie far
!> apart or their Gram determinant is small. OneLOop's finite boxes also take a wrong branch at a few points in a
!> hundred. Neither says so, and a second evaluation often repeats the error.
module ol2loop_checked
   use ol2loop_closed_forms_extended, only: get_closed_form
   use ol2loop_closed_forms_real128, only: get_precise_closed_form => get_closed_form
   use ol2loop_conventions, only: bad_input, complex_nan, dp, finite_part, is_finite, is_valid_scale, library_collier, &
                                  library_oneloop, library_precise_flow, library_precise_oneloop, not_loaded, qp, &
                                  rounding, size_of, success
   use ol2loop_conditioning, only: gram_loss, library_loss, spread_of, threshold_loss
   use ol2loop_infrared, only: is_infrared_finite
   use ol2loop_mass_flow_real128, only: integrate_precisely => integrate_mass_flow
   use ol2loop_mass_flow_real64, only: integrate_mass_flow
   use ol2loop_scalar, only: get_from_library
   implicit none(type, external)
   private
   public :: get_scalar_integral, is_delicate

   interface get_scalar_integral
      module procedure get_in_real64, get_in_real128
   end interface get_scalar_integral

   !> The relative errors up to which a closed form is taken without trying another method
   real(dp), parameter :: tolerance = 1.0e-14_dp, precise_tolerance = 1.0e-20_dp
   !> The ratio of scales, and the smallness of a Gram determinant, up to which the libraries keep about eleven digits
   real(dp), parameter :: widest_spread = 1.0e4_dp, largest_gram_loss = 1.0e5_dp
   !> Two values agree if they differ by no more than this multiple of the error of the mass flow.
   real(dp), parameter :: leeway = 10
   !> A value in double precision with a larger relative error cannot vouch for one in quadruple precision.
   real(dp), parameter :: weakest_check = 1.0e-11_dp

contains

   subroutine get_in_real64(library, invariants, masses2, mu2, series, error, status)
      integer, intent(in) :: library
      real(dp), intent(in) :: invariants(:, :), mu2
      !> One to four of them
      complex(dp), intent(in) :: masses2(:)
      complex(dp), intent(out) :: series(4)
      !> The absolute error of the finite part, including the effect of rounded invariants near a threshold
      real(dp), intent(out) :: error
      integer, intent(out) :: status
      complex(qp) :: precise(4)
      real(dp) :: loss

      series = complex_nan
      error = 0
      status = bad_input
      if (size(masses2) < 1 .or. size(masses2) > 4 .or. all(library /= [library_collier, library_oneloop])) return
      if (.not. (all(is_finite(invariants)) .and. all(is_finite(masses2)) .and. is_valid_scale(mu2))) return
      if (any(masses2%im > 0)) return

      status = success
      call get_closed_form(invariants, masses2, mu2, series, error)
      if (error > tolerance*largest(series) .and. error < huge(error)) then
         call get_precise_closed_form(real(invariants, qp), cmplx(masses2, kind=qp), real(mu2, qp), precise, error)
         series = cmplx(precise, kind=dp)
      end if
      if (error <= tolerance*largest(series) .and. all(is_finite(series))) then
         error = error + rounding*threshold_loss(invariants, masses2)*largest(series)
      else
         call get_without_closed_form(library, invariants, masses2, mu2, series, loss, status)
         error = rounding*max(loss, threshold_loss(invariants, masses2))*largest(series)
      end if
   end subroutine get_in_real64

   subroutine get_without_closed_form(library, invariants, masses2, mu2, series, loss, status)
      integer, intent(in) :: library
      real(dp), intent(in) :: invariants(:, :), mu2
      complex(dp), intent(in) :: masses2(:)
      complex(dp), intent(out) :: series(4)
      !> The relative error over that of rounding
      real(dp), intent(out) :: loss
      integer, intent(out) :: status

      call get_from_library(library, invariants, masses2, mu2, series, status)
      loss = 1
      if (size(masses2) >= 3 .and. status /= not_loaded) then
         loss = library_loss(invariants, masses2)
         if (is_infrared_finite(invariants, masses2)) then
            if (status /= success .or. (library == library_oneloop .and. size(masses2) == 4) &
                .or. is_delicate(invariants, masses2)) call take_from_flow()
         else if (any(masses2 /= 0)) then
            if (is_delicate(invariants, masses2)) call take_from_real128()
         end if
      end if

   contains

      subroutine take_from_flow()
         complex(dp) :: value
         real(dp) :: error
         call integrate_mass_flow(real(invariants, qp), cmplx(masses2, kind=qp), value, error)
         loss = loss*max(loss, gram_loss(invariants))
         if (error >= size_of(value)) return
         series = 0
         series(finite_part) = value
         loss = max(1.0_dp, error/(rounding*size_of(value)))
         status = success
      end subroutine take_from_flow

      subroutine take_from_real128()
         complex(qp) :: precise(4)
         integer :: precise_status
         call get_from_library(real(invariants, qp), cmplx(masses2, kind=qp), real(mu2, qp), precise, precise_status)
         loss = loss*max(loss, gram_loss(invariants))
         if (precise_status /= success) return
         series = cmplx(precise, kind=dp)
         loss = max(1.0_dp, loss*epsilon(loss))
         status = success
      end subroutine take_from_real128

   end subroutine get_without_closed_form

   !> The caller has checked the loop.
   subroutine get_in_real128(library, invariants, masses2, mu2, series, error, status)
      integer, intent(in) :: library
      real(qp), intent(in) :: invariants(:, :), mu2
      complex(qp), intent(in) :: masses2(:)
      complex(qp), intent(out) :: series(4)
      real(dp), intent(out) :: error
      integer, intent(out) :: status
      complex(qp) :: other(4)
      real(dp) :: magnitude, other_error

      series = 0
      error = 0
      status = bad_input
      if (library == library_precise_flow) then
         ! This choice stays an independent check of the closed forms.
         call get_from_oneloop(library, invariants, masses2, mu2, series, error, status)
      end if
      if (library /= library_precise_oneloop) return

      status = success
      call get_precise_closed_form(invariants, masses2, mu2, series, error)
      magnitude = largest(cmplx(series, kind=dp))
      if (error <= precise_tolerance*magnitude) return
      call get_from_oneloop(library, invariants, masses2, mu2, other, other_error, status)
      if (error <= weakest_check*magnitude) then
         if (status /= success .or. other_error > error .or. abs(other(finite_part) - series(finite_part)) > error) then
            status = success
            return
         end if
      end if
      series = other
      error = other_error
   end subroutine get_in_real128

   !> OneLOop in quadruple precision, or the mass flow in its place.
   subroutine get_from_oneloop(library, invariants, masses2, mu2, series, error, status)
      integer, intent(in) :: library
      real(qp), intent(in) :: invariants(:, :), mu2
      complex(qp), intent(in) :: masses2(:)
      complex(qp), intent(out) :: series(4)
      real(dp), intent(out) :: error
      integer, intent(out) :: status
      complex(qp) :: value
      complex(dp) :: rough
      real(dp) :: flow_error, spread

      call get_from_library(invariants, masses2, mu2, series, status)
      error = real(epsilon(1.0_qp), dp)*maxval(size_of(cmplx(series, kind=dp)))
      if (size(masses2) < 3 .or. status == not_loaded) return
      spread = spread_of(real(invariants, dp), cmplx(masses2, kind=dp))
      if (.not. is_infrared_finite(real(invariants, dp), cmplx(masses2, kind=dp))) then
         if (size(masses2) == 3 .and. any(masses2 /= 0)) error = error*spread
         return
      end if

      ! This growth of OneLOop's errors is empirical. A comparison with the mass flow in double precision bounds them,
      ! and reveals a wrong branch.
      error = error*max(spread**1.5_dp, gram_loss(real(invariants, dp)))
      if (status == success .and. library == library_precise_oneloop) then
         call integrate_mass_flow(invariants, masses2, rough, flow_error)
         error = min(error, leeway*flow_error)
         if (abs(series(finite_part) - rough) <= leeway*flow_error &
             .and. flow_error < weakest_check*size_of(rough)) return
      end if
      call integrate_precisely(invariants, masses2, value, flow_error)
      if (flow_error >= abs(value)) return
      if (status == success .and. error < flow_error .and. abs(series(finite_part) - value) <= leeway*flow_error) return
      series = 0
      series(finite_part) = value
      error = flow_error
      status = success
   end subroutine get_from_oneloop

   pure real(dp) function largest(series)
      complex(dp), intent(in) :: series(4)
      largest = maxval(max(abs(series%re), abs(series%im)))
   end function largest

   !> A triangle or box is called delicate if the libraries cannot compute it safely in double precision.
   pure logical function is_delicate(invariants, masses2)
      real(dp), intent(in) :: invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      is_delicate = spread_of(invariants, masses2) > widest_spread .or. gram_loss(invariants) > largest_gram_loss
   end function is_delicate

end module ol2loop_checked
