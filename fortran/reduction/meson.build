reduction_sources = files('reduction_real64.f90', 'reduction_real128.f90')
