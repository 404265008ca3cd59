! MadGraph's standalone tree, for driver.f90.
module subject
    use, intrinsic :: iso_fortran_env, only: dp => real64
    implicit none (type, external)
    private
    public :: evaluate, prepare
    integer, parameter, public :: fields = 1
    ! allow(external-procedure)
    external :: setpara, smatrix
contains
    subroutine prepare()
        call setpara("param_card.dat")
    end subroutine prepare

    subroutine evaluate(p, values)
        real(dp), contiguous, intent(in) :: p(:, :)
        real(dp), intent(out) :: values(fields)
        call smatrix(p, values(1))
    end subroutine evaluate
end module subject
