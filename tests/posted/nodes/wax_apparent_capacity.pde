# Wax melts from a hot wall, with its latent heat as a narrow peak in the capacity. The truth is Neumann's two-phase solution.
param k = 0.2, C = 1.6e6, L = 1.6e8, Tm = 30, w = 0.5, lam = 0.335368
grid x in [0, 0.1], nodes 201
time t in [0, 3600]
unknown T
let Capp = C + L*exp(-((T - Tm)/w)^2)/(w*sqrt(pi))
equation Capp*T_t = k*T_xx
initial T = 20
at x = 0: T = 60
at x = 0.1: T_x = 0
expect T(0.007) = 60 - 30*erf(0.007/(2*sqrt(k/C*t)))/erf(lam) within 0.4
expect integral(if(T > Tm, 1, 0)) = 2*lam*sqrt(k/C*t) within 7e-4
