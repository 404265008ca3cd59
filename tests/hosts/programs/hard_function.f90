! Prints what the hard function of u u~ -> a a omits, and then its values at each alpha_s, mu and point that it reads.
program hard_function
    use, intrinsic :: iso_fortran_env, only: real64
    use openloops, only: evaluate_hard_function, hard_function_omits, register_process, set_parameter
    implicit none (type, external)
    real(real64) :: alpha_s, mu, p(0:3, 4), hard(6), acc
    character(len=255) :: omits
    integer :: id, status

    call set_parameter("ew_scheme", 2)
    id = register_process("u u~ -> a a", 11)
    call hard_function_omits(id, omits)
    print "(a)", trim(omits)
    do
        read (*, *, iostat=status) alpha_s, mu, p
        if (status /= 0) exit
        call set_parameter("alpha_s", alpha_s)
        call set_parameter("mu", mu)
        call evaluate_hard_function(id, 1, p, hard, acc)
        print "(7es26.17)", hard, acc
    end do
end program hard_function
