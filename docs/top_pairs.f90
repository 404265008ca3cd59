! A small Monte Carlo program that draws its own points and takes the squared tree from ol2loop. It prints the cross
! section of g g -> t t~ at 500 GeV, and the closed formula of Combridge, Nucl. Phys. B151 (1979) 429.
program top_pairs
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use openloops, only: evaluate_tree, finish, register_process, set_parameter, start
    implicit none (type, external)
    integer, parameter :: points = 200000
    real(dp), parameter :: pi = acos(-1.0_dp), picobarn = 0.3893793721e9_dp  ! 1/GeV^2 in pb
    real(dp), parameter :: alpha_s = 0.118_dp, mass = 172.5_dp, energy = 250, s = 4 * energy**2
    real(dp), parameter :: rho = 4 * mass**2 / s, beta = sqrt(1 - rho)
    real(dp) :: p(0:3, 4), cosine, tree, weight, total, squares, exact
    integer :: id, k

    call set_parameter("alpha_s", alpha_s)
    call set_parameter("mass(6)", mass)
    id = register_process("g g -> t t~", 1)
    call start()

    call random_init(repeatable=.true., image_distinct=.false.)
    p(:, 1) = energy * [1, 0, 0, 1]
    p(:, 2) = energy * [1, 0, 0, -1]
    total = 0
    squares = 0
    do k = 1, points
        call random_number(cosine)
        cosine = 2 * cosine - 1
        p(:, 3) = energy * [1.0_dp, beta * sqrt(1 - cosine**2), 0.0_dp, beta * cosine]
        p(:, 4) = p(:, 1) + p(:, 2) - p(:, 3)
        call evaluate_tree(id, p, tree)
        weight = picobarn * tree / (2 * s) * beta / (8 * pi)  ! the flux is 2s, and phase space is beta/8pi
        total = total + weight / points
        squares = squares + weight**2 / points
    end do
    call finish()

    exact = (1 + rho + rho**2 / 16) * log((1 + beta) / (1 - beta)) - beta * (28 + 31 * rho) / 16
    exact = picobarn * pi * alpha_s**2 / (3 * s) * exact
    print "(a, f8.4, a, f7.4, a)", "Monte Carlo:", total, " +-", sqrt((squares - total**2) / points), " pb"
    print "(a, f8.4, a)", "analytic:   ", exact, " pb"
end program top_pairs
