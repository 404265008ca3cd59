! The basis v_1, v_2, v_3, w that four denominators define.

!> f in 2 (q + p_i)·(p_j - p_i) = D_j - D_i + f
pure complex(wp) function f_term(loop, i, j)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: i, j

   f_term = (loop%masses2(j) - loop%masses2(i)) - loop%invariants(i, j)
end function f_term

!> The four denominators in a mask, starting with the reference D_0: the one nearest to the others.
pure subroutine get_box_members(loop, mask, members)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask
   integer, intent(out) :: members(0:3)
   real(wp) :: distance, least
   integer :: i, j, best, reference

   call get_members(mask, 4, members)
   best = 0
   least = huge(least)
   do i = 0, 3
      distance = 0
      do j = 0, 3
         distance = distance + abs(loop%invariants(members(j), members(i)))
      end do
      if (distance < least) then
         least = distance
         best = i
      end if
   end do
   reference = members(best)
   members(best) = members(0)
   members(0) = reference
end subroutine get_box_members

!> r_i = p_i - p_0
pure function box_momenta(loop, members) result(r)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: members(0:3)
   real(wp) :: r(0:3, 3)
   integer :: i

   do i = 1, 3
      r(:, i) = loop%offsets(:, members(i)) - loop%offsets(:, members(0))
   end do
end function box_momenta

!> The dual vectors come from cross products. Their rounding errors grow as one over the square root of the Gram
!> determinant, whereas those of an inverted Gram matrix would grow as one over the determinant itself.
pure subroutine new_box_frame(loop, members, frame, status)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: members(0:3)
   type(box_frame_type), intent(out) :: frame
   !> Changed only on failure
   integer, intent(inout) :: status
   real(wp) :: r(0:3, 3), scaled(0:3), noise
   integer :: i

   r = box_momenta(loop, members)
   frame%origin = loop%offsets(:, members(0))
   frame%normal = cross(r(:, 1), r(:, 2), r(:, 3))
   frame%normal2 = dot(frame%normal, frame%normal)
   noise = rounding*sum(abs(frame%normal))*maxval(abs(r(:, 1)))*maxval(abs(r(:, 2)))*maxval(abs(r(:, 3)))
   if (.not. abs(frame%normal2) > noise) then
      status = reduction_degenerate
      return
   end if
   scaled = frame%normal*(1/frame%normal2)
   frame%duals(:, 1) = cross(r(:, 3), r(:, 2), scaled)
   frame%duals(:, 2) = cross(r(:, 1), r(:, 3), scaled)
   frame%duals(:, 3) = cross(r(:, 2), r(:, 1), scaled)
   do i = 1, 3
      frame%f(i) = f_term(loop, members(0), members(i))
   end do
end subroutine new_box_frame

!> Σ_i v_i f_i / 2, the part of k in the span of the r_i where the four denominators are equal
pure function box_centre(frame)
   type(box_frame_type), intent(in) :: frame
   complex(wp) :: box_centre(0:3)

   box_centre = (frame%duals(:, 1)*frame%f(1) + frame%duals(:, 2)*frame%f(2) + frame%duals(:, 3)*frame%f(3))*0.5_wp
end function box_centre

!> The four denominators in a mask that have the largest Gram determinant
pure integer function widest_box(loop, mask)
   type(loop_type), intent(in) :: loop
   integer, intent(in) :: mask
   real(wp) :: r(0:3, 3), normal(0:3), largest
   integer :: subset, members(0:3)

   widest_box = mask
   if (is_box_in(mask, mask)) return
   largest = -1
   do subset = 1, mask
      if (.not. is_box_in(subset, mask)) cycle
      call get_members(subset, 4, members)
      r = box_momenta(loop, members)
      normal = cross(r(:, 1), r(:, 2), r(:, 3))
      if (abs(dot(normal, normal)) <= largest) cycle
      largest = abs(dot(normal, normal))
      widest_box = subset
   end do
end function widest_box
