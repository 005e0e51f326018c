# With a flux on every side, T is fixed only up to a constant. The source balances the fluxes, so there is a
# solution, and the one with mean 0 is given. With --set source=5 there is none, and the run says by how much.
param source = 4
grid x in [0, 1], cells 40
grid y in [0, 1], cells 40
unknown T

equation -laplacian(T) = source
at x = 0: T_x = 0
at y = 0: T_y = 0
at boundary: -T_n = 2

exact T = 2/3 - x^2 - y^2
expect mean(T) = 0 within 1e-12
expect T(0.5, 0.5) = 1/6 within 1e-3
