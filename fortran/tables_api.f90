!> The C interface to the tensor integrals of all loops of a process, which ol2loop_integrals.h describes.
module ol2loop_tables_api
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex, c_f_pointer, c_int, c_loc, c_ptr
   use ol2loop_conventions, only: dp, library_collier, qp, reduction_failed, rounding, size_of, success
   use ol2loop_limits, only: max_denominators, max_rank
   use ol2loop_monomials, only: n_monomials
   use ol2loop_noise, only: error_of, jitter, last_jitter, noise_width, width
   use ol2loop_recursion, only: complete, complete_precisely, finish_recursion, recursion_type
   use ol2loop_sets, only: layout_type, new_layout, set_type
   use ol2loop_table_real128, only: gather_precisely => gather, precise_error => relative_error, &
                                    start_precise_table => start_table
   use ol2loop_table_real64, only: gather, relative_error, start_table
   use ol2loop_tensors, only: get_tensor_integrals
   implicit none(type, external)
   private
   public :: ol2loop_new_layout, ol2loop_free_layout, ol2loop_new_table, ol2loop_precise_new_table, &
             ol2loop_free_table, ol2loop_recursive_tensors, ol2loop_precise_recursive_tensors, ol2loop_collier_tensors

   !> Collier is asked too if the recursion leaves a larger relative error in the highest degree of a loop.
   real(dp), parameter :: hopeless = 1.0e-6_dp, hopeless_in_real128 = 1.0e-12_dp
   !> Collier's estimates are bounds, and the noise stands for a typical error.
   real(dp), parameter :: noise_for_a_bound = 0.3_dp

