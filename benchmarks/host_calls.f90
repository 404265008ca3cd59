! The loop of a Fortran host, for host_calls.py.
! allow(procedure-not-in-module)
subroutine run_host(id, legs, p, calls, sets_scales) bind(c)
    use, intrinsic :: iso_c_binding, only: c_double, c_int
    use openloops, only: evaluate_tree, set_parameter
    implicit none (type, external)
    integer(c_int), value :: id, legs, calls, sets_scales
    real(c_double), intent(in) :: p(0:3, legs)
    real(c_double) :: tree
    integer :: k
    do k = 1, calls
        if (sets_scales /= 0) call set_parameter("alpha_s", 0.1_c_double + 1e-9_c_double * k)
        call evaluate_tree(id, p, tree)
    end do
end subroutine run_host
