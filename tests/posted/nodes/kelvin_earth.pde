# The Earth cools for 100 million years, in SI units. The truth is the exact early-time solution for a sphere, and Kelvin's gradient.
param R = 6.371e6, kappa = 1.2e-6, T0 = 3900
coordinates spherical
grid r in [0, R], nodes 151, ratio 0.96
time t in [0, 3.156e15]
unknown T
equation T_t = kappa*laplacian(T)
initial T = T0
at r = R: T = 0
expect T_r(R) = -T0*(1/sqrt(pi*kappa*t) - 1/R) within 1e-4
expect T(R - 1e5) = T0*(1 - R/(R - 1e5)*erfc(1e5/(2*sqrt(kappa*t)))) within 8
expect T(0) = T0 within 0.01
