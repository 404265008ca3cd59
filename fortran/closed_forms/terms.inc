! The arithmetic of numbers that carry their errors or their logarithms, and of Laurent series.

!> |z|², in real64.
elemental real(dp) function norm_of_complex(z)
   complex(wp), intent(in) :: z
   norm_of_complex = real(z%re, dp)**2 + real(z%im, dp)**2
end function norm_of_complex

elemental real(dp) function norm_of_real(x)
   real(wp), intent(in) :: x
   norm_of_real = real(x, dp)**2
end function norm_of_real

pure complex(wp) function quotient(a, b)
   complex(wp), intent(in) :: a, b
   if (b%im /= 0) then
      quotient = a/b
   else if (a%im /= 0) then
      quotient = cmplx(a%re/b%re, a%im/b%re, wp)
   else
      quotient = a%re/b%re
   end if
end function quotient

!> A number that was rounded once.
elemental type(real_term_type) function real_term(x)
   real(wp), intent(in) :: x
   real_term = real_term_type(x, norm(x))
end function real_term

elemental type(term_type) function term_from_complex(z)
   complex(wp), intent(in) :: z
   term_from_complex = term_type(z, norm(z))
end function term_from_complex

elemental type(term_type) function term_from_real(x)
   real(wp), intent(in) :: x
   term_from_real = term_type(x, norm(x))
end function term_from_real

elemental type(term_type) function term_from_real_term(a)
   type(real_term_type), intent(in) :: a
   term_from_real_term = term_type(a%value, a%variance)
end function term_from_real_term

elemental type(term_type) function sum_of_terms(a, b) result(c)
   type(term_type), intent(in) :: a, b
   c = term_type(a%value + b%value, a%variance + b%variance)
end function sum_of_terms

elemental type(term_type) function difference_of_terms(a, b) result(c)
   type(term_type), intent(in) :: a, b
   c = term_type(a%value - b%value, a%variance + b%variance)
end function difference_of_terms

elemental type(term_type) function negative_of_term(a) result(c)
   type(term_type), intent(in) :: a
   c = term_type(-a%value, a%variance)
end function negative_of_term

elemental type(term_type) function product_of_terms(a, b) result(c)
   type(term_type), intent(in) :: a, b
   c = term_type(a%value*b%value, norm(a%value)*b%variance + norm(b%value)*a%variance)
end function product_of_terms

elemental type(term_type) function quotient_of_terms(a, b) result(c)
   type(term_type), intent(in) :: a, b
   c%value = quotient(a%value, b%value)
   c%variance = (a%variance + norm(c%value)*b%variance)/norm(b%value)
end function quotient_of_terms

elemental type(term_type) function multiple_of_term(n, a) result(c)
   integer, intent(in) :: n
   type(term_type), intent(in) :: a
   c = term_type(cmplx(n*a%value%re, n*a%value%im, wp), n*n*a%variance)
end function multiple_of_term

elemental type(term_type) function fraction_of_term(a, n) result(c)
   type(term_type), intent(in) :: a
   integer, intent(in) :: n
   c = term_type(cmplx(a%value%re/n, a%value%im/n, wp), a%variance/(n*n))
end function fraction_of_term

elemental type(real_term_type) function sum_of_reals(a, b) result(c)
   type(real_term_type), intent(in) :: a, b
   c = real_term_type(a%value + b%value, a%variance + b%variance)
end function sum_of_reals

elemental type(real_term_type) function difference_of_reals(a, b) result(c)
   type(real_term_type), intent(in) :: a, b
   c = real_term_type(a%value - b%value, a%variance + b%variance)
end function difference_of_reals

elemental type(real_term_type) function negative_of_real(a) result(c)
   type(real_term_type), intent(in) :: a
   c = real_term_type(-a%value, a%variance)
end function negative_of_real

elemental type(real_term_type) function product_of_reals(a, b) result(c)
   type(real_term_type), intent(in) :: a, b
   c = real_term_type(a%value*b%value, norm(a%value)*b%variance + norm(b%value)*a%variance)
end function product_of_reals

!> The rounding of x counts as a part of that of the product.
elemental type(real_term_type) function multiple_of_real(x, a) result(c)
   real(wp), intent(in) :: x
   type(real_term_type), intent(in) :: a
   c = real_term_type(x*a%value, norm(x)*a%variance)
end function multiple_of_real

elemental type(real_term_type) function quotient_of_reals(a, b) result(c)
   type(real_term_type), intent(in) :: a, b
   c%value = a%value/b%value
   c%variance = (a%variance + norm(c%value)*b%variance)/norm(b%value)
end function quotient_of_reals

!> √|a|. The root of an exact zero is exact.
elemental type(real_term_type) function root_of(a) result(c)
   type(real_term_type), intent(in) :: a
   c = real_term_type(sqrt(abs(a%value)), 0)
   if (a%variance /= 0) c%variance = norm(c%value) + a%variance/(4*norm(c%value))
end function root_of

elemental type(sheet_type) function product_of_sheets(a, b) result(c)
   type(sheet_type), intent(in) :: a, b
   c = sheet_type(a%value*b%value, a%ln + b%ln)
end function product_of_sheets

elemental type(sheet_type) function quotient_of_sheets(a, b) result(c)
   type(sheet_type), intent(in) :: a, b
   c = sheet_type(quotient(a%value, b%value), a%ln - b%ln)
end function quotient_of_sheets

!> ln(x - i0), for a rounded x.
elemental type(term_type) function ln_below(x)
   real(wp), intent(in) :: x
   ln_below%value = cmplx(ln(abs(x)), merge(-pi, 0.0_wp, x < 0), wp)
   ln_below%variance = 1 + norm(ln_below%value)
end function ln_below

!> x - i0.
elemental type(sheet_type) function below(x)
   real(wp), intent(in) :: x
   below = sheet_type(x, zero)
   if (x /= 0) below%ln = ln_below(x)
end function below

!> The mass that has the square m.
elemental type(sheet_type) function mass_of(m)
   real(wp), intent(in) :: m
   mass_of = sheet_type(sqrt(m), ln_below(m)/2)
end function mass_of

!> The series of z^-ε/ε², which is 0 for z = 0.
pure function double_pole_of(z) result(series)
   type(sheet_type), intent(in) :: z
   type(term_type) :: series(0:2)
   series = zero
   if (z%value /= 0) series = [z%ln*z%ln/2, -z%ln, one]
end function double_pole_of

!> A series times exp(-ε logarithm).
pure function rescaled(series, logarithm)
   type(term_type), intent(in) :: series(0:2), logarithm
   type(term_type) :: rescaled(0:2), shift
   shift = logarithm*series(2)
   rescaled = [series(0) - logarithm*(series(1) - shift/2), series(1) - shift, series(2)]
end function rescaled