contains

   type(c_ptr) function ol2loop_new_layout(n_loops, loops, n_lines, masks, n_columns) result(handle) bind(c)
      integer(c_int), value :: n_loops, n_lines
      integer(c_int), intent(in) :: loops(0:max_denominators, n_loops), masks(n_lines)
      integer(c_int), intent(out) :: n_columns
      type(layout_type), pointer :: layout
      allocate (layout)
      call new_layout(loops, masks, layout)
      n_columns = layout%n_columns
      handle = c_loc(layout)
   end function ol2loop_new_layout

   subroutine ol2loop_free_layout(handle) bind(c)
      type(c_ptr), value :: handle
      type(layout_type), pointer :: layout
      call c_f_pointer(handle, layout)
      deallocate (layout)
   end subroutine ol2loop_free_layout

   type(c_ptr) function ol2loop_new_table(layout_handle, library, mu2, tolerance, n_lines, offsets, masses2, &
                                          n_squares, squares, room) result(handle) bind(c)
      type(c_ptr), value :: layout_handle, room
      integer(c_int), value :: library, n_lines, n_squares
      real(c_double), value :: mu2, tolerance
      real(c_double), intent(in) :: offsets(4, n_lines), squares(n_squares)
      complex(c_double_complex), intent(in) :: masses2(n_lines)
      type(layout_type), pointer :: layout
      type(recursion_type), pointer :: recursion

      call c_f_pointer(layout_handle, layout)
      allocate (recursion)
      recursion%tolerance = tolerance
      recursion%table%memo%library = library
      recursion%table%memo%mu2 = mu2
      call start_table(recursion%table, layout, offsets, masses2, squares, room)
      handle = c_loc(recursion)
   end function ol2loop_new_table

   type(c_ptr) function ol2loop_precise_new_table(layout_handle, library, mu2, tolerance, n_lines, offsets, masses2, &
                                                  n_squares, squares, room) result(handle) bind(c)
      type(c_ptr), value :: layout_handle, room
      integer(c_int), value :: library, n_lines, n_squares
      real(c_double), value :: mu2, tolerance
      real(c_double), intent(in) :: offsets(2, 4, n_lines), masses2(2, 2, n_lines), squares(2, n_squares)
      type(layout_type), pointer :: layout
      type(recursion_type), pointer :: recursion
      real(qp) :: parts(2, n_lines)

      call c_f_pointer(layout_handle, layout)
      allocate (recursion)
      recursion%tolerance = tolerance
      recursion%table%memo%library = library_collier
      recursion%table%memo%mu2 = mu2
      recursion%precise%memo%library = library
      recursion%precise%memo%mu2 = mu2
      parts = real(masses2(1, :, :), qp) + masses2(2, :, :)
      call start_precise_table(recursion%precise, layout, real(offsets(1, :, :), qp) + offsets(2, :, :), &
                               cmplx(parts(1, :), parts(2, :), qp), real(squares(1, :), qp) + squares(2, :), room)
      handle = c_loc(recursion)
   end function ol2loop_precise_new_table

   subroutine ol2loop_free_table(handle) bind(c)
      type(c_ptr), value :: handle
      type(recursion_type), pointer :: recursion
      call c_f_pointer(handle, recursion)
      call finish_recursion(recursion)
      deallocate (recursion)
   end subroutine ol2loop_free_table

   integer(c_int) function ol2loop_recursive_tensors(handle, loop, tensors) result(status) bind(c)
      type(c_ptr), value :: handle
      integer(c_int), value :: loop
      real(c_double), intent(inout) :: tensors(width + noise_width, n_monomials(max_rank))
      type(recursion_type), pointer :: recursion
      real(dp) :: error
      integer :: m

      call c_f_pointer(handle, recursion)
      associate (table => recursion%table, layout => recursion%table%layout)
         associate (set => layout%sets(layout%wholes(loop + 1)), rank => layout%ranks(loop + 1))
            call complete(recursion, layout%wholes(loop + 1))
            do m = 1, n_monomials(rank)
               tensors(:width, m) = table%values(:width, 1, set%starts(0) + m)
               tensors(width + 1:, m) = table%noise(:noise_width, set%starts(0) + m)
            end do
            error = relative_error(table, set, 0, rank)
            status = merge(success, reduction_failed, error < huge(error))
            if (table%memo%library /= library_collier) return
            if (status /= success .or. error > max(hopeless, recursion%tolerance)) then
               call ask_collier(recursion, set, rank, tensors, status)
            end if
         end associate
      end associate
   end function ol2loop_recursive_tensors

   integer(c_int) function ol2loop_collier_tensors(handle, loop, tensors) result(status) bind(c)
      type(c_ptr), value :: handle
      integer(c_int), value :: loop
      real(c_double), intent(inout) :: tensors(width + noise_width, n_monomials(max_rank))
      type(recursion_type), pointer :: recursion
      call c_f_pointer(handle, recursion)
      status = reduction_failed
      associate (layout => recursion%table%layout)
         call ask_collier(recursion, layout%sets(layout%wholes(loop + 1)), layout%ranks(loop + 1), tensors, status)
      end associate
   end function ol2loop_collier_tensors

   integer(c_int) function ol2loop_precise_recursive_tensors(handle, loop, tensors) result(status) bind(c)
      type(c_ptr), value :: handle
      integer(c_int), value :: loop
      real(c_double), intent(inout) :: tensors(2, width + noise_width, n_monomials(max_rank))
      type(recursion_type), pointer :: recursion
      real(dp) :: error
      integer :: m

      call c_f_pointer(handle, recursion)
      associate (table => recursion%precise, layout => recursion%precise%layout)
         associate (set => layout%sets(layout%wholes(loop + 1)), rank => layout%ranks(loop + 1))
            call complete_precisely(table, layout%wholes(loop + 1))
            do m = 1, n_monomials(rank)
               tensors(:, :width, m) = transpose(table%values(:width, :2, set%starts(0) + m))
               tensors(1, width + 1:, m) = table%noise(:noise_width, set%starts(0) + m)
               tensors(2, width + 1:, m) = 0
            end do
            error = precise_error(table, set, 0, rank)
            status = merge(success, reduction_failed, error < huge(error))
            if (error <= hopeless_in_real128) return
            call ask_collier(recursion, set, rank, tensors(1, :, :n_monomials(rank)), status)
            do m = 1, n_monomials(rank)  ! Collier's integrals have no low parts
               if (tensors(1, 1, m) /= table%values(1, 1, set%starts(0) + m)) tensors(2, :, m) = 0
            end do
         end associate
      end associate
   end function ol2loop_precise_recursive_tensors

   !> Replaces each monomial's integral by Collier's if that has the smaller error, and all of them after a failure.
   subroutine ask_collier(recursion, set, rank, tensors, status)
      type(recursion_type), intent(inout) :: recursion
      type(set_type), intent(in) :: set
      integer, intent(in) :: rank
      real(dp), intent(inout) :: tensors(width + noise_width, n_monomials(rank))
      integer, intent(inout) :: status
      real(qp) :: precise_offsets(4, set%count), precise_invariants(set%count, set%count)
      real(dp) :: offsets(4, set%count), invariants(set%count, set%count), errors(n_monomials(rank))
      complex(qp) :: precise_masses2(set%count)
      complex(dp) :: masses2(set%count), values(4, n_monomials(rank))
      integer :: own_status, m

      if (associated(recursion%table%layout)) then
         call gather(recursion%table, set, offsets, invariants, masses2)
      else
         call gather_precisely(recursion%precise, set, precise_offsets, precise_invariants, precise_masses2)
         offsets = real(precise_offsets, dp)
         invariants = real(precise_invariants, dp)
         masses2 = cmplx(precise_masses2, kind=dp)
      end if
      call get_tensor_integrals(recursion%table%memo, offsets, invariants, masses2, rank, values, errors, own_status)
      if (own_status /= success) return
      do m = 1, size(errors)
         errors(m) = max(noise_for_a_bound*errors(m), rounding*size_of(values(1, m)))
         if (status == success .and. error_of(errors(m)*jitter(:, 0)) >= error_of(tensors(width + 1:, m))) cycle
         tensors(1:width:2, m) = values(:, m)%re
         tensors(2:width:2, m) = values(:, m)%im
         tensors(width + 1:, m) = errors(m)*jitter(:, iand(m, last_jitter))
      end do
      status = success
   end subroutine ask_collier

end module ol2loop_tables_api
