"""The speed study of Pozzorini, Schär and Zoller, on this machine."""
