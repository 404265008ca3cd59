"""Loop integrals in Schwinger or Feynman parameters: the Symanzik polynomials, and Wick's theorem for the numerator."""
