! Remembers scalar integrals by their arguments, up to rotations and reflections of the loop, for the real kind wp.

public :: memo_type, look_up

!> A key holds n, then for each denominator its mass and its invariants with those before it.
integer, parameter :: key_size = 15
integer, parameter :: first_capacity = 64, n_buckets = 509

type :: entry_type
   real(wp) :: key(key_size)
   complex(wp) :: series(4)
   real(dp) :: error
   integer :: status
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
   integer :: order(size(members)), bucket, i

   call choose_order(invariants, masses2, members, order, key)
   bucket = bucket_of(key)
   i = memo%latest(bucket)
   do while (i /= 0)
      if (all(memo%entries(i)%key == key)) then
         series = memo%entries(i)%series
         status = memo%entries(i)%status
         error = memo%entries(i)%error
         return
      end if
      i = memo%entries(i)%previous
   end do
   ! Evaluating in the chosen order makes the rounding independent of which variant was asked for first.
   call get_scalar_integral(memo%library, invariants(order, order) + 0, masses2(order) + (0, 0), memo%mu2, series, &
                            error, status)
   call remember(memo, bucket, entry_type(key, series, error, status, memo%latest(bucket)))
end subroutine look_up

!> Finds the rotation or reflection of the loop that has the smallest key.
pure subroutine choose_order(invariants, masses2, members, order, key)
   real(wp), intent(in) :: invariants(:, :)
   complex(wp), intent(in) :: masses2(:)
   integer, intent(in) :: members(:)
   integer, intent(out) :: order(:)
   real(wp), intent(out) :: key(key_size)
   real(wp) :: trial_key(key_size)
   integer :: twice(8), trial(4), n, start, direction, i, place

   n = size(members)
   twice(:n) = members
   twice(n + 1:2*n) = members
   key = huge(key)
   trial_key = 0
   trial_key(1) = n
   do direction = 1, merge(-1, 1, n > 2), -2
      do start = 1, n
         place = 1
         do i = 1, n
            trial(i) = twice(merge(start + i - 1, n + start - i + 1, direction == 1))
            ! Adding zero turns -0 into +0, which has other bits.
            trial_key(place + 1) = masses2(trial(i))%re + 0
            trial_key(place + 2) = masses2(trial(i))%im + 0
            trial_key(place + 3:place + i + 1) = invariants(trial(:i - 1), trial(i)) + 0
            place = place + i + 1
         end do
         if (precedes(trial_key, key)) then
            key = trial_key
            order = trial(:n)
         end if
      end do
   end do
end subroutine choose_order

pure logical function precedes(left, right)
   real(wp), intent(in) :: left(key_size), right(key_size)
   integer :: i
   do i = 1, key_size - 1
      if (left(i) /= right(i)) exit
   end do
   precedes = left(i) < right(i)
end function precedes

pure integer function bucket_of(key)
   real(wp), intent(in) :: key(key_size)
   integer(int64) :: bits
   integer :: i
   bits = 0
   do i = 1, key_size
      bits = ieor(ishftc(bits, 7), transfer(real(key(i), dp), bits))
   end do
   bucket_of = int(modulo(bits, int(n_buckets, int64)))
end function bucket_of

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
