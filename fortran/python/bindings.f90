!> What f90wrap exposes to Python. Arrays are in Fortran order, and ol2loop/integrals.py gives them their shapes.
module ol2loop_bindings
   use, intrinsic :: iso_fortran_env, only: dp => real64, qp => real128
   implicit none(type, external)
   private
   public :: scalar_integral, tensor_integrals, reduce_real64, reduce_real128, identity_real64, identity_real128, &
             monomial_tables, compared_scalar

contains

   !> The tables of the first monomials, as many as the arrays hold, so that a test can compare them with Python's.
   subroutine monomial_tables(powers, products, divided)
      use ol2loop_monomials, only: exponents, quotients, times_q
      integer, intent(inout) :: powers(:, :), products(:, :), divided(:, :)
      powers = exponents(:, :size(powers, 2))
      products = times_q(:, :size(products, 2))
      divided = transpose(quotients(:size(divided, 2), :))
   end subroutine monomial_tables

   subroutine scalar_integral(library, invariants, masses2, mu2, series, status)
      use ol2loop_checked, only: get_scalar_integral
      integer, intent(in) :: library
      real(dp), intent(in) :: invariants(:, :), mu2
      complex(dp), intent(in) :: masses2(:)
      complex(dp), intent(inout) :: series(4)
      integer, intent(out) :: status
      real(dp) :: error
      call get_scalar_integral(library, invariants, masses2, mu2, series, error, status)
   end subroutine scalar_integral

   !> For tests: a scalar integral with its error, in the precision of the library.
   subroutine compared_scalar(library, method, invariants, masses2, mu2, series, error, status)
      use ol2loop_checked, only: get_scalar_integral
      use ol2loop_closed_forms_extended, only: get_closed_form
      use ol2loop_closed_forms_real128, only: get_precise_closed_form => get_closed_form
      use ol2loop_conventions, only: library_collier, library_oneloop
      use ol2loop_scalar, only: get_from_library
      !> The method is 0 for the one that amplitudes get, 1 for the library alone, and 2 for the closed form alone.
      integer, intent(in) :: library, method
      real(dp), intent(in) :: invariants(:, :), mu2
      complex(dp), intent(in) :: masses2(:)
      !> Two series that add up to the result
      complex(dp), intent(inout) :: series(4, 2)
      real(dp), intent(inout) :: error(1)
      integer, intent(out) :: status
      complex(qp) :: precise(4)

      series = 0
      error = 0
      status = 0
      if (any(library == [library_collier, library_oneloop])) then
         if (method == 0) call get_scalar_integral(library, invariants, masses2, mu2, series(:, 1), error(1), status)
         if (method == 1) call get_from_library(library, invariants, masses2, mu2, series(:, 1), status)
         if (method == 2) call get_closed_form(invariants, masses2, mu2, series(:, 1), error(1))
         return
      end if
      associate (s => real(invariants, qp), m => cmplx(masses2, kind=qp))
         if (method == 0) call get_scalar_integral(library, s, m, real(mu2, qp), precise, error(1), status)
         if (method == 1) call get_from_library(s, m, real(mu2, qp), precise, status)
         if (method == 2) call get_precise_closed_form(s, m, real(mu2, qp), precise, error(1))
      end associate
      series(:, 1) = cmplx(precise, kind=dp)
      series(:, 2) = cmplx(precise - series(:, 1), kind=dp)
   end subroutine compared_scalar

   subroutine tensor_integrals(offsets, invariants, masses2, rank, mu2, values, errors, status)
      use ol2loop_api, only: ol2loop_tensor_integrals
      real(dp), intent(in) :: offsets(:, :), invariants(:, :), mu2
      complex(dp), intent(in) :: masses2(:)
      integer, intent(in) :: rank
      complex(dp), intent(inout) :: values(:, :)
      real(dp), intent(inout) :: errors(:)
      integer, intent(out) :: status
      status = ol2loop_tensor_integrals(size(masses2), rank, offsets, invariants, masses2, mu2, values, errors)
   end subroutine tensor_integrals

   subroutine reduce_real64(offsets, invariants, masses2, rank, qtilde2_power, numerator, terms, status)
      use ol2loop_reduction_real64, only: reduce
      real(dp), intent(in) :: offsets(:, :), invariants(:, :)
      complex(dp), intent(in) :: masses2(:), numerator(:)
      integer, intent(in) :: rank, qtilde2_power
      !> The rational term, then the coefficients of the scalar integrals
      complex(dp), intent(inout) :: terms(:)
      integer, intent(out) :: status
      call reduce(offsets, invariants, masses2, rank, qtilde2_power, numerator, terms(2:), terms(1), status)
   end subroutine reduce_real64

   !> Takes and returns real64, for which numpy has a type.
   subroutine reduce_real128(offsets, invariants, masses2, rank, qtilde2_power, numerator, terms, status)
      use ol2loop_reduction_real128, only: reduce
      real(dp), intent(in) :: offsets(:, :), invariants(:, :)
      complex(dp), intent(in) :: masses2(:), numerator(:)
      integer, intent(in) :: rank, qtilde2_power
      complex(dp), intent(inout) :: terms(:)
      integer, intent(out) :: status
      complex(qp) :: precise(size(terms))
      call reduce(real(offsets, qp), real(invariants, qp), cmplx(masses2, kind=qp), rank, qtilde2_power, &
                  cmplx(numerator, kind=qp), precise(2:), precise(1), status)
      terms = cmplx(precise, kind=dp)
   end subroutine reduce_real128

   subroutine identity_real64(offsets, invariants, masses2, identity, status)
      use ol2loop_reduction_real64, only: new_identity
      real(dp), intent(in) :: offsets(4, 4), invariants(4, 4)
      complex(dp), intent(in) :: masses2(4)
      complex(dp), intent(inout) :: identity(5, 6, 10)
      integer, intent(out) :: status
      call new_identity(offsets, invariants, masses2, identity, status)
   end subroutine identity_real64

   subroutine identity_real128(offsets, invariants, masses2, identity, status)
      use ol2loop_reduction_real128, only: new_identity
      real(dp), intent(in) :: offsets(4, 4), invariants(4, 4)
      complex(dp), intent(in) :: masses2(4)
      complex(dp), intent(inout) :: identity(5, 6, 10)
      integer, intent(out) :: status
      complex(qp) :: precise(5, 6, 10)
      call new_identity(real(offsets, qp), real(invariants, qp), cmplx(masses2, kind=qp), precise, status)
      identity = cmplx(precise, kind=dp)
   end subroutine identity_real128

end module ol2loop_bindings
