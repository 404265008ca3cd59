! Remembers scalar integrals by their arguments, up to rotations and reflections of the loop, for the real kind wp.

public :: memo_type, look_up

!> A key holds for each denominator its mass and its invariants with those before it.
integer, parameter :: key_size = 14
integer, parameter :: first_capacity = 64, n_buckets = 509

type :: entry_type
   real(wp) :: key(key_size)
   complex(wp) :: series(4)
   real(dp) :: error
   integer(int64) :: hash
   integer :: n, status
   !> The entry that came into the same bucket before this one, or 0
   integer :: previous
end type entry_type

type :: memo_type
   integer :: library = 0
   real(wp) :: mu2 = 1
   integer, private :: n_entries = 0, latest(0:n_buckets - 1) = 0
   type(entry_type), allocatable, private :: entries(:)
end type memo_type

contains

!> The scalar integral of some of a loop's denominators.
subroutine look_up(memo, invariants, masses2, members, series, error, status)
   type(memo_type), intent(inout) :: memo
   real(wp), intent(in) :: invariants(:, :)
   complex(wp), intent(in) :: masses2(:)
   !> One to four denominators, in the order of the loop
   integer, intent(in) :: members(:)
   complex(wp), intent(out) :: series(4)
   !> The absolute error of the finite part
   real(dp), intent(out) :: error
   integer, intent(out) :: status
   real(wp) :: key(key_size)
   integer(int64) :: hash
   integer :: order(4), n, place, bucket, i

   n = size(members)
   call choose_order(invariants, masses2, members, order, hash)
   place = 0
   do i = 1, n
      key(place + 1) = masses2(order(i))%re
      key(place + 2) = masses2(order(i))%im
      key(place + 3:place + i + 1) = invariants(order(:i - 1), order(i))
      place = place + i + 1
   end do
   bucket = int(modulo(hash, int(n_buckets, int64)))
   i = memo%latest(bucket)
   do while (i /= 0)
      associate (known => memo%entries(i))
         if (known%hash == hash .and. known%n == n) then
            if (all(known%key(:place) == key(:place))) then
               series = known%series
               status = known%status
               error = known%error
               return
            end if
         end if
         i = known%previous
      end associate
   end do
   ! Evaluating in the chosen order makes the rounding independent of which variant was asked for first. For the same
   ! reason zero is added, which turns -0 into +0.
   call get_scalar_integral(memo%library, invariants(order(:n), order(:n)) + 0, masses2(order(:n)) + (0, 0), memo%mu2, &
                            series, error, status)
   key(place + 1:) = 0
   call remember(memo, bucket, entry_type(key, series, error, hash, n, status, memo%latest(bucket)))
end subroutine look_up

!> Chooses a rotation or reflection of the loop by its arguments alone. Each denominator gets a signature from its mass
!> and its invariants, and the one with the smallest comes first. A tie costs at most a second entry.
pure subroutine choose_order(invariants, masses2, members, order, hash)
   real(wp), intent(in) :: invariants(:, :)
   complex(wp), intent(in) :: masses2(:)
   integer, intent(in) :: members(:)
   integer, intent(out) :: order(4)
   !> The same for all orders
   integer(int64), intent(out) :: hash
   integer(int64) :: signatures(4), links(4, 4)
   integer :: n, first, next, previous, step, i, j

   n = size(members)
   do i = 1, n
      signatures(i) = 3*bits_of(masses2(members(i))%re)
      links(i, i) = 0
      do j = 1, i - 1
         links(j, i) = bits_of(invariants(members(j), members(i)))
         links(i, j) = links(j, i)
         signatures(i) = signatures(i) + links(j, i)
         signatures(j) = signatures(j) + links(j, i)
      end do
   end do
   hash = sum(signatures(:n))
   first = minloc(signatures(:n), 1)
   next = merge(1, first + 1, first == n)
   previous = merge(n, first - 1, first == 1)
   step = merge(1, n - 1, signatures(next) + links(next, first) <= signatures(previous) + links(previous, first))
   do i = 1, n
      order(i) = members(first)
      first = first + merge(step - n, step, first + step > n)
   end do
end subroutine choose_order

!> Bits of |x| that are few enough to be added up.
pure integer(int64) function bits_of(x)
   real(wp), intent(in) :: x
   bits_of = ibits(transfer(real(x, dp), bits_of), 0, 57)
end function bits_of

!> Adds an entry to the memo, unless memory is short.
pure subroutine remember(memo, bucket, new)
   type(memo_type), intent(inout) :: memo
   integer, intent(in) :: bucket
   type(entry_type), intent(in) :: new
   type(entry_type), allocatable :: larger(:)
   integer :: capacity, failure

   capacity = 0
   if (allocated(memo%entries)) capacity = size(memo%entries)
   if (memo%n_entries == capacity) then
      allocate (larger(max(first_capacity, 2*capacity)), stat=failure)
      if (failure /= 0) return
      if (capacity > 0) larger(:capacity) = memo%entries
      call move_alloc(larger, memo%entries)
   end if
   memo%n_entries = memo%n_entries + 1
   memo%entries(memo%n_entries) = new
   memo%latest(bucket) = memo%n_entries
end subroutine remember
