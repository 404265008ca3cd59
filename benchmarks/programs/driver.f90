! The one compiled loop that times every Fortran program; `subject` is one of the modules beside this file.
! It reads the sizes and the points, and answers each further line with "result", the CPU seconds and the values.
program driver
    use, intrinsic :: iso_fortran_env, only: dp => real64, input_unit, output_unit
    use subject, only: evaluate, fields, prepare
    implicit none (type, external)
    real(dp), allocatable :: points(:, :, :), values(:, :)
    real(dp) :: start, finish
    integer :: total, legs, warm_up, k, status

    read (input_unit, *) total, legs, warm_up
    allocate (points(0:3, legs, total), values(fields, total))
    read (input_unit, *) points
    call prepare()
    do k = 1, warm_up
        call evaluate(points(:, :, 1 + mod(k, total)), values(:, 1))
    end do
    do
        read (input_unit, "()", iostat=status)
        if (status /= 0) exit
        call cpu_time(start)
        do k = 1, total
            call evaluate(points(:, :, k), values(:, k))
        end do
        call cpu_time(finish)
        write (output_unit, "(a, *(es26.17e3))") "result", finish - start, values
        flush (output_unit)
    end do
end program driver
