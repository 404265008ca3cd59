! The Binoth Les Houches Accord for Fortran hosts. openloops.h describes the calls; momenta are p(0:3, n).
module openloops_blha
    use, intrinsic :: iso_c_binding, only: c_char
    use ol2loop_bindings, only: c_olp_evalsubprocess, c_olp_evalsubprocess2, c_olp_info, c_olp_scpolvec, &
                                c_olp_setparameter, c_olp_start, c_olp_start_line, c_text, deliver_list, dp, &
                                from_c_text, max_legs, ol2loop_blha_size, padded, room_for
    use openloops, only: get_error, olp_printparameter => printparameter
    implicit none (type, external)
    private

    public :: olp_start, olp_start_line, olp_startline, olp_setparameter, olp_evalsubprocess, olp_evalsubprocess2
    public :: olp_scpolvec, olp_info, olp_printparameter

    interface olp_startline
        module procedure olp_start_line
    end interface olp_startline

contains

    subroutine olp_start(order_file, ierr)
        character(len=*), intent(in) :: order_file
        integer, intent(out) :: ierr
        call c_olp_start(c_text(order_file), ierr)
    end subroutine olp_start

    subroutine olp_start_line(line, answer, ierr)
        character(len=*), intent(in) :: line
        character(len=*), intent(out) :: answer
        integer, intent(out) :: ierr
        character(kind=c_char) :: letters(255)
        call c_olp_start_line(c_text(line), letters, ierr)
        call from_c_text(letters, answer)
    end subroutine olp_start_line

    subroutine olp_setparameter(key, re, im, ierr)
        character(len=*), intent(in) :: key
        real(dp), intent(in) :: re, im
        integer, intent(out) :: ierr
        call c_olp_setparameter(c_text(key), re, im, ierr)
    end subroutine olp_setparameter

    subroutine olp_evalsubprocess(id, p, mu, alpha_s, rval)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :), mu, alpha_s
        real(dp), intent(out) :: rval(:)
        real(dp) :: flat(max_legs**2)
        integer :: n
        n = room_for(ol2loop_blha_size(id), [size(rval)])
        call c_olp_evalsubprocess(id, padded(id, p), mu, alpha_s, flat)
        call deliver_list(flat, merge(n, 0, get_error() == 0), rval)
    end subroutine olp_evalsubprocess

    subroutine olp_evalsubprocess2(id, p, mu, rval, acc)
        integer, intent(in) :: id
        real(dp), intent(in) :: p(:, :), mu
        real(dp), intent(out) :: rval(:), acc
        real(dp) :: flat(max_legs**2)
        integer :: n
        n = room_for(ol2loop_blha_size(id), [size(rval)])
        call c_olp_evalsubprocess2(id, padded(id, p), mu, flat, acc)
        call deliver_list(flat, merge(n, 0, get_error() == 0), rval)
    end subroutine olp_evalsubprocess2

    subroutine olp_scpolvec(emitter, k)
        integer, intent(in) :: emitter
        real(dp), intent(in) :: k(4)
        call c_olp_scpolvec(emitter, k)
    end subroutine olp_scpolvec

    subroutine olp_info(program_name, version, message)
        character(len=*), intent(out) :: program_name, version, message
        character(kind=c_char) :: letters(255, 3)
        call c_olp_info(letters(:, 1), letters(:, 2), letters(:, 3))
        call from_c_text(letters(:, 1), program_name)
        call from_c_text(letters(:, 2), version)
        call from_c_text(letters(:, 3), message)
    end subroutine olp_info
end module openloops_blha
