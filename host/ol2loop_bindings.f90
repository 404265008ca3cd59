! The functions of openloops.h for Fortran, and what the modules openloops and openloops_blha need to call them.
! None of the three uses the Fortran runtime.
module ol2loop_bindings
    use, intrinsic :: iso_c_binding, only: c_char, c_double, c_int, c_int64_t, c_null_char
    implicit none (type, external)
    public

    integer, parameter :: dp = c_double, max_legs = 8
    real(dp), parameter :: nan = transfer(9221120237041090560_c_int64_t, 1.0_dp)

    abstract interface
        subroutine action() bind(c)
            implicit none (type, external)
        end subroutine action

        integer(c_int) function property(id) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
        end function property

        subroutine reads_level(level) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: level
        end subroutine reads_level

        subroutine reads_text(text) bind(c)
            import
            implicit none (type, external)
            character(kind=c_char), intent(in) :: text(*)
        end subroutine reads_text

        subroutine writes_text(text) bind(c)
            import
            implicit none (type, external)
            character(kind=c_char), intent(out) :: text(*)
        end subroutine writes_text

        subroutine gives_two(id, pp, first, second) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: first, second
        end subroutine gives_two

        subroutine gives_array(id, pp, first, array) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: first, array(*)
        end subroutine gives_array

        subroutine gives_array_and_last(id, pp, first, array, last) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: first, array(*), last
        end subroutine gives_array_and_last

        subroutine gives_loop_and_array(id, pp, tree, loop, array, last) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: tree, loop(*), array(*), last
        end subroutine gives_loop_and_array

        subroutine gives_tensor(id, pp, emitter, first, tensor) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id, emitter
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: first, tensor(*)
        end subroutine gives_tensor

        subroutine gives_along(id, pp, emitter, k, res) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id, emitter
            real(dp), intent(in) :: pp(*), k(*)
            real(dp), intent(out) :: res(*)
        end subroutine gives_along

        subroutine gives_dimensions(id, colours, length, helicities) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            integer(c_int), intent(out) :: colours, length, helicities
        end subroutine gives_dimensions

        subroutine gives_basis(id, basis, needed) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            integer(c_int), intent(out) :: basis(*), needed(*)
        end subroutine gives_basis
    end interface

    procedure(action), bind(c) :: ol_start, ol_finish, ol_parameters_flush
    procedure(property), bind(c) :: ol_n_external, ol_amplitudetype, ol_library_content, ol2loop_legs, &
        ol2loop_blha_size
    procedure(reads_level), bind(c) :: ol_set_init_error_fatal, ol2loop_set_quiet
    procedure(reads_text), bind(c) :: ol_printparameter, ol2loop_refuse_next
    procedure(writes_text), bind(c) :: ol_welcome, ol_version_string
    procedure(gives_two), bind(c) :: ol_evaluate_ct, ol_evaluate_r2, ol_evaluate_loop2
    procedure(gives_array), bind(c) :: ol_evaluate_loopct, ol_evaluate_iop, ol_evaluate_ccewmatrix, &
        ol_evaluate_ccewmatrix2
    procedure(gives_array_and_last), bind(c) :: ol_evaluate_loop, ol_evaluate_loopbare, ol_evaluate_iop2, &
        ol_evaluate_cc, ol_evaluate_cc2, ol_evaluate_ccmatrix, ol_evaluate_ccmatrix2
    procedure(gives_loop_and_array), bind(c) :: ol_evaluate_loopcc, ol_evaluate_loopccmatrix
    procedure(gives_tensor), bind(c) :: ol_evaluate_scpowheg, ol_evaluate_scpowheg2, ol_evaluate_sctensor
    procedure(gives_along), bind(c) :: ol_evaluate_sc, ol_evaluate_sc2, ol_evaluate_loopsc
    procedure(gives_dimensions), bind(c) :: ol_tree_colbasis_dim, ol_loop_colbasis_dim
    procedure(gives_basis), bind(c) :: ol_tree_colbasis, ol_loop_colbasis

    interface
        subroutine ol2loop_setparameter_complex(key, re, im) bind(c)
            import
            implicit none (type, external)
            character(kind=c_char), intent(in) :: key(*)
            real(dp), value :: re, im
        end subroutine ol2loop_setparameter_complex

        subroutine ol_setparameter_string(key, text) bind(c)
            import
            implicit none (type, external)
            character(kind=c_char), intent(in) :: key(*), text(*)
        end subroutine ol_setparameter_string

        subroutine ol_getparameter_int(key, number) bind(c)
            import
            implicit none (type, external)
            character(kind=c_char), intent(in) :: key(*)
            integer(c_int), intent(inout) :: number
        end subroutine ol_getparameter_int

        subroutine ol_getparameter_double(key, number) bind(c)
            import
            implicit none (type, external)
            character(kind=c_char), intent(in) :: key(*)
            real(dp), intent(inout) :: number
        end subroutine ol_getparameter_double

        integer(c_int) function ol_get_error() bind(c)
            import
            implicit none (type, external)
        end function ol_get_error

        integer(c_int) function ol_register_process(process, amptype) bind(c)
            import
            implicit none (type, external)
            character(kind=c_char), intent(in) :: process(*)
            integer(c_int), value :: amptype
        end function ol_register_process

        integer(c_int) function ol2loop_register_codes(codes, legs, incoming, amptype) bind(c)
            import
            implicit none (type, external)
            integer(c_int), intent(in) :: codes(*)
            integer(c_int), value :: legs, incoming, amptype
        end function ol2loop_register_codes

        subroutine ol_phase_space_point(id, sqrt_s, pp) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), value :: sqrt_s
            real(dp), intent(out) :: pp(*)
        end subroutine ol_phase_space_point

        subroutine ol_evaluate_tree(id, pp, tree) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: tree
        end subroutine ol_evaluate_tree

        subroutine ol_evaluate_pt(id, pp, tree, pt, loop) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: tree, pt, loop
        end subroutine ol_evaluate_pt

        subroutine ol_evaluate_full(id, pp, tree, loop, iop, loop2, iop2, acc) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: tree, loop(*), iop(*), loop2(*), iop2(*), acc
        end subroutine ol_evaluate_full

        subroutine ol_evaluate_poles(id, pp, tree, bare, ct, iop, total) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: tree, bare(*), ct(*), iop(*), total(*)
        end subroutine ol_evaluate_poles

        subroutine ol_evaluate_associated(id, pp, level, res) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id, level
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: res
        end subroutine ol_evaluate_associated

        subroutine ol_evaluate_loopscpowheg(id, pp, emitter, tree, loop, tensor) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id, emitter
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: tree, loop(*), tensor(*)
        end subroutine ol_evaluate_loopscpowheg

        subroutine ol_tree_colourflow(id, flow) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            integer(c_int), intent(out) :: flow(*)
        end subroutine ol_tree_colourflow

        subroutine ol_evaluate_tree_colvect(id, pp, amp, nhel) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            complex(dp), intent(out) :: amp(*)
            integer(c_int), intent(out) :: nhel
        end subroutine ol_evaluate_tree_colvect

        subroutine ol_evaluate_loop_colvect(id, pp, amp, nhel, acc) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            complex(dp), intent(out) :: amp(*)
            integer(c_int), intent(out) :: nhel
            real(dp), intent(out), optional :: acc
        end subroutine ol_evaluate_loop_colvect

        subroutine ol_evaluate_tree_colvect2(id, pp, m2) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: m2(*)
        end subroutine ol_evaluate_tree_colvect2

        subroutine ol_evaluate_loop_colvect2(id, pp, m2, acc) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id
            real(dp), intent(in) :: pp(*)
            real(dp), intent(out) :: m2(*)
            real(dp), intent(out), optional :: acc
        end subroutine ol_evaluate_loop_colvect2

        subroutine ol_twoloop_dim(id, part, terms, propagators, length) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id, part
            integer(c_int), intent(out) :: terms, propagators, length
        end subroutine ol_twoloop_dim

        subroutine ol_twoloop_start(id, part, pp) bind(c)
            import
            implicit none (type, external)
            integer(c_int), value :: id, part
            real(dp), intent(in) :: pp(*)
        end subroutine ol_twoloop_start

        integer(c_int) function ol2loop_twoloop_next(room, propagators, routing, offsets, masses2, length, powers, &
            coefficients) bind(c)
            import
            implicit none (type, external)
            integer(c_int), intent(in) :: room(*)
            integer(c_int), intent(out) :: propagators, routing(*), length, powers(*)
            real(dp), intent(out) :: offsets(*)
            complex(dp), intent(out) :: masses2(*), coefficients(*)
        end function ol2loop_twoloop_next

        subroutine c_olp_start(order_file, ierr) bind(c, name="OLP_Start")
            import
            implicit none (type, external)
            character(kind=c_char), intent(in) :: order_file(*)
            integer(c_int), intent(out) :: ierr
        end subroutine c_olp_start

        subroutine c_olp_start_line(line, answer, ierr) bind(c, name="OLP_StartLine")
            import
            implicit none (type, external)
            character(kind=c_char), intent(in) :: line(*)
            character(kind=c_char), intent(out) :: answer(*)
            integer(c_int), intent(out) :: ierr
        end subroutine c_olp_start_line

        subroutine c_olp_setparameter(key, re, im, ierr) bind(c, name="OLP_SetParameter")
            import
            implicit none (type, external)
            character(kind=c_char), intent(in) :: key(*)
            real(dp), intent(in) :: re, im
            integer(c_int), intent(out) :: ierr
        end subroutine c_olp_setparameter

        subroutine c_olp_evalsubprocess(id, pp, mu, alpha_s, rval) bind(c, name="OLP_EvalSubProcess")
            import
            implicit none (type, external)
            integer(c_int), intent(in) :: id
            real(dp), intent(in) :: pp(*), mu, alpha_s
            real(dp), intent(out) :: rval(*)
        end subroutine c_olp_evalsubprocess

        subroutine c_olp_evalsubprocess2(id, pp, mu, rval, acc) bind(c, name="OLP_EvalSubProcess2")
            import
            implicit none (type, external)
            integer(c_int), intent(in) :: id
            real(dp), intent(in) :: pp(*), mu
            real(dp), intent(out) :: rval(*), acc
        end subroutine c_olp_evalsubprocess2

        subroutine c_olp_info(program_name, version, message) bind(c, name="OLP_Info")
            import
            implicit none (type, external)
            character(kind=c_char), intent(out) :: program_name(*), version(*), message(*)
        end subroutine c_olp_info
    end interface

