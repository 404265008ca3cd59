reduction_sources = files('monomials.f90', 'reduction_real64.f90', 'reduction_real128.f90')
