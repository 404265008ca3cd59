! Four-vectors, polynomials in q and sets of denominators.

pure real(wp) function dot(a, b)
   real(wp), intent(in) :: a(0:3), b(0:3)

   dot = a(0)*b(0) - a(1)*b(1) - a(2)*b(2) - a(3)*b(3)
end function dot

!> ε^{μνρσ} a_ν b_ρ c_σ, with ε^{0123} = -1
pure function cross(a, b, c)
   real(wp), intent(in) :: a(0:3), b(0:3), c(0:3)
   real(wp) :: cross(0:3)
   real(wp) :: tx, ty, tz, xy, xz, yz

   tx = a(0)*b(1) - a(1)*b(0)
   ty = a(0)*b(2) - a(2)*b(0)
   tz = a(0)*b(3) - a(3)*b(0)
   xy = a(1)*b(2) - a(2)*b(1)
   xz = a(1)*b(3) - a(3)*b(1)
   yz = a(2)*b(3) - a(3)*b(2)
   cross(0) = yz*c(1) - xz*c(2) + xy*c(3)
   cross(1) = yz*c(0) - tz*c(2) + ty*c(3)
   cross(2) = tz*c(1) - xz*c(0) - tx*c(3)
   cross(3) = xy*c(0) - ty*c(1) + tx*c(2)
end function cross

!> False for zero and for NaN
pure logical function is_nonzero(z)
   complex(wp), intent(in) :: z

   is_nonzero = abs(z%re) + abs(z%im) > 0
end function is_nonzero

!> N(q)
pure complex(wp) function value_at(rank, numerator, q)
   integer, intent(in) :: rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   real(wp), intent(in) :: q(0:3)
   real(wp) :: monomials(n_monomials(max_rank))
   integer :: m

   monomials(1) = 1
   value_at = numerator(1)
   do m = 2, size(numerator)
      monomials(m) = q(first_factor(m))*monomials(cofactor(m))
      value_at = value_at + numerator(m)*monomials(m)
   end do
end function value_at

!> Replace N by g^{μν} ∂_μ ∂_ν N, which has rank - 2.
pure subroutine apply_laplacian(rank, numerator)
   integer, intent(in) :: rank
   complex(wp), intent(inout) :: numerator(n_monomials(rank))
   complex(wp) :: total
   integer :: m, mu

   do m = 1, n_monomials(rank - 2)
      total = 0
      do mu = 0, 3
         total = total + metric(mu)*(exponents(mu, m) + 1)*(exponents(mu, m) + 2)*numerator(times_q(mu, times_q(mu, m)))
      end do
      numerator(m) = total
   end do
end subroutine apply_laplacian

!> The symmetric tensor t_μν of the terms t_μν q^μ q^ν of N, zero below rank 2
pure function quadratic_part(rank, numerator) result(tensor)
   integer, intent(in) :: rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   complex(wp) :: tensor(0:3, 0:3)
   integer :: mu, nu

   tensor = 0
   if (rank < 2) return
   do nu = 0, 3
      do mu = 0, 3
         tensor(mu, nu) = numerator(times_q(mu, 2 + nu))*merge(1.0_wp, 0.5_wp, mu == nu)
      end do
   end do
end function quadratic_part

!> t_μν a^ν
pure function contracted(tensor, a)
   complex(wp), intent(in) :: tensor(0:3, 0:3)
   real(wp), intent(in) :: a(0:3)
   complex(wp) :: contracted(0:3)

   contracted%re = tensor(:, 0)%re*a(0) + tensor(:, 1)%re*a(1) + tensor(:, 2)%re*a(2) + tensor(:, 3)%re*a(3)
   contracted%im = tensor(:, 0)%im*a(0) + tensor(:, 1)%im*a(1) + tensor(:, 2)%im*a(2) + tensor(:, 3)%im*a(3)
end function contracted

!> N(origin + x e_1 + y e_2), whose element (a, b) multiplies x^a y^b, by Horner's rule. The rank is at most 4.
pure function on_plane(rank, numerator, origin, e) result(plane)
   integer, intent(in) :: rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   real(wp), intent(in) :: origin(0:3), e(0:3, 2)
   complex(wp) :: plane(0:4, 0:4)
   !> What multiplies each monomial, once all higher ones have been substituted
   complex(wp) :: factors(0:4, 0:4, n_monomials(4))
   integer :: m, a, b

   factors(:, :, 1) = 0
   do m = 1, size(numerator)
      do b = 0, rank - degrees(m)
         factors(:rank - degrees(m) - b, b, m) = 0
      end do
      factors(0, 0, m) = numerator(m)
   end do
   do m = size(numerator), 2, -1
      associate (mu => first_factor(m), lower => cofactor(m))
         do b = 0, rank - degrees(m)
            do a = 0, rank - degrees(m) - b
               factors(a, b, lower) = factors(a, b, lower) + scaled_by(origin(mu), factors(a, b, m))
               factors(a + 1, b, lower) = factors(a + 1, b, lower) + scaled_by(e(mu, 1), factors(a, b, m))
               factors(a, b + 1, lower) = factors(a, b + 1, lower) + scaled_by(e(mu, 2), factors(a, b, m))
            end do
         end do
      end associate
   end do
   plane = factors(:, :, 1)
end function on_plane

!> N(origin + t p), by powers of t. The rank is at most 3.
pure function on_line(rank, numerator, origin, p) result(line)
   integer, intent(in) :: rank
   complex(wp), intent(in) :: numerator(n_monomials(rank))
   real(wp), intent(in) :: origin(0:3), p(0:3)
   complex(wp) :: line(0:3), factors(0:3, n_monomials(3))
   integer :: m, k

   factors(:, :max(size(numerator), 1)) = 0
   factors(0, :size(numerator)) = numerator
   do m = size(numerator), 2, -1
      associate (mu => first_factor(m), lower => cofactor(m))
         do k = 0, rank - degrees(m)
            factors(k:k + 1, lower) = factors(k:k + 1, lower) + scaled_by([origin(mu), p(mu)], factors(k, m))
         end do
      end associate
   end do
   line = factors(:, 1)
end function on_line

!> A real number times a complex one, without the products with zero that a conversion would bring
elemental complex(wp) function scaled_by(factor, z)
   real(wp), intent(in) :: factor
   complex(wp), intent(in) :: z

   scaled_by = cmplx(factor*z%re, factor*z%im, wp)
end function scaled_by

!> The mask of D_i alone
elemental integer function bit(i)
   integer, intent(in) :: i

   bit = ibset(0, i - 1)
end function bit

!> The first n denominators in a mask
pure subroutine get_members(mask, n, members)
   integer, intent(in) :: mask, n
   integer, intent(out) :: members(n)
   integer :: i, rest

   rest = mask
   do i = 1, n
      members(i) = trailz(rest) + 1
      rest = iand(rest, rest - 1)
   end do
end subroutine get_members

!> Whether `subset` is four of the denominators in `mask`
pure logical function is_box_in(subset, mask)
   integer, intent(in) :: subset, mask
   integer :: s
   logical, parameter :: is_box(max_mask) = [(popcnt(s) == 4, s=1, max_mask)]

   is_box_in = is_box(subset) .and. iand(subset, mask) == subset
end function is_box_in
