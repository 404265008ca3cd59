!> products.inc, built for processors with AVX2 and FMA.
! allow(implicit-typing, missing-accessibility-statement)
module ol2loop_products_wide
   include "products.inc"
end module ol2loop_products_wide
