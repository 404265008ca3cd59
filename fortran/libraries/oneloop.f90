!> Scalar integrals from OneLOop, found at run time. The scale goes in as an argument, and no setting is changed.
module ol2loop_oneloop
   use, intrinsic :: iso_c_binding, only: c_associated, c_f_procpointer, c_null_ptr, c_ptr
   use ol2loop_conventions, only: dp, is_finite, library_failed, not_loaded, success
   use ol2loop_guard, only: find_procedure, open_guarded, quiet, run_guarded, stopped, task_type
   implicit none(type, external)
   private
   public :: load_oneloop, evaluate_oneloop

   abstract interface
      subroutine a0_interface(series, m1, mu)
         import :: dp
         implicit none(type, external)
         complex(dp), intent(out) :: series(0:2)
         complex(dp), intent(in) :: m1
         real(dp), intent(in) :: mu
      end subroutine a0_interface

      subroutine b0_interface(series, s12, m1, m2, mu)
         import :: dp
         implicit none(type, external)
         complex(dp), intent(out) :: series(0:2)
         real(dp), intent(in) :: s12, mu
         complex(dp), intent(in) :: m1, m2
      end subroutine b0_interface

      subroutine c0_interface(series, s12, s23, s31, m1, m2, m3, mu)
         import :: dp
         implicit none(type, external)
         complex(dp), intent(out) :: series(0:2)
         real(dp), intent(in) :: s12, s23, s31, mu
         complex(dp), intent(in) :: m1, m2, m3
      end subroutine c0_interface

      subroutine d0_interface(series, s12, s23, s34, s41, s13, s24, m1, m2, m3, m4, mu)
         import :: dp
         implicit none(type, external)
         complex(dp), intent(out) :: series(0:2)
         real(dp), intent(in) :: s12, s23, s34, s41, s13, s24, mu
         complex(dp), intent(in) :: m1, m2, m3, m4
      end subroutine d0_interface
   end interface

   type, extends(task_type) :: loading_type
      type(c_ptr) :: path = c_null_ptr
      integer :: status = not_loaded
   contains
      procedure :: run => run_loading
   end type loading_type

   type, extends(task_type) :: evaluation_type
      integer :: n, status
      real(dp) :: invariants(4, 4), mu
      complex(dp) :: masses2(4), series(0:2)
   contains
      procedure :: run => run_evaluation
   end type evaluation_type

   logical :: is_loaded = .false.
   procedure(a0_interface), pointer :: a0
   procedure(b0_interface), pointer :: b0
   procedure(c0_interface), pointer :: c0
   procedure(d0_interface), pointer :: d0

contains

   integer function load_oneloop(path) result(status)
      !> A C string
      type(c_ptr), intent(in) :: path
      type(loading_type) :: task
      task%path = path
      status = not_loaded
      if (run_guarded(task) /= stopped) status = task%status
   end function load_oneloop

   subroutine run_loading(self)
      class(loading_type), intent(inout) :: self
      type(c_ptr) :: library
      complex(dp) :: series(0:2)

      if (.not. is_loaded) then
         library = open_guarded(self%path)
         if (.not. c_associated(library)) return
         ! The module has the first name in a build with several precisions, and the second otherwise.
         if (.not. finds_routines(library, "avh_olo_dp")) then
            if (.not. finds_routines(library, "avh_olo")) return
         end if
         ! The first call writes the banner, which must not count as a complaint about an integral.
         call a0(series, (1.0_dp, 0.0_dp), 1.0_dp)
         is_loaded = .true.
      end if
      self%status = success
   end subroutine run_loading

   logical function finds_routines(library, module_name) result(all_found)
      type(c_ptr), intent(in) :: library
      character(*), intent(in) :: module_name
      all_found = .true.
      call c_f_procpointer(find_procedure(library, module_name, "a0cr", all_found), a0)
      call c_f_procpointer(find_procedure(library, module_name, "b0rcr", all_found), b0)
      call c_f_procpointer(find_procedure(library, module_name, "c0rcr", all_found), c0)
      call c_f_procpointer(find_procedure(library, module_name, "d0rcr", all_found), d0)
   end function finds_routines

   subroutine evaluate_oneloop(invariants, masses2, mu2, series, status)
      real(dp), intent(in) :: invariants(:, :), mu2
      complex(dp), intent(in) :: masses2(:)
      !> The coefficients of 1, 1/eps and 1/eps^2, with UV and infrared poles added up
      complex(dp), intent(out) :: series(0:2)
      integer, intent(out) :: status
      type(evaluation_type) :: task

      task%n = size(masses2)
      task%invariants(:task%n, :task%n) = invariants
      task%masses2(:task%n) = masses2
      task%mu = sqrt(mu2)
      ! OneLOop has no flags: when it fails, it writes a message and returns zero.
      status = library_failed
      if (run_guarded(task) == quiet) status = task%status
      if (status /= success) return
      series = task%series
      if (.not. all(is_finite(series))) status = library_failed
   end subroutine evaluate_oneloop

   subroutine run_evaluation(self)
      class(evaluation_type), intent(inout) :: self
      self%status = not_loaded
      if (.not. is_loaded) return
      associate (s => self%invariants, m => self%masses2)
         select case (self%n)
         case (1)
            call a0(self%series, m(1), self%mu)
         case (2)
            call b0(self%series, s(1, 2), m(1), m(2), self%mu)
         case (3)
            call c0(self%series, s(1, 2), s(2, 3), s(3, 1), m(1), m(2), m(3), self%mu)
         case default
            call d0(self%series, s(1, 2), s(2, 3), s(3, 4), s(4, 1), s(1, 3), s(2, 4), m(1), m(2), m(3), m(4), self%mu)
         end select
      end associate
      self%status = success
   end subroutine run_evaluation

end module ol2loop_oneloop
