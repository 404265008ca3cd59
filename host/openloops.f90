! The Fortran interface of OpenLoops 2, served by ol2loop. openloops.h describes the calls: here they have no prefix,
! momenta are p(0:3, n), and array indices are reversed. An array of results may be larger than is needed.
module openloops
    use, intrinsic :: iso_c_binding, only: c_char, c_float
    ! allow(use-all)
    use ol2loop_bindings, c_printparameter => ol_printparameter
    implicit none (type, external)
    private

    public :: set_parameter, get_parameter, parameters_flush, tree_parameters_flush, printparameter
    public :: get_error, set_init_error_fatal, welcome, version_string
    public :: register_process, start, finish, n_external, amplitudetype, library_content, phase_space_point
    public :: evaluate_tree, evaluate_loop, evaluate_loopbare, evaluate_loop2, evaluate_full, evaluate_ct, evaluate_r2
    public :: evaluate_loopct, evaluate_iop, evaluate_iop2, evaluate_poles, evaluate_pt, evaluate_associated
    public :: evaluate_cc, evaluate_ccmatrix, evaluate_ccewmatrix, evaluate_sc, evaluate_scpowheg, evaluate_stensor
    public :: evaluate_cc2, evaluate_ccmatrix2, evaluate_ccewmatrix2, evaluate_sc2, evaluate_scpowheg2
    public :: evaluate_loopcc, evaluate_loopccmatrix, evaluate_loopsc, evaluate_loopscpowheg
    public :: evaluate_sctensor, evaluate_sctensor2, evaluate_loopsctensor, evaluate_schsf
    public :: tree_colbasis_dim, tree_colbasis, tree_colourflow, evaluate_tree_colvect, evaluate_tree_colvect2
    public :: loop_colbasis_dim, loop_colbasis, loop_colourflow, evaluate_loop_colvect, evaluate_loop_colvect2
    public :: register_process_id, openloops_version_string, ol_printparameter, evaluate_stensor2, evaluate_loopstensor
    public :: twoloop_dim, twoloop_start, twoloop_next, evaluate_hard_function, hard_function_omits

    interface set_parameter
        module procedure set_integer, set_single, set_double, set_complex, set_logical, set_string
    end interface set_parameter

    interface get_parameter
        module procedure get_integer, get_double
    end interface get_parameter

    interface register_process
        module procedure register_string, register_codes
    end interface register_process

    interface tree_parameters_flush
        module procedure parameters_flush
    end interface tree_parameters_flush

    interface evaluate_stensor
        module procedure evaluate_scpowheg
    end interface evaluate_stensor

    interface evaluate_stensor2
        module procedure evaluate_scpowheg2
    end interface evaluate_stensor2

    interface evaluate_loopstensor
        module procedure evaluate_loopscpowheg
    end interface evaluate_loopstensor

    interface register_process_id
        module procedure register_codes
    end interface register_process_id

    interface openloops_version_string
        module procedure version_string
    end interface openloops_version_string

    interface ol_printparameter
        module procedure printparameter
    end interface ol_printparameter

