! Reads commands, a line each, and prints a line of numbers for each call. references.c and references.py do the same.
program references
    use, intrinsic :: iso_fortran_env, only: dp => real64
    ! allow(use-all)
    use openloops
    use openloops_blha, only: olp_evalsubprocess2, olp_scpolvec
    implicit none (type, external)
    character(len=200) :: line, command, key, text
    real(dp), allocatable :: p(:, :), matrix(:, :), list(:), squares(:)
    integer, allocatable :: basis(:, :), needed(:, :), flow(:, :, :)
    real(dp) :: tree, series(0:2), other, k(4), tensor(4, 4), tensors(9, 4, 4)
    integer :: id, n, leg, amptype, ncolb, length, nhel, status

    do
        read (*, "(a)", iostat=status) line
        if (status /= 0) exit
        read (line, *) command
        select case (command)
        case ("set")
            read (line, *) command, key, text
            call set_parameter(key, text)
        case ("register")
            read (line, *) command, amptype, text
            id = register_process(text, amptype)
            call start()
            n = n_external(id)
            if (allocated(p)) deallocate (p, matrix, list)
            allocate (p(0:3, n), matrix(n, n), list(n * n))
            read (*, *) p
        case ("tree")
            call evaluate_tree(id, p, tree)
            call show([tree])
        case ("loop")
            call evaluate_loop(id, p, tree, series, other)
            call show(series)
        case ("loop2")
            call evaluate_loop2(id, p, tree, other)
            call show([tree])
        case ("iop")
            call evaluate_iop(id, p, tree, series)
            call show(series)
        case ("ct")
            call evaluate_ct(id, p, tree, other)
            call show([other])
        case ("r2")
            call evaluate_r2(id, p, tree, other)
            call show([other])
        case ("cc")
            call evaluate_cc(id, p, tree, list, other)
            call show(list(:n * (n - 1) / 2))
        case ("ccmatrix")
            call evaluate_ccmatrix(id, p, tree, matrix, other)
            call show([matrix])
        case ("sc")
            read (line, *) command, leg, k
            call evaluate_sc(id, p, leg, k, list)
            call show(list(:n))
        case ("scpowheg")
            read (line, *) command, leg
            call evaluate_scpowheg(id, p, leg, tree, tensor)
            call show([tensor])
        case ("sctensor2")
            read (line, *) command, leg
            call evaluate_sctensor2(id, p, leg, tree, tensors)
            call show([tensors(:n, :, :)])
        case ("loopsctensor")
            read (line, *) command, leg
            call evaluate_loopsctensor(id, p, leg, tree, series, tensors)
            call show([tensors(:n, :, :)])
        case ("schsf")
            call evaluate_schsf(id, p, tree, 1, 2, other)
            call show([other])
        case ("polvect")
            read (line, *) command, leg, k
            call olp_scpolvec(leg, k)
            call olp_evalsubprocess2(id, p, 100.0_dp, list, other)
            call show(list(:n))
        case ("loopflows")
            call loop_colbasis_dim(id, ncolb, length, nhel)
            allocate (flow(2, n, ncolb))
            call loop_colourflow(id, flow)
            call show(real([flow], dp))
            deallocate (flow)
        case ("colours")
            call tree_colbasis_dim(id, ncolb, length, nhel)
            allocate (basis(length, ncolb), needed(ncolb, ncolb), flow(2, n, ncolb), squares(ncolb))
            call tree_colbasis(id, basis, needed)
            call tree_colourflow(id, flow)
            call evaluate_tree_colvect2(id, p, squares)
            call show(real([ncolb, length, nhel, basis, needed, flow], dp))
            call show(squares)
            deallocate (basis, needed, flow, squares)
        case ("checksum")
            read (line, *) command, leg
            call show(checksum(leg))
        case default
            error stop "no such command"
        end select
        if (get_error() /= 0) error stop "a call failed"
    end do
    call finish()

contains

    subroutine show(values)
        real(dp), intent(in) :: values(:)
        print "(*(es26.17e3))", values
    end subroutine show

    ! As tests/plain/probes.py defines it.
    function checksum(part) result(parts)
        integer, intent(in) :: part
        real(dp), parameter :: probe(0:3) = [61, 37, -83, 113]
        integer, allocatable :: routing(:, :), powers(:, :)
        real(dp), allocatable :: offsets(:, :), wanted(:, :)
        complex(dp), allocatable :: masses2(:), coefficients(:)
        real(dp) :: parts(2), r(2, 20), gram(2, 2), inverse(2, 2), q(0:3, 2), momentum(0:3)
        complex(dp) :: total, term
        integer :: terms, lines, most, seen, e, f, side, c

        call twoloop_dim(id, part, terms, lines, most)
        allocate (routing(2, lines), offsets(0:3, lines), masses2(lines), powers(8, most), coefficients(most))
        total = 0
        seen = 0
        call twoloop_start(id, part, p)
        do while (twoloop_next(lines, routing, offsets, masses2, most, powers, coefficients))
            seen = seen + 1
            r(:, :lines) = routing(:, :lines)
            gram = matmul(r(:, :lines), transpose(r(:, :lines)))
            inverse = reshape([gram(2, 2), -gram(2, 1), -gram(1, 2), gram(1, 1)], [2, 2])
            inverse = inverse / (gram(1, 1) * gram(2, 2) - gram(1, 2)**2)
            do e = 1, lines
                do side = -1, 1, 2
                    wanted = -offsets(:, :lines)
                    wanted(:, e) = wanted(:, e) + side * probe
                    q = matmul(matmul(wanted, transpose(r(:, :lines))), inverse)
                    term = sum([(coefficients(c) * product([q]**powers(:, c)), c = 1, most)])
                    do f = 1, lines
                        momentum = matmul(q, r(:, f)) + offsets(:, f)
                        term = term / (momentum(0)**2 - sum(momentum(1:)**2) - masses2(f) + (0.0_dp, 9e4_dp))
                    end do
                    total = total + term / (2 * lines)
                end do
            end do
        end do
        if (seen /= terms) error stop "terms are missing"
        parts = [total%re, total%im]
    end function checksum
end program references
