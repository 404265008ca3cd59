"""Repeats the speed study of Pozzorini, Schär and Zoller (arXiv:2201.11615) on this machine."""
