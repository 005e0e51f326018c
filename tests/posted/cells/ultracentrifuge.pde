# A protein sediments in a sector cell (Lamm's equation, SI units). The truth is the conserved amount and the radial dilution of the plateau.
# The boundary is a near-Gaussian step about a*exp(s w^2 t), where the concentration is half the plateau's to about 1%.
param s = 4.3e-13, D = 6e-11, w = 5236, a = 0.06, b = 0.072
coordinates cylindrical
grid r in [a, b], cells 400
time t in [0, 6000]
unknown c
equation c_t = div(D*grad(c) - [s*w^2*r]*c)
initial c = 1
at boundary: D*c_r - s*w^2*r*c = 0
expect mean(c) = 1 within 1e-8
expect c(0.069) = exp(-2*s*w^2*t) within 5e-4
expect c(a*exp(s*w^2*6000)) = exp(-2*s*w^2*t)/2 within 0.04