contains

    ! The momenta as C takes them. The call that they go to fails if there are too few.
    function padded(id, p) result(pp)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :)
        real(dp) :: pp(5, max_legs)
        integer :: legs
        legs = ol2loop_legs(id)
        if (size(p, 1) < 4 .or. size(p, 1) > 5 .or. size(p, 2) < legs) then
            call ol2loop_refuse_next("the momenta must have the shape (0:3, n_external(id))" // c_null_char)
        else
            pp(:4, :legs) = p(:4, :legs)
        end if
    end function padded

    ! Whether an array of results is large enough. If not, the next call fails.
    logical function fits(given, needed)
        integer, intent(in) :: given(:), needed(:)
        fits = all(given >= needed)
        if (.not. fits) call ol2loop_refuse_next("an array for results is too small for this process" // c_null_char)
    end function fits

    ! The length that is needed, if each axis of an array has it; or else 0.
    integer function room_for(needed, given)
        integer, intent(in) :: needed, given(:)
        room_for = merge(needed, 0, fits([minval(given)], [needed]))
    end function room_for

    pure subroutine deliver_list(flat, n, list)
        integer, intent(in) :: n
        real(dp), intent(in) :: flat(n)
        real(dp), intent(out) :: list(:)
        list = merge(0.0_dp, nan, n > 0)
        list(:n) = flat
    end subroutine deliver_list

    pure subroutine deliver_matrix(flat, n, matrix)
        integer, intent(in) :: n
        real(dp), intent(in) :: flat(n, n)
        real(dp), intent(out) :: matrix(:, :)
        matrix = merge(0.0_dp, nan, n > 0)
        matrix(:n, :n) = flat
    end subroutine deliver_matrix

    ! Those of a colour basis, or zeros. It is left to the next call to say what is wrong.
    function dimensions_of(id, dimensions) result(d)
        integer, intent(in) :: id
        procedure(gives_dimensions) :: dimensions
        integer :: d(3)
        call ol2loop_set_quiet(1)
        call dimensions(id, d(1), d(2), d(3))
        call ol2loop_set_quiet(0)
    end function dimensions_of

    subroutine deliver_basis(id, dimensions, members, basis, needed)
        integer, intent(in) :: id
        procedure(gives_dimensions) :: dimensions
        procedure(gives_basis) :: members
        integer, intent(out) :: basis(:, :), needed(:, :)
        integer :: d(3)
        d = dimensions_of(id, dimensions)
        block
            integer :: exact(d(2), d(1)), pairs(d(1), d(1))
            logical :: ok
            ok = fits([size(basis, 1), size(basis, 2), minval(shape(needed))], [d(2), d(1), d(1)])
            call members(id, exact, pairs)
            basis = 0
            needed = 0
            if (ok) basis(:d(2), :d(1)) = exact
            if (ok) needed(:d(1), :d(1)) = pairs
        end block
    end subroutine deliver_basis

    pure function c_text(text) result(letters)
        character(len=*), intent(in) :: text
        character(kind=c_char) :: letters(len(text) + 1)
        integer :: k, last
        last = 0
        do k = 1, len(text)
            letters(k) = text(k:k)
            if (iachar(text(k:k)) /= iachar(" ")) last = k
        end do
        letters(last + 1) = c_null_char
    end function c_text

    pure subroutine from_c_text(letters, text)
        character(kind=c_char), intent(in) :: letters(:)
        character(len=*), intent(out) :: text
        integer :: k
        text = ""
        do k = 1, min(len(text), size(letters))
            if (letters(k) == c_null_char) exit
            text(k:k) = letters(k)
        end do
    end subroutine from_c_text
end module ol2loop_bindings
