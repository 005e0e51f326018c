# Second order in time: a plucked string. At a Courant number of 1, leapfrog is exact at the nodes.
param c = 2
grid x in [0, 1], nodes 21
time t in [0, 0.5], step dx/c
unknown u

equation u_tt = c^2*u_xx
initial u = min(x/0.3, (1 - x)/0.7), u_t = 0
at boundary: u = 0

# Half a period later the shape is upside down and back to front.
expect u(0.7) = -1 within 1e-12
