# Convection and diffusion. The exponential scheme is exact here at any Peclet number; try the others.
param rho = 1, u = 2.5, Gamma = 0.1, N = 5
grid x in [0, 1], cells N
unknown phi
let profile = 1 - (exp(rho*u*x/Gamma) - 1)/(exp(rho*u/Gamma) - 1)

equation diff(rho*u*phi, x) = diff(Gamma*phi_x, x)
at x = 0: phi = 1
at x = 1: phi = 0

scheme convection: exponential
exact phi = profile
expect max(abs(phi - profile)) = 0 within 1e-12
