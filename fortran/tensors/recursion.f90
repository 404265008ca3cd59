!> Tensor integrals from scalar ones, by recursion in the rank and over the subsets of the denominators.
!>
!> A triangle or box with a small Gram determinant loses digits. That set alone is then repaired: computed again in
!> real128, from the same arguments. Larger sets cannot be repaired, as they rely on their momenta being exact.
module ol2loop_recursion
   use, intrinsic :: iso_c_binding, only: c_null_ptr
   use ol2loop_conditioning, only: threshold_loss
   use ol2loop_conventions, only: dp, library_precise_oneloop, qp, reduction_failed, rounding, success
   use ol2loop_limits, only: max_denominators
   use ol2loop_memo_real64, only: memo_type
   use ol2loop_monomials, only: n_monomials
   use ol2loop_noise, only: error_of, jitter, last_jitter, width
   use ol2loop_sets, only: layout_type, needs_parts, new_layout, top_level
   use ol2loop_table_real128, only: fill_precisely => fill, finish_precise_table => finish_table, &
                                    precise_error => relative_error, precise_table_type => table_type, &
                                    start_precise_table => start_table
   use ol2loop_table_real64, only: fill, finish_table, gather, relative_error, start_table, table_type
   implicit none(type, external)
   private
   public :: recursion_type, complete, complete_precisely, finish_recursion, recur

   type :: recursion_type
      type(table_type) :: table
      !> Started at the first repair
      type(precise_table_type) :: precise
      !> A set with a larger relative error is repaired.
      real(dp) :: tolerance = huge(1.0_dp)
   end type recursion_type

contains

   !> Fills a set, after all that it needs.
   recursive subroutine complete(recursion, number)
      type(recursion_type), intent(inout) :: recursion
      integer, intent(in) :: number
      real(dp) :: error
      integer :: level, j

      associate (table => recursion%table, set => recursion%table%layout%sets(number))
         if (table%is_filled(number) .or. set%ranks(0) < 0) return
         do j = 1, merge(set%count, 0, set%count > 1 .and. needs_parts(set))
            call complete(recursion, set%parts(j))
         end do
         call fill(table, set)
         table%is_filled(number) = .true.
         if (set%count == 1 .or. set%count > 4 .or. .not. needs_parts(set)) return
         error = 0
         do level = 0, 1
            if (set%ranks(level) >= 0) error = max(error, relative_error(table, set, level, set%ranks(level)))
         end do
         if (error > recursion%tolerance) call repair(recursion, number, error)
      end associate
   end subroutine complete

   recursive subroutine complete_precisely(table, number)
      type(precise_table_type), intent(inout) :: table
      integer, intent(in) :: number
      integer :: j

      associate (set => table%layout%sets(number))
         if (table%is_filled(number) .or. set%ranks(0) < 0) return
         do j = 1, merge(set%count, 0, set%count > 1 .and. needs_parts(set))
            call complete_precisely(table, set%parts(j))
         end do
         call fill_precisely(table, set)
         table%is_filled(number) = .true.
      end associate
   end subroutine complete_precisely

   !> Near a threshold the rounding of the arguments still costs digits, and a repair that cannot help is left out.
   subroutine repair(recursion, number, error)
      type(recursion_type), intent(inout) :: recursion
      integer, intent(in) :: number
      real(dp), intent(in) :: error
      real(dp) :: offsets(4*4), invariants(4*4), least
      complex(dp) :: masses2(4)
      integer :: level, column

      associate (table => recursion%table, precise => recursion%precise, set => recursion%table%layout%sets(number))
         call gather(table, set, offsets, invariants, masses2)
         least = rounding*threshold_loss(reshape(invariants, [set%count, set%count]), masses2(:set%count))
         if (error < 100*least) return
         if (.not. associated(precise%layout)) then
            precise%memo%library = library_precise_oneloop
            precise%memo%mu2 = table%memo%mu2
            call start_precise_table(precise, table%layout, real(table%offsets, qp), cmplx(table%masses2, kind=qp), &
                                     real(table%squares, qp), c_null_ptr)
         end if
         call complete_precisely(precise, number)
         if (precise_error(precise, set, 0, set%ranks(0)) >= error) return
         do level = 0, top_level
            do column = set%starts(level) + 1, set%starts(level) + n_monomials(set%ranks(level))
               table%values(:, 1, column) = precise%values(:, 1, column)
               table%noise(:, column) = precise%noise(:, column) + least*sum(abs(table%values(:2, 1, column))) &
                                        *jitter(:, iand(column, last_jitter))
            end do
         end do
      end associate
   end subroutine repair

   subroutine finish_recursion(recursion)
      type(recursion_type), intent(inout) :: recursion
      call finish_table(recursion%table)
      call finish_precise_table(recursion%precise)
   end subroutine finish_recursion

   !> The integrals of one loop by itself, without repairs. The caller has checked the loop.
   subroutine recur(memo, rank, offsets, invariants, masses2, values, errors, status)
      type(memo_type), intent(inout) :: memo
      integer, intent(in) :: rank
      real(dp), intent(in) :: offsets(:, :), invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      real(dp), intent(out) :: values(width, n_monomials(rank))
      !> Absolute errors of the finite parts, by degree
      real(dp), intent(out) :: errors(0:rank)
      integer, intent(out) :: status
      type(layout_type), target :: layout
      type(recursion_type) :: recursion
      real(dp) :: squares(0:2**size(masses2) - 1)
      integer :: lines(size(masses2)), start, degree, i

      lines = [(i, i=1, size(masses2))]
      call new_layout(reshape([rank, lines], [max_denominators + 1, 1], pad=[0]), 2**(lines - 1), layout)
      squares = 0
      do i = 2, size(lines)
         squares(2**(i - 1) + 2**(lines(:i - 1) - 1)) = invariants(:i - 1, i)
      end do
      recursion%table%memo = memo
      call start_table(recursion%table, layout, offsets, masses2, squares, c_null_ptr)
      call complete(recursion, layout%wholes(1))
      start = layout%sets(layout%wholes(1))%starts(0)
      values = recursion%table%values(:, 1, start + 1:start + n_monomials(rank))
      do degree = 0, rank
         errors(degree) = maxval([(error_of(recursion%table%noise(:, start + i)), &
                                   i=n_monomials(degree - 1) + 1, n_monomials(degree))])
      end do
      status = merge(success, reduction_failed, abs(sum(errors) + sum(values)) <= huge(1.0_dp))
      memo = recursion%table%memo
      call finish_recursion(recursion)
   end subroutine recur

end module ol2loop_recursion
