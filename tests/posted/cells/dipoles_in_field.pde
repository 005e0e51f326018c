# Dipoles turn towards a field by rotational diffusion on the unit sphere. The truth is Langevin's function for their mean alignment.
param Dr = 1e9, E = 5
coordinates spherical
grid theta in [0, pi], cells 90
time t in [0, 1e-7]
unknown f
equation f_t = Dr*div(grad(f) + f*grad(-E*cos(theta)))
initial f = 1/(4*pi)
expect integral(f) = 1 within 1e-6
expect integral(f*cos(theta)) = 1/tanh(E) - 1/E within 0.001
