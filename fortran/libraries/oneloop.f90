!> Scalar integrals from OneLOop, found at run time. The scale goes in as an argument, and no setting is changed.
module ol2loop_oneloop
   use, intrinsic :: iso_c_binding, only: c_associated, c_f_procpointer, c_funptr, c_null_ptr, c_ptr
   use, intrinsic :: iso_fortran_env, only: qp => real128
   use ol2loop_conventions, only: dp, is_finite, library_failed, not_loaded, success
   use ol2loop_guard, only: find_procedure, open_guarded, quiet, run_guarded, stopped, task_type
   use ol2loop_infrared, only: is_infrared_finite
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

      subroutine precise_d0_interface(series, s12, s23, s34, s41, s13, s24, m1, m2, m3, m4, mu)
         import :: qp
         implicit none(type, external)
         complex(qp), intent(out) :: series(0:2)
         real(qp), intent(in) :: s12, s23, s34, s41, s13, s24, mu
         complex(qp), intent(in) :: m1, m2, m3, m4
      end subroutine precise_d0_interface
   end interface

   type, extends(task_type) :: loading_type
      type(c_ptr) :: path = c_null_ptr
      integer :: status = not_loaded
   contains
      procedure :: run => run_loading
   end type loading_type

   type, extends(task_type) :: evaluation_type
      integer :: n, status
      !> Whether to use quadruple precision, which we do only for boxes
      logical :: is_precise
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
   !> Null if the library was built without quadruple precision
   procedure(precise_d0_interface), pointer :: precise_d0 => null()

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
      type(c_funptr) :: address
      complex(dp) :: series(0:2)
      logical :: is_precise

      if (.not. is_loaded) then
         library = open_guarded(self%path)
         if (.not. c_associated(library)) return
         ! The module has the first name in a build with several precisions, and the second otherwise.
         if (.not. finds_routines(library, "avh_olo_dp")) then
            if (.not. finds_routines(library, "avh_olo")) return
         end if
         is_precise = .true.
         address = find_procedure(library, "avh_olo_qp", "d0rcr", is_precise)
         if (is_precise) call c_f_procpointer(address, precise_d0)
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
      logical :: is_finite_box

      is_finite_box = size(masses2) == 4
      if (is_finite_box) is_finite_box = is_infrared_finite(invariants, masses2)
      ! Where all invariants are space-like there is no cut, and so no branch to get wrong.
      if (is_finite_box .and. count(invariants < 0) < 12) then
         call evaluate_finite_box()
      else
         call attempt(masses2, is_precise=.false.)
      end if

   contains

      !> For three or four real masses, and for one or two complex ones, OneLOop 3.6 picks formulas that take a wrong
      !> branch at up to a few points in a hundred, without a message. Tiny widths make it pick the formula for four
      !> complex masses. With massless propagators that one needs quadruple precision: in double, one of them costs
      !> half of the digits, and more of them cost all.
      subroutine evaluate_finite_box()
         ! Relative to the largest argument. The box changes by about their roots at most.
         real(dp), parameter :: plain_width = 1.0e-30_dp, precise_width = 1.0e-24_dp
         complex(dp) :: width
         integer :: n_massless

         width = cmplx(0, -max(maxval(abs(invariants)), maxval(abs(masses2))), dp)
         n_massless = count(masses2 == 0)
         status = library_failed
         if (n_massless > 1 .and. all(aimag(masses2) == 0)) then
            call attempt(masses2, is_precise=.false.)
            return
         end if
         if (n_massless == 0) call attempt(masses2 + plain_width*width, is_precise=.false.)
         if (status /= success) call attempt(masses2 + precise_width*width, is_precise=.true.)
         if (status == not_loaded .and. n_massless == 1) call attempt(masses2 + plain_width*width, is_precise=.false.)
      end subroutine evaluate_finite_box

      subroutine attempt(masses2, is_precise)
         complex(dp), intent(in) :: masses2(:)
         logical, intent(in) :: is_precise
         type(evaluation_type) :: task

         task%n = size(masses2)
         task%invariants(:task%n, :task%n) = invariants
         task%masses2(:task%n) = masses2
         task%mu = sqrt(mu2)
         task%is_precise = is_precise
         ! OneLOop has no flags: when it fails, it writes a message and returns zero.
         status = library_failed
         if (run_guarded(task) == quiet) status = task%status
         if (status /= success) return
         series = task%series
         if (.not. all(is_finite(series))) status = library_failed
      end subroutine attempt

   end subroutine evaluate_oneloop

   subroutine run_evaluation(self)
      class(evaluation_type), intent(inout) :: self
      self%status = not_loaded
      if (.not. is_loaded) return
      if (self%is_precise) then
         if (.not. associated(precise_d0)) return
         call evaluate_precisely(real(self%invariants, qp), cmplx(self%masses2, kind=qp), real(self%mu, qp), &
                                 self%series)
      else
         call evaluate_plainly(self%n, self%invariants, self%masses2, self%mu, self%series)
      end if
      self%status = success
   end subroutine run_evaluation

   subroutine evaluate_plainly(n, s, m, mu, series)
      integer, intent(in) :: n
      real(dp), intent(in) :: s(4, 4), mu
      complex(dp), intent(in) :: m(4)
      complex(dp), intent(out) :: series(0:2)
      select case (n)
      case (1)
         call a0(series, m(1), mu)
      case (2)
         call b0(series, s(1, 2), m(1), m(2), mu)
      case (3)
         call c0(series, s(1, 2), s(2, 3), s(3, 1), m(1), m(2), m(3), mu)
      case default
         call d0(series, s(1, 2), s(2, 3), s(3, 4), s(4, 1), s(1, 3), s(2, 4), m(1), m(2), m(3), m(4), mu)
      end select
   end subroutine evaluate_plainly

   subroutine evaluate_precisely(s, m, mu, series)
      real(qp), intent(in) :: s(4, 4), mu
      complex(qp), intent(in) :: m(4)
      complex(dp), intent(out) :: series(0:2)
      complex(qp) :: precise(0:2)
      call precise_d0(precise, s(1, 2), s(2, 3), s(3, 4), s(4, 1), s(1, 3), s(2, 4), m(1), m(2), m(3), m(4), mu)
      series = cmplx(precise, kind=dp)
   end subroutine evaluate_precisely

end module ol2loop_oneloop
