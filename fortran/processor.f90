!> Which builds of the hot loops this processor can run.
module ol2loop_processor
   use, intrinsic :: iso_c_binding, only: c_bool
   implicit none(type, external)
   private
   public :: has_wide_vectors

   interface
      logical(c_bool) function has_wide_vectors() bind(c, name="ol2loop_has_wide_vectors")
         import :: c_bool
         implicit none(type, external)
      end function has_wide_vectors
   end interface

end module ol2loop_processor
