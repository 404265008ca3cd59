!> products.inc, built for any processor.
! allow(implicit-typing, missing-accessibility-statement)
module ol2loop_products_baseline
   include "products.inc"
end module ol2loop_products_baseline
