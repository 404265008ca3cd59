! Sums of the columns of a table, each a Laurent series with its noise, for the real kind wp.

pure subroutine add(total, factor, series, noise)
   type(sum_type), intent(inout) :: total
   real(wp), value :: factor
   real(wp), intent(in) :: series(width)
   real(dp), intent(in) :: noise(noise_width)
   total%series = total%series + factor*series
   total%noise = total%noise + real(factor, dp)*noise
end subroutine add

pure subroutine add_times_i(total, factor, series, noise)
   type(sum_type), intent(inout) :: total
   real(wp), value :: factor
   real(wp), intent(in) :: series(width)
   real(dp), intent(in) :: noise(noise_width)
   total%series = total%series &
                  + factor*[-series(2), series(1), -series(4), series(3), -series(6), series(5), -series(8), series(7)]
   total%noise = total%noise + real(factor, dp)*[-noise(2), noise(1), -noise(4), noise(3)]
end subroutine add_times_i

pure subroutine add_complex(total, factor, series, noise)
   type(sum_type), intent(inout) :: total
   complex(wp), intent(in) :: factor
   real(wp), intent(in) :: series(width)
   real(dp), intent(in) :: noise(noise_width)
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
   real(wp), intent(inout) :: values(width, *)
   real(dp), intent(inout) :: noise(noise_width, *)
   call add_noise(total, loss*size_in(total%series), column)
   values(:, column) = total%series
   noise(:, column) = total%noise
end subroutine store

!> The size of the finite part.
pure real(dp) function size_in(series)
   real(wp), intent(in) :: series(width)
   size_in = abs(real(series(1), dp)) + abs(real(series(2), dp))
end function size_in

elemental real(dp) function magnitude(z)
   complex(wp), intent(in) :: z
   magnitude = abs(real(z%re, dp)) + abs(real(z%im, dp))
end function magnitude
