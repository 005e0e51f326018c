# Particles settle in a closed tank. The condition is on the total flux, so the amount stays 1
grid z in [0, 1], nodes 51
time t in [0, 100]
unknown c

equation c_t = diff(c_z + 5*c, z)
initial c = 1
at boundary: c_z + 5*c = 0

exact c = 5*exp(-5*z)/(1 - exp(-5))
expect integral(c) = 1 within 1e-9
