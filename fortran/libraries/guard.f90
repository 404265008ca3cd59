!> The interface of guard.c, which runs Collier and OneLOop under a lock, and keeps them from printing or stopping.
module ol2loop_guard
   use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_f_pointer, c_funloc, c_funptr, c_int, c_loc, &
                                          c_null_char, c_ptr
   implicit none(type, external)
   private
   public :: task_type, run_guarded, open_guarded, find_procedure

   !> What the library did during a guarded call
   integer, parameter, public :: quiet = 0, wrote = 1, stopped = 2

   !> A piece of work that calls one of the libraries. Each extension holds its own arguments and results.
   type, abstract :: task_type
   contains
      procedure(run_task), deferred :: run
   end type task_type

   !> Carries a polymorphic task through a C pointer.
   type :: envelope_type
      class(task_type), pointer :: task => null()
   end type envelope_type

   abstract interface
      subroutine run_task(self)
         import :: task_type
         implicit none(type, external)
         class(task_type), intent(inout) :: self
      end subroutine run_task
   end interface

   interface
      integer(c_int) function c_run_guarded(task, context) bind(c, name="ol2loop_run_guarded")
         import :: c_funptr, c_int, c_ptr
         implicit none(type, external)
         type(c_funptr), value :: task
         type(c_ptr), value :: context
      end function c_run_guarded

      !> The handle of the library at a C string's path, or a null pointer.
      type(c_ptr) function open_guarded(path) bind(c, name="ol2loop_open_guarded")
         import :: c_ptr
         implicit none(type, external)
         type(c_ptr), value :: path
      end function open_guarded

      type(c_funptr) function dlsym(library, name) bind(c)
         import :: c_funptr, c_ptr
         implicit none(type, external)
         type(c_ptr), value :: library, name
      end function dlsym
   end interface

contains

   integer function run_guarded(task) result(outcome)
      class(task_type), target, intent(inout) :: task
      type(envelope_type), target :: envelope
      envelope%task => task
      outcome = c_run_guarded(c_funloc(open_envelope), c_loc(envelope))
   end function run_guarded

   subroutine open_envelope(context) bind(c, name="")
      type(c_ptr), value :: context
      type(envelope_type), pointer :: envelope
      call c_f_pointer(context, envelope)
      call envelope%task%run()
   end subroutine open_envelope

   !> The address of a module procedure, under the name that gfortran gives it.
   type(c_funptr) function find_procedure(library, module_name, name, all_found) result(address)
      type(c_ptr), intent(in) :: library
      character(*), intent(in) :: module_name, name
      !> Cleared if there is no such procedure
      logical, intent(inout) :: all_found
      character(len=len(module_name) + len(name) + 8, kind=c_char), target :: symbol
      symbol = "__"//module_name//"_MOD_"//name//c_null_char
      address = dlsym(library, c_loc(symbol))
      if (.not. c_associated(address)) all_found = .false.
   end function find_procedure

end module ol2loop_guard
