! A host with OpenMP threads that traps floating-point exceptions. Each thread has its own alpha_s and scale.
program careful
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
    use openloops, only: evaluate_ccmatrix, evaluate_loop, evaluate_tree, get_error, get_parameter, &
                         phase_space_point, register_process, set_parameter
    use openloops_blha, only: olp_evalsubprocess2, olp_start_line
    implicit none (type, external)
    integer, parameter :: points = 40
    real(dp) :: p(0:3, 4, points), threaded(20, points), serial(20, points), tree, small(3, 3), other, rval(4)
    character(len=60) :: answer
    integer :: id, k, status

    id = register_process([0, 0, 6, -6], 11)
    do k = 1, points
        call phase_space_point(id, 600.0_dp, p(:, :, k))
    end do
    p(1:3, 3:4, 1) = reshape([0, 0, 1, 0, 0, -1], [3, 2]) * sqrt(300.0_dp**2 - 172**2)  ! all legs along the z axis
    !$omp parallel do schedule(dynamic) num_threads(4)
    do k = 1, points
        call one_point(k, threaded(:, k))
    end do
    !$omp end parallel do
    call set_parameter("alpha_s", "0.3")
    !$omp parallel private(other) num_threads(4)
    call get_parameter("alpha_s", other)
    if (other /= 0.3_dp) error stop "a thread keeps its old alpha_s"
    !$omp end parallel
    do k = 1, points
        call one_point(k, serial(:, k))
    end do
    if (any(ieee_is_nan(serial)) .or. any(threaded /= serial)) error stop "threads change the result"

    call olp_start_line("21 21 -> 6 -6", answer, status)
    if (status /= 1 .or. answer /= "21 21 -> 6 -6 | 1    1") error stop "no contract"
    call olp_evalsubprocess2(id, p(:, :, points), 100.0_dp + points, rval, other)
    if (any(rval /= serial([4, 3, 2, 1], points))) error stop "the accord differs"

    p(0, 3, 2) = 0
    call evaluate_tree(id, p(:, :, 2), tree)
    if (get_error() /= 1 .or. .not. ieee_is_nan(tree)) error stop "a bad point passes"
    call evaluate_tree(id, p(:, :3, 3), tree)
    if (get_error() /= 2 .or. .not. ieee_is_nan(tree)) error stop "too few momenta pass"
    call evaluate_ccmatrix(id, p(:, :, 3), tree, small, other)
    if (get_error() /= 2 .or. .not. all(ieee_is_nan(small))) error stop "a small array passes"
    call olp_evalsubprocess2(id, p(:, :, 3), 100.0_dp, rval(:3), other)
    if (get_error() /= 2 .or. .not. ieee_is_nan(rval(1))) error stop "a short array passes"
    call evaluate_ccmatrix(7, p(:, :, 3), tree, small, other)
    if (get_error() /= 2 .or. .not. all(ieee_is_nan(small))) error stop "a bad id passes"

contains

    subroutine one_point(point, values)
        integer, intent(in) :: point
        real(dp), intent(out) :: values(20)
        real(dp) :: matrix(4, 4), born, unused
        call set_parameter("alpha_s", 0.1_dp + 0.001_dp * point)
        call set_parameter("mu", 100 + point)
        call evaluate_loop(id, p(:, :, point), values(1), values(2:4), unused)
        call evaluate_ccmatrix(id, p(:, :, point), born, matrix, unused)
        values(5:) = [matrix]
    end subroutine one_point
end program careful
