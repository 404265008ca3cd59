! ol2loop's tree through the interface of OpenLoops, for driver.f90. The arguments are the process, alpha_s and m_t.
module subject
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use openloops, only: evaluate_tree, register_process, set_parameter, start
    implicit none (type, external)
    private
    public :: evaluate, prepare
    integer, parameter, public :: fields = 1
    integer :: id
contains
    subroutine prepare()
        character(len=80) :: words(3)
        real(dp) :: alpha_s, mass
        integer :: k
        do k = 1, size(words)
            call get_command_argument(k, words(k))
        end do
        read (words(2:), *) alpha_s, mass
        call set_parameter("alpha_s", alpha_s)
        call set_parameter("mass(6)", mass)
        id = register_process(trim(words(1)), 1)
        call start()
    end subroutine prepare

    subroutine evaluate(p, values)
        real(dp), contiguous, intent(in) :: p(:, :)
        real(dp), intent(out) :: values(fields)
        call evaluate_tree(id, p, values(1))
    end subroutine evaluate
end module subject
