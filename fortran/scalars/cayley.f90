!> The determinants of the Cayley matrix Y_ij = (m_i² + m_j² - s_ij)/2 of two to four denominators.
!>
!> With η added to each squared mass, the determinant is linear in η, and B = adj(Y) (1, ..., 1) does not change.
module ol2loop_cayley
   use ol2loop_conventions, only: qp
   implicit none(type, external)
   private
   public :: cayley_type, cayley_of

   type :: cayley_type
      !> det Y(η) = determinant + gram η
      complex(qp) :: determinant = 0
      real(qp) :: gram = 0
      !> B_i, with 0 for a denominator that is not in the set. They add up to `gram`.
      complex(qp) :: weights(4) = 0
   end type cayley_type

contains

   !> The determinants for the denominators whose bits are set in the mask. The Feynman-parameter form is written as
   !> m_0² + f·x + x·G·x, with D_0 the lightest denominator, so that a heavy mass cancels exactly.
   pure type(cayley_type) function cayley_of(invariants, masses2, mask) result(cayley)
      real(qp), intent(in) :: invariants(:, :)
      complex(qp), intent(in) :: masses2(:)
      integer, intent(in) :: mask
      integer, parameter :: next(3) = [2, 3, 1], previous(3) = [3, 1, 2]
      real(qp) :: gram(3, 3), adjugate(3, 3)
      complex(qp) :: f(3)
      logical :: is_member(size(masses2))
      integer :: others(popcnt(mask) - 1), origin, n, i, j

      is_member = [(btest(mask, i - 1), i=1, size(masses2))]
      origin = minloc(abs(masses2%re), 1, is_member)
      is_member(origin) = .false.
      others = pack([(i, i=1, size(masses2))], is_member)
      n = size(others)
      gram = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
      do i = 1, n
         f(i) = (masses2(others(i)) - masses2(origin)) - invariants(others(i), origin)
         gram(:n, i) = ((invariants(others(i), origin) - invariants(others, others(i))) + invariants(others, origin))/2
      end do
      do i = 1, n
         do j = 1, n
            adjugate(j, i) = gram(next(j), next(i))*gram(previous(j), previous(i)) &
                             - gram(next(j), previous(i))*gram(previous(j), next(i))
         end do
         cayley%weights(others(i)) = -sum(adjugate(:n, i)*f(:n))/2
      end do
      cayley%gram = sum(gram(:n, 1)*adjugate(:n, 1))
      cayley%determinant = masses2(origin)*cayley%gram + sum(cayley%weights(others)*f(:n))/2
      cayley%weights(origin) = cayley%gram - sum(cayley%weights(others))
   end function cayley_of

end module ol2loop_cayley
