!> The routines of Collier 1.2 that we call, found at run time. They may be called only within `run_guarded`.
module ol2loop_collier_routines
   use, intrinsic :: iso_c_binding, only: c_associated, c_f_procpointer, c_funptr, c_ptr
   use ol2loop_conventions, only: dp
   use ol2loop_guard, only: find_procedure, open_guarded
   use ol2loop_limits, only: max_denominators, max_rank
   implicit none(type, external)
   private
   public :: start_collier

   abstract interface
      subroutine init_interface(max_n, max_rank, folder, keep_settings)
         implicit none(type, external)
         integer, intent(in) :: max_n
         integer, intent(in), optional :: max_rank
         character(*), intent(in), optional :: folder
         logical, intent(in), optional :: keep_settings
      end subroutine init_interface

      subroutine action_interface()
         implicit none(type, external)
      end subroutine action_interface

      subroutine get_flag_interface(flag)
         implicit none(type, external)
         integer, intent(out) :: flag
      end subroutine get_flag_interface

      subroutine set_scale_interface(mu2)
         import :: dp
         implicit none(type, external)
         real(dp), intent(in) :: mu2
      end subroutine set_scale_interface

      subroutine set_poles_interface(single, double)
         import :: dp
         implicit none(type, external)
         real(dp), intent(in) :: single, double
      end subroutine set_poles_interface

      subroutine a0_interface(value, m0)
         import :: dp
         implicit none(type, external)
         complex(dp), intent(out) :: value
         complex(dp), intent(in) :: m0
      end subroutine a0_interface

      subroutine b0_interface(value, s10, m0, m1)
         import :: dp
         implicit none(type, external)
         complex(dp), intent(out) :: value
         complex(dp), intent(in) :: s10, m0, m1
      end subroutine b0_interface

      subroutine c0_interface(value, s10, s21, s20, m0, m1, m2)
         import :: dp
         implicit none(type, external)
         complex(dp), intent(out) :: value
         complex(dp), intent(in) :: s10, s21, s20, m0, m1, m2
      end subroutine c0_interface

      subroutine d0_interface(value, s10, s21, s32, s30, s20, s31, m0, m1, m2, m3)
         import :: dp
         implicit none(type, external)
         complex(dp), intent(out) :: value
         complex(dp), intent(in) :: s10, s21, s32, s30, s20, s31, m0, m1, m2, m3
      end subroutine d0_interface

      subroutine tadpole_tensor_interface(values, uv_poles, masses2, rank, errors)
         import :: dp
         implicit none(type, external)
         complex(dp), intent(out) :: values(:), uv_poles(:)
         complex(dp), intent(in) :: masses2(1)
         integer, intent(in) :: rank
         real(dp), intent(out), optional :: errors(0:rank)
      end subroutine tadpole_tensor_interface

      !> A loop with fewer than seven denominators reads only the leading entries.
      subroutine tensor_interface(values, uv_poles, momenta, invariants, masses2, rank, errors)
         import :: dp
         implicit none(type, external)
         complex(dp), intent(out) :: values(:), uv_poles(:)
         complex(dp), intent(in) :: momenta(0:3, 6), invariants(21), masses2(7)
         integer, intent(in) :: rank
         real(dp), intent(out), optional :: errors(0:rank)
      end subroutine tensor_interface
   end interface

   type :: tensor_routine_type
      procedure(tensor_interface), pointer, nopass :: evaluate => null()
   end type tensor_routine_type

   logical, public, protected :: is_loaded = .false.
   procedure(action_interface), pointer, public, protected :: clear_error_flag, clear_accuracy_flag
   procedure(get_flag_interface), pointer, public, protected :: get_error_flag, get_accuracy_flag
   procedure(set_scale_interface), pointer, public, protected :: set_uv_scale, set_ir_scale
   procedure(set_poles_interface), pointer, public, protected :: set_ir_poles
   procedure(a0_interface), pointer, public, protected :: a0
   procedure(b0_interface), pointer, public, protected :: b0
   procedure(c0_interface), pointer, public, protected :: c0
   procedure(d0_interface), pointer, public, protected :: d0
   procedure(tadpole_tensor_interface), pointer, public, protected :: tadpole_tensor
   type(tensor_routine_type), public, protected :: tensors(2:max_denominators)

contains

   !> Sets `is_loaded` if the C string `path` names Collier.
   subroutine start_collier(path)
      type(c_ptr), intent(in) :: path
      character, parameter :: letters(2:max_denominators) = ["b", "c", "d", "e", "f", "g"]
      procedure(init_interface), pointer :: init
      procedure(action_interface), pointer :: never_stop
      procedure(tensor_interface), pointer :: tensor
      type(c_ptr) :: library
      logical :: all_found
      integer :: n

      if (is_loaded) return
      library = open_guarded(path)
      if (.not. c_associated(library)) return
      all_found = .true.
      call c_f_procpointer(find("init", "init"), init)
      call c_f_procpointer(find("init", "switchofferrstop"), never_stop)
      call c_f_procpointer(find("init", "initerrflag"), clear_error_flag)
      call c_f_procpointer(find("init", "initaccflag"), clear_accuracy_flag)
      call c_f_procpointer(find("init", "geterrflag"), get_error_flag)
      call c_f_procpointer(find("init", "getaccflag"), get_accuracy_flag)
      call c_f_procpointer(find("init", "setmuuv2"), set_uv_scale)
      call c_f_procpointer(find("init", "setmuir2"), set_ir_scale)
      call c_f_procpointer(find("init", "setdeltair"), set_ir_poles)
      call c_f_procpointer(find("coefs", "a0"), a0)
      call c_f_procpointer(find("coefs", "b0_main"), b0)
      call c_f_procpointer(find("coefs", "c0_main"), c0)
      call c_f_procpointer(find("coefs", "d0_main"), d0)
      call c_f_procpointer(find("tensors", "aten_list"), tadpole_tensor)
      do n = 2, max_denominators
         call c_f_procpointer(find("tensors", letters(n)//"ten_list"), tensor)
         tensors(n)%evaluate => tensor
      end do
      if (.not. all_found) return

      ! With an empty folder name Collier opens no files.
      call init(max_denominators, max_rank, "")
      call never_stop()
      is_loaded = .true.

   contains

      type(c_funptr) function find(part, name)
         character(*), intent(in) :: part, name
         find = find_procedure(library, "collier_"//part, name//"_cll", all_found)
      end function find

   end subroutine start_collier

end module ol2loop_collier_routines
