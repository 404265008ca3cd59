!> Scalar integrals from OneLOop (arXiv:1007.4716), which is loaded at run time.
module ol2loop_oneloop
   use, intrinsic :: iso_c_binding, only: c_associated, c_null_ptr, c_ptr
   use ol2loop_conventions, only: dp, not_loaded, qp, success
   use ol2loop_guard, only: open_guarded, run_guarded, stopped, task_type
   use ol2loop_oneloop_routines_real128, only: evaluate_oneloop_precisely => call_oneloop, &
                                               find_precise_routines => find_routines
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

   !> In double precision OneLOop complains about scales that lie far apart. The integral is then redone in quadruple.
   subroutine evaluate_oneloop(invariants, masses2, mu2, series, status)
      real(dp), intent(in) :: invariants(:, :), mu2
      complex(dp), intent(in) :: masses2(:)
      !> The coefficients of 1, 1/eps and 1/eps^2, with UV and infrared poles added up
      complex(dp), intent(out) :: series(0:2)
      integer, intent(out) :: status
      complex(qp) :: precise(0:2)

      call call_oneloop(invariants, masses2, mu2, series, status)
      if (status == success .or. .not. is_precise) return
      call evaluate_oneloop_precisely(real(invariants, qp), cmplx(masses2, kind=qp), real(mu2, qp), precise, status)
      series = cmplx(precise, kind=dp)
   end subroutine evaluate_oneloop

end module ol2loop_oneloop
