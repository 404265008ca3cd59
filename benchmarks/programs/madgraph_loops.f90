! MadLoop's tree, finite part and poles, for driver.f90.
module subject
    use, intrinsic :: iso_fortran_env, only: dp => real64
    implicit none (type, external)
    private
    public :: evaluate, prepare
    integer, parameter, public :: fields = 4
    ! allow(external-procedure)
    external :: setpara, ml5_0_sloopmatrix_thres
contains
    subroutine prepare()
        call setpara("param_card.dat")
    end subroutine prepare

    subroutine evaluate(p, values)
        real(dp), contiguous, intent(in) :: p(:, :)
        real(dp), intent(out) :: values(fields)
        real(dp), parameter :: default_accuracy = -1
        real(dp) :: answer(fields, 0:8), accuracy(0:8)  ! the sum, and room for each order in the couplings
        integer :: code
        call ml5_0_sloopmatrix_thres(p, answer, default_accuracy, accuracy, code)
        values = answer(:, 0)
    end subroutine evaluate
end module subject
