! The body of the reduction modules, for the real kind wp.

public :: new_identity, reduce
public :: reduction_ok, reduction_degenerate, reduction_bad_input

!> Values of `status`
integer, parameter :: reduction_ok = 0, reduction_degenerate = 1, reduction_bad_input = 2

!> A mask stands for a set of denominators, with bit i - 1 set if D_i is among them.
integer, parameter :: max_mask = 2**max_denominators - 1
real(wp), parameter :: metric(0:3) = [1, -1, -1, -1]

!> A difference is taken for zero when it is this much smaller than its terms.
real(wp), parameter :: rounding = 8*epsilon(1.0_wp)

!> The denominators D_i = (q + p_i)² + q̃² - m_i²
type :: loop_type
   !> p_i
   real(wp) :: offsets(0:3, max_denominators)
   !> (p_i - p_j)²
   real(wp) :: invariants(max_denominators, max_denominators)
   !> m_i²
   complex(wp) :: masses2(max_denominators)
end type loop_type

!> Four denominators, numbered 0 to 3, in terms of k = q + p_0 and r_i = p_i - p_0
type :: box_frame_type
   !> p_0
   real(wp) :: origin(0:3)
   !> v_i, in the span of the r_j, with v_i·r_j = δ_ij
   real(wp) :: duals(0:3, 3)
   !> w, with w·r_i = 0
   real(wp) :: normal(0:3)
   !> w², which is minus the Gram determinant of the r_i
   real(wp) :: normal2
   !> f_i in 2 k·r_i = D_i - D_0 + f_i
   complex(wp) :: f(3)
end type box_frame_type

!> The result so far: Σ_s coefficients(s) I_s + rational, where I_s is the scalar integral of the mask s
type :: expansion_type
   complex(wp) :: coefficients(max_mask)
   complex(wp) :: rational
   integer :: status
end type expansion_type

contains

include "algebra.inc"
include "frame.inc"
include "identity.inc"
include "reduce.inc"
include "boxes.inc"
include "triangle.inc"
include "bubble.inc"
include "rational.inc"
