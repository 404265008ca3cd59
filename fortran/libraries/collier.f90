!> Calls Collier (arXiv:1604.06792) for one integral. Its global settings become arguments, and its flags a status.
module ol2loop_collier
   use, intrinsic :: iso_c_binding, only: c_null_ptr, c_ptr
   use ol2loop_collier_routines, only: a0, b0, c0, clear_accuracy_flag, clear_error_flag, d0, get_accuracy_flag, &
                                       get_error_flag, is_loaded, set_ir_poles, set_ir_scale, set_uv_scale, &
                                       start_collier, tadpole_tensor, tensors
   use ol2loop_conventions, only: dp, inaccurate, is_finite, library_failed, not_loaded, pi, success
   use ol2loop_guard, only: run_guarded, stopped, task_type
   use ol2loop_limits, only: max_denominators, max_rank
   implicit none(type, external)
   private
   public :: load_collier, evaluate_collier

   !> Collier's flag for an estimated error above 10%. Smaller errors are left to the caller, who gets the estimate.
   integer, parameter :: critical_accuracy = -2
   !> For some scalar integrals that do not exist, Collier returns 1e50 and raises no flag.
   real(dp), parameter :: undefined = 1.0e49_dp

   type, extends(task_type) :: loading_type
      type(c_ptr) :: path = c_null_ptr
      integer :: status = not_loaded
   contains
      procedure :: run => run_loading
   end type loading_type

   type, extends(task_type) :: evaluation_type
      integer :: n, rank, status
      real(dp) :: mu2, poles(2), errors(0:max_rank)
      complex(dp) :: momenta(0:3, 6), invariants(21), masses2(max_denominators)
      complex(dp), pointer :: values(:) => null(), uv_poles(:) => null()
   contains
      procedure :: run => run_evaluation
   end type evaluation_type

contains

   integer function load_collier(path) result(status)
      !> A C string
      type(c_ptr), intent(in) :: path
      type(loading_type) :: task
      task%path = path
      status = not_loaded
      if (run_guarded(task) /= stopped) status = task%status
   end function load_collier

   subroutine run_loading(self)
      class(loading_type), intent(inout) :: self
      call start_collier(self%path)
      if (is_loaded) self%status = success
   end subroutine run_loading

   !> The integrals of the monomials in q + p_0, with numbers put in for the infrared poles and 0 for the UV pole.
   subroutine evaluate_collier(offsets, invariants, masses2, rank, mu2, poles, values, status, uv_poles, errors)
      real(dp), intent(in) :: offsets(0:, :), invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      integer, intent(in) :: rank
      real(dp), intent(in) :: mu2
      !> The numbers that stand for 1/eps and 1/eps^2
      real(dp), intent(in) :: poles(2)
      complex(dp), target, intent(out) :: values(:)
      integer, intent(out) :: status
      !> If this is absent, Collier's faster scalar routines run. They need rank 0 and at most four denominators.
      complex(dp), target, intent(out), optional :: uv_poles(:)
      !> Absolute errors, by degree
      real(dp), intent(out), optional :: errors(0:)
      type(evaluation_type) :: task
      integer :: n, i, step, place

      n = size(masses2)
      task%n = n
      task%rank = rank
      task%mu2 = mu2
      task%poles = poles
      task%masses2(:n) = masses2
      do i = 2, n
         task%momenta(:, i - 1) = offsets(:, i) - offsets(:, 1)
      end do
      ! Collier lists the invariants between neighbours first, then those two steps apart, and so on.
      place = 0
      do step = 1, n/2
         do i = 1, merge(step, n, 2*step == n)
            place = place + 1
            task%invariants(place) = invariants(i, modulo(i + step - 1, n) + 1)
         end do
      end do
      task%values => values
      if (present(uv_poles)) task%uv_poles => uv_poles

      status = library_failed
      if (run_guarded(task) /= stopped) status = task%status
      if (status /= success) return
      if (.not. all(is_finite(values)) .or. abs(values(1)%re) > undefined) status = library_failed
      if (present(errors)) errors = task%errors(:rank)
   end subroutine evaluate_collier

   subroutine run_evaluation(self)
      class(evaluation_type), intent(inout) :: self
      integer :: error_flag, accuracy_flag

      self%status = not_loaded
      if (.not. is_loaded) return
      call clear_error_flag()
      call clear_accuracy_flag()
      call set_uv_scale(self%mu2)
      call set_ir_scale(self%mu2)
      ! Collier factors out Gamma(1+eps), which exceeds the factor that OneLOop takes out by eps^2 pi^2/6.
      call set_ir_poles(self%poles(1), self%poles(2) + pi**2/6)

      if (.not. associated(self%uv_poles)) then
         call evaluate_scalar(self%n, self%invariants, self%masses2, self%values(1))
      else if (self%n == 1) then
         call tadpole_tensor(self%values, self%uv_poles, self%masses2, self%rank, self%errors)
      else
         call tensors(self%n)%evaluate(self%values, self%uv_poles, self%momenta, self%invariants, self%masses2, &
                                       self%rank, self%errors)
      end if

      call get_error_flag(error_flag)
      call get_accuracy_flag(accuracy_flag)
      self%status = success
      if (accuracy_flag <= critical_accuracy) self%status = inaccurate
      if (error_flag < 0) self%status = library_failed
   end subroutine run_evaluation

   subroutine evaluate_scalar(n, s, m, value)
      integer, intent(in) :: n
      complex(dp), intent(in) :: s(:), m(:)
      complex(dp), intent(out) :: value
      select case (n)
      case (1)
         call a0(value, m(1))
      case (2)
         call b0(value, s(1), m(1), m(2))
      case (3)
         call c0(value, s(1), s(2), s(3), m(1), m(2), m(3))
      case default
         call d0(value, s(1), s(2), s(3), s(4), s(5), s(6), m(1), m(2), m(3), m(4))
      end select
   end subroutine evaluate_scalar

end module ol2loop_collier
