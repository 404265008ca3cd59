!> By how much the arguments of a scalar integral can magnify rounding. Each measure is at least 1.
module ol2loop_conditioning
   use ol2loop_conventions, only: dp, size_of
   implicit none(type, external)
   private
   public :: gram_loss, library_loss, spread_of, threshold_loss

contains

   !> The largest of the squared masses and invariants, over the smallest that is not zero.
   pure real(dp) function spread_of(invariants, masses2) result(spread)
      real(dp), intent(in) :: invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      real(dp) :: scale, smallest, largest
      integer :: i, j

      smallest = huge(scale)
      largest = 0
      do i = 1, size(masses2)
         do j = 1, i
            scale = merge(size_of(masses2(i)), abs(invariants(j, i)), i == j)
            largest = max(largest, scale)
            if (scale > 0) smallest = min(smallest, scale)
         end do
      end do
      spread = max(1.0_dp, largest/smallest)
   end function spread_of

   !> The natural size of the Gram determinant of a triangle or box, over its value.
   pure real(dp) function gram_loss(invariants) result(loss)
      real(dp), intent(in) :: invariants(:, :)
      real(dp) :: g(3, 3), determinant
      integer :: n, i

      n = size(invariants, 1) - 1
      g = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
      do i = 1, n
         g(:n, i) = ((invariants(i + 1, 1) - invariants(2:, i + 1)) + invariants(2:, 1)) &
                    /max(maxval(abs(invariants)), tiny(loss))
      end do
      determinant = g(1, 1)*(g(2, 2)*g(3, 3) - g(2, 3)**2) - g(1, 2)*(g(1, 2)*g(3, 3) - g(2, 3)*g(1, 3)) &
                    + g(1, 3)*(g(1, 2)*g(2, 3) - g(2, 2)*g(1, 3))
      loss = max(1.0_dp, 1/max(abs(determinant), epsilon(loss)))
   end function gram_loss

   !> What the libraries lose in a triangle or box. This is a fit to their errors, which one in ten exceeds.
   pure real(dp) function library_loss(invariants, masses2) result(loss)
      real(dp), intent(in) :: invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      real(dp) :: largest

      largest = maxval(abs(invariants))
      loss = merge(10, 3, size(masses2) == 3)
      if (largest > 0) loss = loss*sqrt(gram_loss(invariants))*max(1.0_dp, maxval(abs(masses2%re))/largest)
      if (any(masses2 /= 0)) loss = max(loss, spread_of(invariants, masses2)/100)
   end function library_loss

   !> The largest ratio of an invariant to its distance from threshold, where integrals have branch points or poles. An
   !> invariant that lies exactly on the threshold of a single mass belongs to an on-shell leg, and is not rounded.
   !> A bubble has only a weak branch point: a square root with two masses, and x ln x with one.
   pure real(dp) function threshold_loss(invariants, masses2) result(loss)
      real(dp), intent(in) :: invariants(:, :)
      complex(dp), intent(in) :: masses2(:)
      real(dp) :: distance
      integer :: i, j

      loss = 1
      do i = 2, size(masses2)
         do j = 1, i - 1
            if (invariants(j, i) <= 0 .or. (masses2(i) == 0 .and. masses2(j) == 0)) cycle
            associate (a => masses2(i), b => masses2(j))
               distance = abs(invariants(j, i) - a%re - b%re - 2*sqrt(abs(a%re*b%re))) - a%im - b%im
            end associate
            if (distance > 0) loss = max(loss, invariants(j, i)/distance/4)
            if (size(masses2) == 2 .and. loss > 1) loss = merge(1 + log(loss)/2, 2*sqrt(loss), any(masses2 == 0))
            if (distance == 0 .and. masses2(i) /= 0 .and. masses2(j) /= 0) loss = max(loss, 1/sqrt(epsilon(loss)))
         end do
      end do
   end function threshold_loss

end module ol2loop_conditioning
