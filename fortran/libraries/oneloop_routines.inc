! OneLOop's routines for the real kind wp. The scale goes in as an argument, and no setting is changed.

public :: find_routines, call_oneloop

abstract interface
   subroutine a0_interface(series, m1, mu)
      import :: wp
      implicit none(type, external)
      complex(wp), intent(out) :: series(0:2)
      complex(wp), intent(in) :: m1
      real(wp), intent(in) :: mu
   end subroutine a0_interface

   subroutine b0_interface(series, s12, m1, m2, mu)
      import :: wp
      implicit none(type, external)
      complex(wp), intent(out) :: series(0:2)
      real(wp), intent(in) :: s12, mu
      complex(wp), intent(in) :: m1, m2
   end subroutine b0_interface

   subroutine c0_interface(series, s12, s23, s31, m1, m2, m3, mu)
      import :: wp
      implicit none(type, external)
      complex(wp), intent(out) :: series(0:2)
      real(wp), intent(in) :: s12, s23, s31, mu
      complex(wp), intent(in) :: m1, m2, m3
   end subroutine c0_interface

   subroutine d0_interface(series, s12, s23, s34, s41, s13, s24, m1, m2, m3, m4, mu)
      import :: wp
      implicit none(type, external)
      complex(wp), intent(out) :: series(0:2)
      real(wp), intent(in) :: s12, s23, s34, s41, s13, s24, mu
      complex(wp), intent(in) :: m1, m2, m3, m4
   end subroutine d0_interface
end interface

type, extends(task_type) :: evaluation_type
   integer :: n, status
   real(wp) :: invariants(4, 4), mu
   complex(wp) :: masses2(4), series(0:2)
contains
   procedure :: run => run_evaluation
end type evaluation_type

logical :: is_loaded = .false.
procedure(a0_interface), pointer :: a0
procedure(b0_interface), pointer :: b0
procedure(c0_interface), pointer :: c0
procedure(d0_interface), pointer :: d0

contains

!> Looks up OneLOop's routines. Call this only within `run_guarded`.
logical function find_routines(library, module_name) result(all_found)
   type(c_ptr), intent(in) :: library
   character(*), intent(in) :: module_name
   complex(wp) :: series(0:2)
   all_found = .true.
   call c_f_procpointer(find_procedure(library, module_name, "a0cr", all_found), a0)
   call c_f_procpointer(find_procedure(library, module_name, "b0rcr", all_found), b0)
   call c_f_procpointer(find_procedure(library, module_name, "c0rcr", all_found), c0)
   call c_f_procpointer(find_procedure(library, module_name, "d0rcr", all_found), d0)
   ! The first call writes the banner, which must not count as a complaint about an integral.
   if (all_found) call a0(series, (1.0_wp, 0.0_wp), 1.0_wp)
   is_loaded = all_found
end function find_routines

subroutine call_oneloop(invariants, masses2, mu2, series, status)
   real(wp), intent(in) :: invariants(:, :), mu2
   complex(wp), intent(in) :: masses2(:)
   complex(wp), intent(out) :: series(0:2)
   integer, intent(out) :: status
   type(evaluation_type) :: task

   task%n = size(masses2)
   task%invariants(:task%n, :task%n) = invariants
   task%masses2(:task%n) = masses2
   task%mu = sqrt(mu2)
   task%series = 0
   ! OneLOop has no flags: when it fails, it writes a message and returns zero.
   status = library_failed
   if (run_guarded(task) == quiet) status = task%status
   series = task%series
   if (.not. all(is_finite(series))) status = library_failed
end subroutine call_oneloop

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
