# A rod whose ends are held at 0 while it cools
param alpha = 1, N = 11
let r = alpha*dt/dx^2
grid x in [0, 1], nodes N
time t in [0, 0.2], step 0.4*dx^2
unknown T

equation T_t = alpha*T_xx
initial T = sin(pi*x)
at boundary: T = 0

scheme time: euler
exact T = exp(-alpha*pi^2*t)*sin(pi*x)
expect T(0.5) = exp(-alpha*pi^2*t) within 0.005
