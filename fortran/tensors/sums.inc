! Sums of the columns of a table, each a Laurent series with its noise, for the real kind wp.

!> Pairs of doubles are multiplied and added without rounding error (Dekker, Numer. Math. 18 (1971) 224). That needs a
!> build in which no product is fused with a sum.
pure subroutine add(total, factor, series, noise)
   type(sum_type), intent(inout) :: total
   real(wp), value :: factor
   real(dp), intent(in) :: series(width, n_parts), noise(noise_width)
   real(dp) :: high, low, head, heads(width), products(width), sums(width), shares(width)

   high = real(factor, dp)
   total%noise = total%noise + high*noise
   if (n_parts == 1) then
      total%series(:, 1) = total%series(:, 1) + high*series(:, 1)
      return
   end if
   low = real(factor - high, dp)
   head = upper_half(high)
   associate (x => series(:, 1), old => total%series(:, 1), rest => total%series(:, n_parts))
      heads = upper_half(x)
      products = high*x
      sums = old + products
      shares = sums - old
      rest = rest + ((old - (sums - shares)) + (products - shares)) + (high*series(:, n_parts) + low*x) &
             + ((((head*heads - products) + head*(x - heads)) + (high - head)*heads) + (high - head)*(x - heads))
      old = sums
   end associate
end subroutine add

elemental real(dp) function upper_half(x)
   real(dp), intent(in) :: x
   real(dp), parameter :: splitter = 2.0_dp**27 + 1
   upper_half = (splitter*x) - ((splitter*x) - x)
end function upper_half

pure subroutine add_times_i(total, factor, series, noise)
   type(sum_type), intent(inout) :: total
   real(wp), value :: factor
   real(dp), intent(in) :: series(width, n_parts), noise(noise_width)
   real(dp) :: turned(width, n_parts)
   turned(1::2, :) = -series(2::2, :)
   turned(2::2, :) = series(1::2, :)
   call add(total, factor, turned, [-noise(2), noise(1), -noise(4), noise(3)])
end subroutine add_times_i

pure subroutine add_complex(total, factor, series, noise)
   type(sum_type), intent(inout) :: total
   complex(wp), intent(in) :: factor
   real(dp), intent(in) :: series(width, n_parts), noise(noise_width)
   if (factor%re /= 0) call add(total, factor%re, series, noise)
   if (factor%im /= 0) call add_times_i(total, factor%im, series, noise)
end subroutine add_complex

!> Simulates the rounding of a number of this size. The column chooses the random numbers.
pure subroutine add_noise(total, size, column)
   type(sum_type), intent(inout) :: total
   real(dp), value :: size
   integer, value :: column
   total%noise = total%noise + (rounding*size)*jitter(:, iand(column, last_jitter))
end subroutine add_noise

!> Writes a finished sum, whose coefficients had `loss` times the least rounding error.
pure subroutine store(total, loss, column, values, noise)
   type(sum_type), intent(inout) :: total
   real(dp), value :: loss
   integer, value :: column
   real(dp), intent(inout) :: values(width, n_parts, *)
   real(dp), intent(inout) :: noise(noise_width, *)
   if (n_parts == 1) then
      values(:, 1, column) = total%series(:, 1)
   else
      values(:, 1, column) = total%series(:, 1) + total%series(:, n_parts)
      values(:, n_parts, column) = total%series(:, n_parts) - (values(:, 1, column) - total%series(:, 1))
   end if
   call add_noise(total, loss*size_in(values(:, :, column)), column)
   noise(:, column) = total%noise
end subroutine store

!> Writes a Laurent series as a column.
pure subroutine set_scalar(scalar, series)
   complex(wp), intent(in) :: scalar(4)
   real(dp), intent(out) :: series(width, n_parts)
   real(wp) :: exact(width)
   exact(1::2) = scalar%re
   exact(2::2) = scalar%im
   series(:, 1) = real(exact, dp)
   if (n_parts == 2) series(:, n_parts) = real(exact - series(:, 1), dp)
end subroutine set_scalar

!> The size of the finite part.
pure real(dp) function size_in(series)
   real(dp), intent(in) :: series(width, n_parts)
   size_in = abs(series(1, 1)) + abs(series(2, 1))
end function size_in

elemental real(dp) function magnitude(z)
   complex(wp), intent(in) :: z
   magnitude = abs(real(z%re, dp)) + abs(real(z%im, dp))
end function magnitude
