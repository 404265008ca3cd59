! A table of the tensor integrals of all sets of a layout at one point, for the real kind wp.

public :: table_type, start_table, finish_table, fill, relative_error, gather

type :: table_type
   type(layout_type), pointer :: layout => null()
   type(memo_type) :: memo
   !> By line
   real(wp), allocatable :: offsets(:, :)
   complex(wp), allocatable :: masses2(:)
   !> The invariants, by the numbers that the layout gives them
   real(wp), allocatable :: squares(:)
   !> By column. A set that has failed holds NaN, and so do all that need it.
   real(dp), pointer, contiguous :: values(:, :, :) => null(), noise(:, :) => null()
   logical, allocatable :: is_filled(:)
   logical :: owns_columns = .false.
end type table_type

contains

!> `room` has 12 numbers of the kind wp for each column. If it is a null pointer, the table allocates its own.
subroutine start_table(table, layout, offsets, masses2, squares, room)
   type(table_type), intent(inout) :: table
   type(layout_type), target, intent(in) :: layout
   real(wp), intent(in) :: offsets(:, :), squares(0:)
   complex(wp), intent(in) :: masses2(:)
   type(c_ptr), intent(in) :: room
   real(dp), pointer :: numbers(:)

   table%layout => layout
   table%offsets = offsets
   table%masses2 = masses2
   table%squares = squares
   allocate (table%is_filled(size(layout%sets)), source=.false.)
   table%owns_columns = .not. c_associated(room)
   if (table%owns_columns) then
      allocate (table%values(width, n_parts, layout%n_columns), table%noise(noise_width, layout%n_columns))
   else
      call c_f_pointer(room, numbers, [(width*n_parts + noise_width)*int(layout%n_columns, int64)])
      call c_f_pointer(room, table%values, [width, n_parts, layout%n_columns])
      call c_f_pointer(c_loc(numbers(size(table%values, kind=int64) + 1)), table%noise, [noise_width, layout%n_columns])
   end if
end subroutine start_table

subroutine finish_table(table)
   type(table_type), intent(inout) :: table
   if (table%owns_columns) deallocate (table%values, table%noise)
end subroutine finish_table

!> The arguments of the integrals of a set.
pure subroutine gather(table, set, offsets, invariants, masses2)
   type(table_type), intent(in) :: table
   type(set_type), intent(in) :: set
   real(wp), intent(out) :: offsets(4, set%count), invariants(set%count, set%count)
   complex(wp), intent(out) :: masses2(set%count)
   integer :: i, j

   do i = 1, set%count
      offsets(:, i) = table%offsets(:4, set%lines(i))
      masses2(i) = table%masses2(set%lines(i))
      do j = 1, set%count
         invariants(j, i) = table%squares(ieor(table%layout%masks(set%lines(i)), table%layout%masks(set%lines(j))))
      end do
   end do
end subroutine gather

!> Computes the integrals of a set whose parts are filled.
subroutine fill(table, set)
   type(table_type), intent(inout) :: table
   type(set_type), intent(in) :: set
   integer, parameter :: in_order(4) = [1, 2, 3, 4]
   real(wp) :: offsets(4, set%count), invariants(set%count, set%count)
   complex(wp) :: masses2(set%count), scalar(4)
   real(dp) :: error
   integer :: starts(0:top_level, set%count), status, level, first, last, j
   logical :: is_regular

   call gather(table, set, offsets, invariants, masses2)
   is_regular = .true.
   if (set%count <= 4) then
      call look_up(table%memo, invariants, masses2, in_order(:set%count), scalar, error, status)
      is_regular = status == success
      call set_scalar(scalar, table%values(:, :, set%starts(0) + 1))
      table%noise(:noise_width, set%starts(0) + 1) = noise_for(real(scalar(1)%re, dp), error)
   end if
   if (is_regular .and. needs_parts(set)) then
      do j = 1, merge(set%count, 0, set%count > 1)
         starts(:, j) = table%layout%sets(set%parts(j))%starts
      end do
      call fill_set(set, starts, offsets, invariants, masses2, table%values, table%noise, is_regular)
   end if
   if (is_regular) return
   do level = 0, top_level
      first = set%starts(level) + 1
      last = set%starts(level) + n_monomials(set%ranks(level))
      table%values(:, :, first:last) = nan
      table%noise(:, first:last) = nan
   end do
end subroutine fill

!> The error of the integrals of one level and degree, relative to their size. It is huge after a failure.
pure real(dp) function relative_error(table, set, level, degree) result(error)
   type(table_type), intent(in) :: table
   type(set_type), intent(in) :: set
   integer, intent(in) :: level, degree
   real(dp) :: noise(noise_width), sizes(4)
   integer :: column

   noise = 0
   sizes = tiny(error)
   do column = set%starts(level) + n_monomials(degree - 1) + 1, set%starts(level) + n_monomials(degree)
      noise = noise + abs(table%noise(:noise_width, column))
      sizes = sizes + abs(table%values(:4, 1, column))
   end do
   error = error_of(noise)/sum(sizes)
   if (.not. error < huge(error)) error = huge(error)
end function relative_error