contains

    subroutine set_complex(key, val, err)
        character(len=*), intent(in) :: key
        complex(dp), intent(in) :: val
        integer, intent(out), optional :: err
        call ol2loop_setparameter_complex(c_text(key), val%re, val%im)
        if (present(err)) err = ol_get_error()
    end subroutine set_complex

    subroutine set_double(key, val, err)
        character(len=*), intent(in) :: key
        real(dp), intent(in) :: val
        integer, intent(out), optional :: err
        call set_complex(key, cmplx(val, kind=dp), err)
    end subroutine set_double

    subroutine set_single(key, val, err)
        character(len=*), intent(in) :: key
        real(c_float), intent(in) :: val
        integer, intent(out), optional :: err
        call set_double(key, real(val, dp), err)
    end subroutine set_single

    subroutine set_integer(key, val, err)
        character(len=*), intent(in) :: key
        integer, intent(in) :: val
        integer, intent(out), optional :: err
        call set_double(key, real(val, dp), err)
    end subroutine set_integer

    subroutine set_logical(key, val, err)
        character(len=*), intent(in) :: key
        logical, intent(in) :: val
        integer, intent(out), optional :: err
        call set_integer(key, merge(1, 0, val), err)
    end subroutine set_logical

    subroutine set_string(key, val, err)
        character(len=*), intent(in) :: key, val
        integer, intent(out), optional :: err
        call ol_setparameter_string(c_text(key), c_text(val))
        if (present(err)) err = ol_get_error()
    end subroutine set_string

    subroutine get_integer(key, val, err)
        character(len=*), intent(in) :: key
        integer, intent(inout) :: val
        integer, intent(out), optional :: err
        call ol_getparameter_int(c_text(key), val)
        if (present(err)) err = ol_get_error()
    end subroutine get_integer

    subroutine get_double(key, val, err)
        character(len=*), intent(in) :: key
        real(dp), intent(inout) :: val
        integer, intent(out), optional :: err
        call ol_getparameter_double(c_text(key), val)
        if (present(err)) err = ol_get_error()
    end subroutine get_double

    subroutine parameters_flush()
        call ol_parameters_flush()
    end subroutine parameters_flush

    subroutine printparameter(file)
        character(len=*), intent(in), optional :: file
        if (present(file)) then
            call c_printparameter(c_text(file))
        else
            call c_printparameter(c_text(""))
        end if
    end subroutine printparameter

    integer function get_error()
        get_error = ol_get_error()
    end function get_error

    subroutine set_init_error_fatal(level)
        integer, intent(in) :: level
        call ol_set_init_error_fatal(level)
    end subroutine set_init_error_fatal

    subroutine welcome(text)
        character(len=*), intent(out) :: text
        character(kind=c_char) :: letters(700)
        call ol_welcome(letters)
        call from_c_text(letters, text)
    end subroutine welcome

    subroutine version_string(text)
        character(len=*), intent(out) :: text
        character(kind=c_char) :: letters(17)
        call ol_version_string(letters)
        call from_c_text(letters, text)
    end subroutine version_string

    integer function register_string(process, amptype)
        character(len=*), intent(in) :: process
        integer, intent(in) :: amptype
        register_string = ol_register_process(c_text(process), amptype)
    end function register_string

    integer function register_codes(process, amptype, n_in)
        integer, intent(in) :: process(:), amptype
        integer, intent(in), optional :: n_in
        integer :: incoming, codes(size(process))
        incoming = 2
        if (present(n_in)) incoming = n_in
        codes = process
        register_codes = ol2loop_register_codes(codes, size(codes), incoming, amptype)
    end function register_codes

    subroutine start()
        call ol_start()
    end subroutine start

    subroutine finish()
        call ol_finish()
    end subroutine finish

    integer function n_external(id)
        integer, intent(in) :: id
        n_external = ol_n_external(id)
    end function n_external

    integer function amplitudetype(id)
        integer, intent(in) :: id
        amplitudetype = ol_amplitudetype(id)
    end function amplitudetype

    integer function library_content(id)
        integer, intent(in) :: id
        library_content = ol_library_content(id)
    end function library_content

    subroutine phase_space_point(id, sqrt_s, p)
        integer, intent(in) :: id
        real(dp), intent(in) :: sqrt_s
        real(dp), intent(out) :: p(:, :)
        real(dp) :: pp(5, max_legs)
        integer :: n
        logical :: ok
        n = ol2loop_legs(id)
        ok = fits(shape(p), [4, n]) .and. n > 0
        call ol_phase_space_point(id, sqrt_s, pp)
        p = merge(0.0_dp, nan, ok)
        if (ok) p(:min(5, size(p, 1)), :n) = pp(:min(5, size(p, 1)), :n)
    end subroutine phase_space_point

    subroutine evaluate_tree(id, p, tree)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree
        call ol_evaluate_tree(id, padded(id, p), tree)
    end subroutine evaluate_tree

    subroutine evaluate_loop(id, p, tree, loop, acc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, loop(0:2), acc
        call ol_evaluate_loop(id, padded(id, p), tree, loop, acc)
    end subroutine evaluate_loop

    subroutine evaluate_loopbare(id, p, tree, loop, acc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, loop(0:2), acc
        call ol_evaluate_loopbare(id, padded(id, p), tree, loop, acc)
    end subroutine evaluate_loopbare

    subroutine evaluate_loop2(id, p, loop2, acc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: loop2, acc
        call ol_evaluate_loop2(id, padded(id, p), loop2, acc)
    end subroutine evaluate_loop2

    subroutine evaluate_full(id, p, tree, loop, iop, loop2, iop2, acc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, loop(0:2), iop(0:2), loop2(0:4), iop2(0:4), acc
        call ol_evaluate_full(id, padded(id, p), tree, loop, iop, loop2, iop2, acc)
    end subroutine evaluate_full

    subroutine evaluate_ct(id, p, tree, finite)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, finite
        call ol_evaluate_ct(id, padded(id, p), tree, finite)
    end subroutine evaluate_ct

    subroutine evaluate_r2(id, p, tree, finite)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, finite
        call ol_evaluate_r2(id, padded(id, p), tree, finite)
    end subroutine evaluate_r2

    subroutine evaluate_loopct(id, p, tree, ct)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, ct(0:2)
        call ol_evaluate_loopct(id, padded(id, p), tree, ct)
    end subroutine evaluate_loopct

    subroutine evaluate_iop(id, p, tree, iop)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, iop(0:2)
        call ol_evaluate_iop(id, padded(id, p), tree, iop)
    end subroutine evaluate_iop

    subroutine evaluate_iop2(id, p, loop2, iop, acc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: loop2, iop(0:2), acc
        call ol_evaluate_iop2(id, padded(id, p), loop2, iop, acc)
    end subroutine evaluate_iop2

    subroutine evaluate_poles(id, p, tree, bare, ct, iop, total)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, bare(0:2), ct(0:2), iop(0:2), total(0:2)
        call ol_evaluate_poles(id, padded(id, p), tree, bare, ct, iop, total)
    end subroutine evaluate_poles

    subroutine evaluate_pt(id, p, tree, pt, loop)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, pt, loop
        call ol_evaluate_pt(id, padded(id, p), tree, pt, loop)
    end subroutine evaluate_pt

    subroutine evaluate_associated(id, p, level, res)
        integer, intent(in) :: id, level
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: res
        call ol_evaluate_associated(id, padded(id, p), level, res)
    end subroutine evaluate_associated

    subroutine evaluate_cc(id, p, tree, cc, ewcc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, cc(:), ewcc
        real(dp) :: flat(max_legs**2)
        integer :: n
        n = room_for(ol2loop_legs(id) * (ol2loop_legs(id) - 1) / 2, [size(cc)])
        call ol_evaluate_cc(id, padded(id, p), tree, flat, ewcc)
        call deliver_list(flat, n, cc)
    end subroutine evaluate_cc

    subroutine evaluate_cc2(id, p, loop2, cc, ewcc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: loop2, cc(:), ewcc
        real(dp) :: flat(max_legs**2)
        integer :: n
        n = room_for(ol2loop_legs(id) * (ol2loop_legs(id) - 1) / 2, [size(cc)])
        call ol_evaluate_cc2(id, padded(id, p), loop2, flat, ewcc)
        call deliver_list(flat, n, cc)
    end subroutine evaluate_cc2

    subroutine evaluate_loopcc(id, p, tree, loop, cc, ewcc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, loop(0:2), cc(:), ewcc
        real(dp) :: flat(max_legs**2)
        integer :: n
        n = room_for(ol2loop_legs(id) * (ol2loop_legs(id) - 1) / 2, [size(cc)])
        call ol_evaluate_loopcc(id, padded(id, p), tree, loop, flat, ewcc)
        call deliver_list(flat, n, cc)
    end subroutine evaluate_loopcc

    subroutine evaluate_ccmatrix(id, p, tree, matrix, ewcc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, matrix(:, :), ewcc
        real(dp) :: flat(max_legs**2)
        integer :: n
        n = room_for(ol2loop_legs(id), shape(matrix))
        call ol_evaluate_ccmatrix(id, padded(id, p), tree, flat, ewcc)
        call deliver_matrix(flat, n, matrix)
    end subroutine evaluate_ccmatrix

    subroutine evaluate_ccmatrix2(id, p, loop2, matrix, ewcc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: loop2, matrix(:, :), ewcc
        real(dp) :: flat(max_legs**2)
        integer :: n
        n = room_for(ol2loop_legs(id), shape(matrix))
        call ol_evaluate_ccmatrix2(id, padded(id, p), loop2, flat, ewcc)
        call deliver_matrix(flat, n, matrix)
    end subroutine evaluate_ccmatrix2

    subroutine evaluate_loopccmatrix(id, p, tree, loop, matrix, ewcc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, loop(0:2), matrix(:, :), ewcc
        real(dp) :: flat(max_legs**2)
        integer :: n
        n = room_for(ol2loop_legs(id), shape(matrix))
        call ol_evaluate_loopccmatrix(id, padded(id, p), tree, loop, flat, ewcc)
        call deliver_matrix(flat, n, matrix)
    end subroutine evaluate_loopccmatrix

    subroutine evaluate_ccewmatrix(id, p, tree, matrix)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, matrix(:, :)
        real(dp) :: flat(max_legs**2)
        integer :: n
        n = room_for(ol2loop_legs(id), shape(matrix))
        call ol_evaluate_ccewmatrix(id, padded(id, p), tree, flat)
        call deliver_matrix(flat, n, matrix)
    end subroutine evaluate_ccewmatrix

    subroutine evaluate_ccewmatrix2(id, p, loop2, matrix)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: loop2, matrix(:, :)
        real(dp) :: flat(max_legs**2)
        integer :: n
        n = room_for(ol2loop_legs(id), shape(matrix))
        call ol_evaluate_ccewmatrix2(id, padded(id, p), loop2, flat)
        call deliver_matrix(flat, n, matrix)
    end subroutine evaluate_ccewmatrix2

    subroutine evaluate_sc(id, p, emitter, k, res)
        integer, intent(in) :: id, emitter
        real(dp), intent(in) :: p(:, :), k(4)
        real(dp), intent(out) :: res(:)
        real(dp) :: flat(max_legs)
        integer :: n
        n = room_for(ol2loop_legs(id), [size(res)])
        call ol_evaluate_sc(id, padded(id, p), emitter, k, flat)
        call deliver_list(flat, n, res)
    end subroutine evaluate_sc

    subroutine evaluate_sc2(id, p, emitter, k, res)
        integer, intent(in) :: id, emitter
        real(dp), intent(in) :: p(:, :), k(4)
        real(dp), intent(out) :: res(:)
        real(dp) :: flat(max_legs)
        integer :: n
        n = room_for(ol2loop_legs(id), [size(res)])
        call ol_evaluate_sc2(id, padded(id, p), emitter, k, flat)
        call deliver_list(flat, n, res)
    end subroutine evaluate_sc2

    subroutine evaluate_loopsc(id, p, emitter, k, res)
        integer, intent(in) :: id, emitter
        real(dp), intent(in) :: p(:, :), k(4)
        real(dp), intent(out) :: res(:)
        real(dp) :: flat(max_legs)
        integer :: n
        n = room_for(ol2loop_legs(id), [size(res)])
        call ol_evaluate_loopsc(id, padded(id, p), emitter, k, flat)
        call deliver_list(flat, n, res)
    end subroutine evaluate_loopsc

    subroutine evaluate_scpowheg(id, p, emitter, tree, tensor)
        integer, intent(in) :: id, emitter
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, tensor(4, 4)
        call ol_evaluate_scpowheg(id, padded(id, p), emitter, tree, tensor)
    end subroutine evaluate_scpowheg

    subroutine evaluate_scpowheg2(id, p, emitter, loop2, tensor)
        integer, intent(in) :: id, emitter
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: loop2, tensor(4, 4)
        call ol_evaluate_scpowheg2(id, padded(id, p), emitter, loop2, tensor)
    end subroutine evaluate_scpowheg2

    subroutine evaluate_loopscpowheg(id, p, emitter, tree, loop, tensor)
        integer, intent(in) :: id, emitter
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, loop(0:2), tensor(4, 4)
        call ol_evaluate_loopscpowheg(id, padded(id, p), emitter, tree, loop, tensor)
    end subroutine evaluate_loopscpowheg

    subroutine evaluate_sctensor(id, p, emitter, tree, tensors)
        integer, intent(in) :: id, emitter
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, tensors(:, :, :)
        real(dp) :: flat(16 * max_legs)
        integer :: n
        n = room_for_tensors(id, shape(tensors))
        call ol_evaluate_sctensor(id, padded(id, p), emitter, tree, flat)
        call deliver_tensors(flat, n, tensors)
    end subroutine evaluate_sctensor

    subroutine evaluate_sctensor2(id, p, emitter, loop2, tensors)
        integer, intent(in) :: id, emitter
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: loop2, tensors(:, :, :)
        real(dp) :: flat(16 * max_legs)
        integer :: n
        n = room_for_tensors(id, shape(tensors))
        call ol_evaluate_sctensor2(id, padded(id, p), emitter, loop2, flat)
        call deliver_tensors(flat, n, tensors)
    end subroutine evaluate_sctensor2

    subroutine evaluate_loopsctensor(id, p, emitter, tree, loop, tensors)
        integer, intent(in) :: id, emitter
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, loop(0:2), tensors(:, :, :)
        real(dp) :: flat(16 * max_legs)
        integer :: n
        n = room_for_tensors(id, shape(tensors))
        call ol_evaluate_loopsctensor(id, padded(id, p), emitter, tree, loop, flat)
        call deliver_tensors(flat, n, tensors)
    end subroutine evaluate_loopsctensor

    subroutine evaluate_schsf(id, p, tree, first, second, res)
        integer, intent(in) :: id, first, second
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: tree, res
        call ol_evaluate_schsf(id, padded(id, p), tree, first, second, res)
    end subroutine evaluate_schsf

    subroutine tree_colbasis_dim(id, ncolb, length, nhel)
        integer, intent(in) :: id
        integer, intent(out) :: ncolb, length, nhel
        call ol_tree_colbasis_dim(id, ncolb, length, nhel)
    end subroutine tree_colbasis_dim

    subroutine tree_colbasis(id, basis, needed)
        integer, intent(in) :: id
        integer, intent(out) :: basis(:, :), needed(:, :)
        call deliver_basis(id, ol_tree_colbasis_dim, ol_tree_colbasis, basis, needed)
    end subroutine tree_colbasis

    subroutine loop_colbasis_dim(id, ncolb, length, nhel)
        integer, intent(in) :: id
        integer, intent(out) :: ncolb, length, nhel
        call ol_loop_colbasis_dim(id, ncolb, length, nhel)
    end subroutine loop_colbasis_dim

    subroutine loop_colbasis(id, basis, needed)
        integer, intent(in) :: id
        integer, intent(out) :: basis(:, :), needed(:, :)
        call deliver_basis(id, ol_loop_colbasis_dim, ol_loop_colbasis, basis, needed)
    end subroutine loop_colbasis

    subroutine tree_colourflow(id, flow)
        integer, intent(in) :: id
        integer, intent(out) :: flow(:, :, :)
        call deliver_flows(id, ol_tree_colbasis_dim, ol_tree_colourflow, flow)
    end subroutine tree_colourflow

    subroutine loop_colourflow(id, flow)
        integer, intent(in) :: id
        integer, intent(out) :: flow(:, :, :)
        call deliver_flows(id, ol_loop_colbasis_dim, ol_loop_colourflow, flow)
    end subroutine loop_colourflow

    subroutine evaluate_tree_colvect(id, p, amp, nhel)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        complex(dp), intent(out) :: amp(:, :)
        integer, intent(out) :: nhel
        integer :: d(3)
        d = dimensions_of(id, ol_tree_colbasis_dim)
        block
            complex(dp) :: exact(d(1), d(3))
            logical :: ok
            ok = fits(shape(amp), shape(exact)) .and. d(1) > 0
            call ol_evaluate_tree_colvect(id, padded(id, p), exact, nhel)
            amp = merge(0.0_dp, nan, ok)
            if (ok) amp(:d(1), :d(3)) = exact
        end block
    end subroutine evaluate_tree_colvect

    subroutine evaluate_tree_colvect2(id, p, m2)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: m2(:)
        integer :: d(3), n
        d = dimensions_of(id, ol_tree_colbasis_dim)
        block
            real(dp) :: exact(d(1))
            n = room_for(d(1), [size(m2)])
            call ol_evaluate_tree_colvect2(id, padded(id, p), exact)
            call deliver_list(exact, n, m2)
        end block
    end subroutine evaluate_tree_colvect2

    subroutine evaluate_loop_colvect(id, p, amp, nhel, acc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        complex(dp), intent(out) :: amp(:, :)
        integer, intent(out) :: nhel
        real(dp), intent(out), optional :: acc
        integer :: d(3)
        d = dimensions_of(id, ol_loop_colbasis_dim)
        block
            complex(dp) :: exact(d(1), d(3))
            logical :: ok
            ok = fits(shape(amp), shape(exact)) .and. d(1) > 0
            call ol_evaluate_loop_colvect(id, padded(id, p), exact, nhel, acc)
            amp = merge(0.0_dp, nan, ok)
            if (ok) amp(:d(1), :d(3)) = exact
        end block
    end subroutine evaluate_loop_colvect

    subroutine evaluate_loop_colvect2(id, p, m2, acc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: m2(:)
        real(dp), intent(out), optional :: acc
        integer :: d(3), n
        d = dimensions_of(id, ol_loop_colbasis_dim)
        block
            real(dp) :: exact(d(1))
            n = room_for(d(1), [size(m2)])
            call ol_evaluate_loop_colvect2(id, padded(id, p), exact, acc)
            call deliver_list(exact, n, m2)
        end block
    end subroutine evaluate_loop_colvect2

    subroutine evaluate_hard_function(id, scheme, p, hard, acc)
        integer, intent(in) :: id, scheme
        real(dp), intent(in) :: p(:, :)
        real(dp), intent(out) :: hard(6), acc
        call ol_evaluate_hard_function(id, scheme, padded(id, p), hard, acc)
    end subroutine evaluate_hard_function

    subroutine hard_function_omits(id, text)
        integer, intent(in) :: id
        character(len=*), intent(out) :: text
        character(kind=c_char) :: letters(255)
        call ol_hard_function_omits(id, letters)
        call from_c_text(letters, text)
    end subroutine hard_function_omits

    subroutine twoloop_dim(id, part, terms, propagators, length)
        integer, intent(in) :: id, part
        integer, intent(out) :: terms, propagators, length
        call ol_twoloop_dim(id, part, terms, propagators, length)
    end subroutine twoloop_dim

    subroutine twoloop_start(id, part, p)
        integer, intent(in) :: id, part
        real(dp), intent(in) :: p(:, :)
        call ol_twoloop_start(id, part, padded(id, p))
    end subroutine twoloop_start

    ! The arrays are routing(2, :), offsets(0:3, :), masses2(:), powers(8, :) and coefficients(:).
    logical function twoloop_next(propagators, routing, offsets, masses2, length, powers, coefficients)
        integer, intent(out) :: propagators, length
        integer, intent(out), contiguous :: routing(:, :), powers(:, :)
        real(dp), intent(out), contiguous :: offsets(:, :)
        complex(dp), intent(out), contiguous :: masses2(:), coefficients(:)
        integer :: room(2)
        room = [min(size(routing, 2), size(offsets, 2), size(masses2)), min(size(powers, 2), size(coefficients))]
        if (size(routing, 1) /= 2 .or. size(offsets, 1) /= 4 .or. size(powers, 1) /= 8) room = 0
        twoloop_next = ol2loop_twoloop_next(room, propagators, routing, offsets, masses2, length, powers, &
                                            coefficients) /= 0
    end function twoloop_next
end module openloops
