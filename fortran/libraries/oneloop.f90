!> Scalar integrals from OneLOop, found at run time, with its weak spots steered around.
module ol2loop_oneloop
   use, intrinsic :: iso_c_binding, only: c_associated, c_null_ptr, c_ptr
   use ol2loop_conventions, only: dp, not_loaded, qp, success
   use ol2loop_guard, only: open_guarded, run_guarded, stopped, task_type
   use ol2loop_infrared, only: is_infrared_finite
   use ol2loop_oneloop_routines_real128, only: call_precisely => call_oneloop, find_precise_routines => find_routines
   use ol2loop_oneloop_routines_real64, only: call_oneloop, find_routines
   implicit none(type, external)
   private
   public :: load_oneloop, evaluate_oneloop, evaluate_oneloop_precisely

   type, extends(task_type) :: loading_type
      type(c_ptr) :: path = c_null_ptr
      logical :: needs_precision = .false.
      integer :: status = not_loaded
   contains
      procedure :: run => run_loading
   end type loading_type

   logical :: is_loaded = .false., is_precise = .false.

contains

   integer function load_oneloop(path, needs_precision) result(status)
      !> A C string
      type(c_ptr), intent(in) :: path
      !> Whether a build without quadruple precision counts as missing
      logical, intent(in) :: needs_precision
      type(loading_type) :: task
      task%path = path
      task%needs_precision = needs_precision
      status = not_loaded
      if (run_guarded(task) /= stopped) status = task%status
   end function load_oneloop

   subroutine run_loading(self)
      class(loading_type), intent(inout) :: self
      type(c_ptr) :: library

      if (.not. is_loaded) then
         library = open_guarded(self%path)
         if (.not. c_associated(library)) return
         ! The module has the first name in a build with several precisions, and the second otherwise.
         is_loaded = find_routines(library, "avh_olo_dp")
         if (.not. is_loaded) is_loaded = find_routines(library, "avh_olo")
         is_precise = find_precise_routines(library, "avh_olo_qp")
      end if
      if (is_loaded .and. (is_precise .or. .not. self%needs_precision)) self%status = success
   end subroutine run_loading

   !> In double precision OneLOop complains about scales that lie far apart, and its finite boxes have errors that no
   !> estimate sees. Both go to quadruple precision.
   subroutine evaluate_oneloop(invariants, masses2, mu2, series, status)
      real(dp), intent(in) :: invariants(:, :), mu2
      complex(dp), intent(in) :: masses2(:)
      !> The coefficients of 1, 1/eps and 1/eps^2, with UV and infrared poles added up
      complex(dp), intent(out) :: series(0:2)
      integer, intent(out) :: status
      complex(qp) :: precise(0:2)

      if (.not. is_fragile(invariants, masses2)) then
         call call_oneloop(invariants, masses2, mu2, series, status)
         if (status == success .or. .not. is_precise) return
      end if
      call evaluate_oneloop_precisely(real(invariants, qp), cmplx(masses2, kind=qp), real(mu2, qp), precise, status)
      series = cmplx(precise, kind=dp)
   end subroutine evaluate_oneloop

   !> For three or four real masses, and for one or two complex ones, OneLOop 3.6 picks formulas for the finite box that
   !> take a wrong branch at up to a few points in a hundred, without a message. Tiny widths make it pick the formula
   !> for four complex masses, which is safe but has fewer digits. So that one checks the other.
   subroutine evaluate_oneloop_precisely(invariants, masses2, mu2, series, status)
      real(qp), intent(in) :: invariants(:, :), mu2
      complex(qp), intent(in) :: masses2(:)
      complex(qp), intent(out) :: series(0:2)
      integer, intent(out) :: status
      ! The width is relative to the largest argument. The box changes by about its root at most.
      real(qp), parameter :: width = 1.0e-24_qp, agreement = 1.0e-9_qp
      complex(qp) :: safe(0:2), shift
      integer :: safe_status

      call call_precisely(invariants, masses2, mu2, series, status)
      if (.not. is_fragile(real(invariants, dp), cmplx(masses2, kind=dp))) return
      shift = cmplx(0, -width*max(maxval(abs(invariants)), maxval(abs(masses2))), qp)
      call call_precisely(invariants, masses2 + shift, mu2, safe, safe_status)
      if (status /= success .or. abs(series(0) - safe(0)) > agreement*abs(safe(0))) series = safe
      status = safe_status
   end subroutine evaluate_oneloop_precisely

   !> A finite box with a cut, and so with a branch to get wrong, that has three masses or a complex one.
   pure logical function is_fragile(invariants, masses2)
      real(dp), intent(in) :: invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      is_fragile = size(masses2) == 4 .and. count(invariants < 0) < 12
      if (is_fragile) is_fragile = count(masses2 == 0) <= 1 .or. any(aimag(masses2) /= 0)
      if (is_fragile) is_fragile = is_infrared_finite(invariants, masses2)
   end function is_fragile

end module ol2loop_oneloop
