# Spherical coordinates: a heated ball cooled at its surface. The centre needs no condition.
coordinates spherical
grid r in [0, 1], nodes 21
unknown T

equation laplacian(T) = -6
at r = 1: -T_r = 4*(T - 20)

exact T = 21.5 - r^2
expect T(0) = 21.5 within 1e-3
expect integral(-T_n, r = 1) = 6*4*pi/3 within 1e-2
