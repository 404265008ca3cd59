!> The sets of denominators that the recursion passes through, for all loops of a process together.
!>
!> A line is one denominator, and a part of a set is a subset with one line less. Loops share most of their subsets, so
!> each is listed once. W_l[m] is (-1/2)^l times the integral of a monomial m in D + 2l dimensions, and l is its level.
module ol2loop_sets
   use, intrinsic :: iso_fortran_env, only: int64
   use ol2loop_limits, only: max_denominators, max_rank
   use ol2loop_monomials, only: n_monomials
   implicit none(type, external)
   private
   public :: set_type, layout_type, new_layout, needs_parts

   integer, parameter, public :: top_level = 3

   type :: set_type
      !> Part j lacks line j.
      integer :: count = 0, lines(max_denominators) = 0, parts(max_denominators) = 0
      !> The highest degree that is needed of each level, or -1. W_l[m] is in column starts(l) + m of a table.
      integer :: ranks(0:top_level) = -1, starts(0:top_level) = 0
   end type set_type

   type :: layout_type
      type(set_type), allocatable :: sets(:)
      !> The set and the rank of each loop
      integer, allocatable :: wholes(:), ranks(:)
      !> The invariant between the lines i and j has the number ieor(masks(i), masks(j)).
      integer, allocatable :: masks(:)
      integer :: n_columns
   end type layout_type

contains

   !> Each column of `loops` has a rank and then the lines, counted from 1 and padded with zeros.
   pure subroutine new_layout(loops, masks, layout)
      integer, intent(in) :: loops(0:, :), masks(:)
      type(layout_type), intent(out) :: layout
      type(set_type), allocatable :: sets(:)
      integer, allocatable :: buckets(:)
      integer :: subsets(0:2**max_denominators - 1), bits(max_denominators), n_sets, loop, n, mask, level, k

      allocate (sets(size(subsets)), layout%wholes(size(loops, 2)))
      allocate (buckets(0:2*sum(2**count(loops(1:, :) > 0, dim=1))), source=0)
      bits = [(k, k=0, max_denominators - 1)]
      n_sets = 0
      subsets(0) = 0
      do loop = 1, size(loops, 2)
         n = count(loops(1:, loop) > 0)
         if (n_sets + 2**n > size(sets)) call double_room(sets)
         do mask = 1, 2**n - 1
            call find(pack(loops(1:, loop), btest(mask, bits)), pack(subsets(ibclr(mask, bits)), btest(mask, bits)), &
                      sets, n_sets, buckets, subsets(mask))
            associate (ranks => sets(subsets(mask))%ranks)
               ranks = max(ranks, [(rank_at(n, loops(0, loop), popcnt(mask), level), level=0, top_level)])
            end associate
         end do
         layout%wholes(loop) = subsets(2**n - 1)
      end do
      ! The first columns are scratch space for a pentagon, which has no level but 0.
      layout%n_columns = n_monomials(max_rank - 1)
      do k = 1, n_sets
         do level = 0, merge(top_level, 0, sets(k)%count <= 4)
            sets(k)%starts(level) = layout%n_columns
            layout%n_columns = layout%n_columns + n_monomials(sets(k)%ranks(level))
         end do
      end do
      layout%sets = sets(:n_sets)
      layout%ranks = loops(0, :)
      layout%masks = masks
   end subroutine new_layout

   pure subroutine double_room(sets)
      type(set_type), allocatable, intent(inout) :: sets(:)
      type(set_type), allocatable :: larger(:)
      allocate (larger(2*size(sets)))
      larger(:size(sets)) = sets
      call move_alloc(larger, sets)
   end subroutine double_room

   !> The number of the set with these lines in any order. It is added if it is new. `buckets` is a hash table.
   pure subroutine find(lines, parts, sets, n_sets, buckets, number)
      integer, intent(in) :: lines(:), parts(:)
      type(set_type), intent(inout) :: sets(:)
      integer, intent(inout) :: n_sets, buckets(0:)
      integer, intent(out) :: number
      integer :: bucket, k

      bucket = int(modulo(sum(int(lines, int64)**3*(lines + 31)), size(buckets, kind=int64)))
      do while (buckets(bucket) /= 0)
         number = buckets(bucket)
         if (sets(number)%count == size(lines)) then
            if (all([(any(sets(number)%lines == lines(k)), k=1, size(lines))])) return
         end if
         bucket = modulo(bucket + 1, size(buckets))
      end do
      n_sets = n_sets + 1
      number = n_sets
      buckets(bucket) = number
      sets(number)%count = size(lines)
      sets(number)%lines(:size(lines)) = lines
      sets(number)%parts(:size(lines)) = parts
   end subroutine find

   !> The highest degree that a loop of n lines needs of W_level for `count` of them, or -1 if it needs none.
   pure integer function rank_at(n, rank, count, level)
      integer, intent(in) :: n, rank, count, level
      ! A pentagon takes one degree more of W_1 from its boxes than their own tensors need, and always their scalars.
      rank_at = rank - (n - count) - 2*level + merge(1, 0, n > 4 .and. level > 0)
      if (level == 0 .and. n > 4 .and. count >= 4) rank_at = max(rank_at, 0)
      if (level > 0 .and. count > 4) rank_at = -1
      rank_at = max(rank_at, -1)
   end function rank_at

   !> Whether more is wanted of a set than a scalar integral that a library has.
   pure logical function needs_parts(set)
      type(set_type), intent(in) :: set
      needs_parts = set%count > 4 .or. set%ranks(0) > 0 .or. set%ranks(1) >= 0
   end function needs_parts

end module ol2loop_sets
